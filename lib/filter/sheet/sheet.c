#include "filter/sheet/sheet.h"

#include "core/gcode/move.h"
#include "model/bead/bead.h"

#define CHORD_TOLERANCE_MM 0.05
#define MM_S_PER_M_MIN (1000.0 / PC_S_PER_MIN)
#define NEW_LAYER_RISE 0.25 /* in layers, at a strike in a program without comments */
/* The model tells layers apart by their heat. No temperature is shown once this has been used. */
#define STAND_IN_POWER_W 1.0

pc_sheet *pc_new_sheet(const pc_linter *linter)
{
    pc_sheet *sheet = pc_alloc(1, sizeof *sheet);
    sheet->linter = linter;
    sheet->interpass_c = sheet->cold_wire_m_min = (pc_range){NAN, NAN};
    pc_start_hot_part(&sheet->part);
    return sheet;
}

void pc_free_sheet(pc_sheet *sheet)
{
    if (!sheet)
        return;
    pc_free_hot_part(&sheet->part);
    pc_free_scene(&sheet->picture.scene);
    PC_FREE(&sheet->layers);
    free(sheet);
}

static void list_layer(pc_sheet *sheet)
{
    if (sheet->layer_count && sheet->layers.count < PC_MAX_LISTED_LAYERS)
        PC_PUSH(&sheet->layers, sheet->layer);
}

/* An arc that burns on has only just left the hottest place, so there the layer below counts. */
static void begin_layer(pc_sheet *sheet, double z_mm, bool is_struck)
{
    const pc_program *program = &sheet->linter->program;
    pc_hot_part *part = &sheet->part;
    const pc_heat *heat = &part->process.heat;
    double rest_s = part->idle_s, start_c = pc_top_c(part);
    list_layer(sheet);
    if (sheet->layer_count) {
        pc_finish_hot_layer(part);
        start_c = is_struck ? pc_hottest_c(part) : start_c;
        pc_widen_range(&sheet->interpass_c, start_c);
    }
    sheet->hot_layers += start_c > heat->interpass_c;
    sheet->cold_layers += pc_top_c(part) < heat->least_interpass_c;
    sheet->layer =
        (pc_sheet_layer){.number = program->layers ? program->layer_number : sheet->layer_count,
                         .z_mm = z_mm,
                         .rest_s = rest_s,
                         .start_c = start_c};
    sheet->layer_count++;
}

static void weld_at(pc_sheet *sheet, const double *joints, double length_mm, double seconds)
{
    pc_vector at = pc_place_on_part(&sheet->part, pc_joints_of(&sheet->linter->program), joints);
    const pc_weld_stats *weld = &sheet->linter->stats.weld;
    long mark = sheet->linter->program.layers;
    bool is_struck = !sheet->was_lit;
    if (!sheet->layer_count ||
        pc_leaves_layer(&sheet->part, mark, at.z, is_struck ? NEW_LAYER_RISE : 1))
        begin_layer(sheet, at.z, is_struck);
    sheet->was_lit = true;
    sheet->layer.arc_s += seconds;
    pc_weld_on_part(&sheet->part,
                    &(pc_bead_piece){at, length_mm, seconds,
                                     fmax(weld->source.power_w, STAND_IN_POWER_W),
                                     weld->mode == PC_TOOL_M4 ? weld->now_level : 0, mark});
}

/* The model needs only a layer's heat and its extent, so each end of a chord gets half. */
static void follow_move(pc_sheet *sheet, const pc_move *move)
{
    const pc_program *program = &sheet->linter->program;
    const pc_weld_stats *weld = &sheet->linter->stats.weld;
    const pc_joint_space *space = pc_joints_of(program);
    pc_set_scene_space(&sheet->picture.scene, space);
    uint32_t chords = pc_tool_chords(space, move, CHORD_TOLERANCE_MM);
    for (uint32_t i = 0; i < chords; i++) {
        pc_move chord = pc_tool_chord(space, move, i, chords),
                joints = pc_move_chord(move, i, chords);
        for (int end = 0; weld->mode != PC_TOOL_OFF && weld->seconds > 0 && end < 2; end++)
            weld_at(sheet, end ? joints.to : joints.from, pc_move_length(&chord) / 2,
                    weld->seconds / chords / 2);
        chord.feed_mm_min = pc_is_wrapped(space) ? round(chord.feed_mm_min) : chord.feed_mm_min;
        pc_add_to_picture(&sheet->picture, &chord,
                          sheet->layer_count ? sheet->layer.number : program->layer_number);
    }
}

static void strike(pc_sheet *sheet)
{
    const pc_linter *linter = sheet->linter;
    sheet->has_changed_profile |=
        sheet->layer_count && sheet->profile != linter->program.stream.profiles_read;
    sheet->profile = linter->program.stream.profiles_read;
    sheet->part.process = linter->stats.weld.process;
    pc_rest_part(&sheet->part, linter->stats.weld.clock_s - sheet->rested_to_s);
    sheet->rested_to_s = linter->stats.weld.clock_s;
}

/* Only MIG's wire is in the program. Any other source's is fed as the profile plans it. */
static void add_totals(pc_sheet *sheet)
{
    const pc_weld_stats *weld = &sheet->linter->stats.weld;
    if (weld->totals.bead_mm > sheet->seen.bead_mm) {
        sheet->layer.bead_mm += weld->totals.bead_mm - sheet->seen.bead_mm;
        sheet->layer.heat_kj += weld->totals.heat_kj - sheet->seen.heat_kj;
    }
    sheet->seen = weld->totals;
    if (weld->mode == PC_TOOL_OFF || weld->mode == PC_TOOL_M4)
        return;
    double wire_m_min = pc_wire_m_min(&weld->process, weld->process.layer_height_mm);
    pc_widen_range(&sheet->cold_wire_m_min, wire_m_min);
    sheet->cold_wire_mm += wire_m_min * MM_S_PER_M_MIN * weld->seconds;
}

void pc_sheet_action(void *context, const pc_action *action)
{
    pc_sheet *sheet = context;
    const pc_program *program = &sheet->linter->program;
    const pc_weld_stats *weld = &sheet->linter->stats.weld;
    if (action->kind == PC_ACT_MOVE && action->move->kind != PC_MOVE_RAPID &&
        (program->interp.tool_mode != PC_TOOL_OFF ||
         action->move->to[PC_E] > action->move->from[PC_E])) {
        follow_move(sheet, action->move);
    } else if (action->kind == PC_ACT_DWELL && weld->mode != PC_TOOL_OFF && weld->seconds > 0) {
        weld_at(sheet, program->interp.position, 0, weld->seconds);
    } else if (action->kind == PC_ACT_TOOL && weld->mode == PC_TOOL_OFF) {
        sheet->rested_to_s = weld->clock_s;
        sheet->was_lit = false;
    } else if (action->kind == PC_ACT_TOOL && !sheet->was_lit) {
        strike(sheet);
    }
    add_totals(sheet);
}

void pc_finish_sheet(pc_sheet *sheet)
{
    const pc_weld_totals *totals = &sheet->linter->stats.weld.totals;
    list_layer(sheet);
    sheet->ramp_factor =
        totals->programmed_arc_s > 0 ? totals->arc_s / totals->programmed_arc_s : 1;
    PC_EACH (layer, &sheet->layers)
        layer->arc_s *= sheet->ramp_factor;
    pc_scene *scene = &sheet->picture.scene;
    if (pc_is_best_unrolled(scene))
        pc_unroll_scene(scene);
    scene->name = sheet->linter->program.stream.input.name;
    scene->has_beads = sheet->layer_count;
    PC_EACH (point, &scene->points) {
        point->width_mm = (float)sheet->part.process.bead_width_mm;
        point->height_mm = (float)sheet->part.process.layer_height_mm;
    }
}
