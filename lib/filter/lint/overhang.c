#include "filter/lint/overhang.h"

#include "core/gcode/move.h"

#define CELLS_PER_BEAD 6.0
#define FINEST_STEP_MM 0.001
#define CHECKS_PER_BEAD 3.0
#define LEVEL_SLOPE 0.1      /* a steeper bead belongs to a curved layer */
#define ON_PLATE_LAYERS 1.5  /* a bead no higher than this lies on the plate */
#define SAME_PLACE_BEADS 2.0 /* faults that are closer make one finding */
#define FARTHEST_SHOWN_BEADS 20
enum { MAX_SAMPLES = 4096 };

static double gap_mm(const pc_overhang *a, const pc_overhang *b)
{
    double gap = 0;
    for (int i = 0; i < 2; i++)
        gap =
            fmax(gap, fmax(a->low[i].at[i] - b->high[i].at[i], b->low[i].at[i] - a->high[i].at[i]));
    return gap;
}

static void merge(pc_overhang *into, const pc_overhang *other)
{
    for (int i = 0; i < 2; i++) {
        if (other->low[i].at[i] < into->low[i].at[i])
            into->low[i] = other->low[i];
        if (other->high[i].at[i] > into->high[i].at[i])
            into->high[i] = other->high[i];
    }
    into->length_mm += other->length_mm;
    into->mid_air_mm += other->mid_air_mm;
    into->line = PC_MIN(into->line, other->line);
}

/* The fault takes in all that it touches, or the nearest if there is no room for it. */
static void note_fault(pc_overhangs *overhangs, pc_overhang fault)
{
    while (overhangs->count) {
        pc_overhang *nearest = overhangs->found, *end = overhangs->found + overhangs->count;
        for (pc_overhang *one = nearest + 1; one < end; one++)
            nearest = gap_mm(one, &fault) < gap_mm(nearest, &fault) ? one : nearest;
        if (overhangs->count < PC_MAX_OVERHANGS &&
            gap_mm(nearest, &fault) > SAME_PLACE_BEADS * overhangs->width_mm)
            break;
        merge(&fault, nearest);
        memmove(nearest, nearest + 1, (size_t)(end - nearest - 1) * sizeof *nearest);
        overhangs->count--;
    }
    overhangs->found[overhangs->count++] = fault;
}

static void put_mid_air(pc_buffer *out, const pc_overhangs *overhangs, const pc_overhang *fault)
{
    const pc_support *support = &overhangs->support;
    double most_mm = FARTHEST_SHOWN_BEADS * overhangs->width_mm, farthest_mm = 0;
    for (int i = 0; i < 4; i++)
        farthest_mm =
            fmax(farthest_mm,
                 pc_distance_to_support_mm(support, (i < 2 ? fault->low : fault->high)[i % 2],
                                           1.5 * support->thickness_mm, 0, most_mm));
    if (isinf(farthest_mm))
        pc_put(out, "is in mid-air, far from the layer below");
    else
        pc_put_format(out, "is in mid-air, up to %.0f mm out from the layer below", farthest_mm);
}

static void report_fault(const pc_overhangs *overhangs, const pc_program *program,
                         const pc_overhang *fault)
{
    pc_buffer text = {0};
    if (fault->mid_air_mm > 0)
        put_mid_air(&text, overhangs, fault);
    else
        pc_put_format(&text, "leans out past the overhang limit of %g degrees",
                      overhangs->limit_deg);
    pc_report *report = program->stream.input.report;
    pc_place place = pc_in_file(program->stream.input.name, fault->line);
    if (overhangs->girth_mm > 0)
        pc_warn(report, place, "overhang",
                "in layer %ld at a radius of %.2f, %.0f mm of bead from X%.1f to X%.1f and %.0f to "
                "%.0f "
                "degrees %s; add metal under it, or ignore this rule if the shaft is there",
                overhangs->layer_number, fault->low[0].z, ceil(fault->length_mm), fault->low[0].x,
                fault->high[0].x, fault->low[1].y / overhangs->girth_mm * PC_FULL_TURN_DEG,
                fault->high[1].y / overhangs->girth_mm * PC_FULL_TURN_DEG, pc_buffer_text(&text));
    else
        pc_warn(
            report, place, "overhang",
            "in layer %ld at Z%.2f, %.0f mm of bead between X%.1f Y%.1f and X%.1f Y%.1f %s; turn "
            "the part or add metal under it, or ignore this rule if a workpiece is there",
            overhangs->layer_number, fault->low[0].z, ceil(fault->length_mm), fault->low[0].x,
            fault->low[1].y, fault->high[0].x, fault->high[1].y, pc_buffer_text(&text));
    PC_FREE(&text);
}

static void report_layer(pc_overhangs *overhangs, const pc_program *program)
{
    for (size_t i = 0; i < overhangs->count; i++)
        report_fault(overhangs, program, &overhangs->found[i]);
    overhangs->count = 0;
}

static double taper_mm(const pc_program *program, double x_mm)
{
    const pc_weld *weld = &program->stream.profile.process.weld;
    double along_mm = x_mm - program->interp.frames.total[PC_X] - weld->taper_from_mm,
           length_mm = weld->taper_to_mm - weld->taper_from_mm;
    return length_mm == 0 ? 0 : weld->taper_rise_mm * pc_clamp(along_mm / length_mm, 0, 1);
}

static double height_over_plate_mm(const pc_overhangs *overhangs, const pc_program *program,
                                   pc_vector at)
{
    if (overhangs->girth_mm > 0)
        return at.z - overhangs->shaft_radius_mm - taper_mm(program, at.x);
    const pc_layer_surface *surface = &program->stream.spec.space.surface;
    return at.z - program->interp.frames.total[PC_Z] +
           (surface->kind && surface->kind->unflatten ? surface->kind->unflatten(surface, at).z
                                                      : 0);
}

/* Only a numbered layer above the first, as in a resumed job, explains a start off the plate. */
static void begin_part(pc_overhangs *overhangs, const pc_program *program,
                       const pc_process *process, pc_vector at)
{
    overhangs->shaft_radius_mm = at.z - process->layer_height_mm;
    double height_mm = height_over_plate_mm(overhangs, program, at);
    bool is_on_plate = height_mm >= 0 && height_mm <= ON_PLATE_LAYERS * process->layer_height_mm,
         is_repair = program->stream.spec.obstacles.count || !isnan(process->least_root_ratio);
    *overhangs =
        (pc_overhangs){.support = {process->bead_width_mm / CELLS_PER_BEAD,
                                   fmax(process->layer_height_mm / 2, FINEST_STEP_MM),
                                   .thickness_mm = process->layer_height_mm},
                       .girth_mm = overhangs->girth_mm,
                       .shaft_radius_mm = overhangs->shaft_radius_mm,
                       .has_begun = true,
                       .is_unjudged = is_repair || !(is_on_plate || program->layer_number > 0),
                       .is_trusted = true,
                       .is_whole_layer = is_on_plate || program->layers,
                       .marks = program->layers,
                       .layer_number = program->layer_number,
                       .layer_z_mm = at.z};
}

/* Without comments, each half layer of rise counts as a layer. */
static void follow_layers(pc_overhangs *overhangs, const pc_program *program,
                          const pc_process *process, double z_mm)
{
    pc_support *support = &overhangs->support;
    double rise_mm = z_mm - overhangs->layer_z_mm;
    if (program->layers ? program->layers == overhangs->marks
                        : fabs(rise_mm) < process->layer_height_mm / 2)
        return;
    report_layer(overhangs, program);
    support->layer++;
    /* A program that does not state its layers' height shows it by their rise. */
    support->thickness_mm = program->layer_height_mm > 0 || rise_mm > process->bead_width_mm
                                ? process->layer_height_mm
                                : fmax(rise_mm, process->layer_height_mm);
    overhangs->is_trusted = !overhangs->is_whole_layer;
    overhangs->is_whole_layer = true;
    overhangs->marks = program->layers;
    overhangs->layer_number = program->layers ? program->layer_number : overhangs->layer_number + 1;
    overhangs->layer_z_mm = z_mm;
}

static bool is_on_curved_layer(const pc_program *program, const pc_process *process,
                               const pc_move *bead)
{
    double off_mm = bead->to[PC_Z] - program->interp.frames.total[PC_Z] - program->layer_z_mm;
    return program->stream.spec.space.surface.kind ||
           fabs(bead->to[PC_Z] - bead->from[PC_Z]) > LEVEL_SLOPE * pc_move_length(bead) ||
           (program->layers && !pc_is_wrapped(pc_joints_of(program)) &&
            fabs(off_mm) > process->layer_height_mm / 2);
}

/* Curved layers exist to build what overhangs, so there a bead need only touch earlier metal. */
static pc_footing find_footing(const pc_overhangs *overhangs, pc_vector at, bool is_curved)
{
    const pc_support *support = &overhangs->support;
    if (!is_curved)
        return pc_find_footing(support, at);
    double reach_mm = 2 * support->slack_mm + support->thickness_mm;
    return isinf(pc_distance_to_support_mm(support, at, reach_mm, reach_mm, reach_mm))
               ? PC_IN_MID_AIR
               : PC_SUPPORTED;
}

static void adopt_process(pc_overhangs *overhangs, const pc_process *process)
{
    overhangs->width_mm = process->bead_width_mm;
    overhangs->limit_deg = process->weld.overhang_deg;
    overhangs->support.slope = tan(process->weld.overhang_deg * PC_RAD_PER_DEG);
    /* The swings of a weave need not lie over those below. */
    const pc_weld *weld = &process->weld;
    overhangs->support.slack_mm =
        process->bead_width_mm / 2 +
        (weld->weave_width_mm > 0 ? weld->weave_width_mm / 2 + weld->weave_period_mm / 4 : 0);
    overhangs->support.stepover_mm = pc_stepover_mm(process);
}

/* A fault is then taken as propped, or every layer above it would be reported too. */
static void check_point(pc_overhangs *overhangs, const pc_program *program, pc_vector at,
                        bool is_curved, long line)
{
    pc_support *support = &overhangs->support;
    bool is_grounded = overhangs->is_trusted || height_over_plate_mm(overhangs, program, at) <=
                                                    ON_PLATE_LAYERS * support->thickness_mm;
    bool is_due = overhangs->unchecked_mm >= overhangs->width_mm / CHECKS_PER_BEAD;
    pc_footing footing =
        is_due && !is_grounded ? find_footing(overhangs, at, is_curved) : PC_SUPPORTED;
    if (footing != PC_SUPPORTED)
        note_fault(overhangs, (pc_overhang){{at, at},
                                            {at, at},
                                            overhangs->unchecked_mm,
                                            footing == PC_IN_MID_AIR ? overhangs->unchecked_mm : 0,
                                            line});
    overhangs->unchecked_mm = is_due ? 0 : overhangs->unchecked_mm;
    bool is_propped = is_grounded || is_curved || footing != PC_SUPPORTED;
    pc_add_support(support, at, is_propped);
    /* On a shaft it also lies beyond the nearer end of the turn. */
    at.y += at.y < overhangs->girth_mm / 2 ? overhangs->girth_mm : -overhangs->girth_mm;
    if (overhangs->girth_mm > 0)
        pc_add_support(support, at, is_propped);
}

void pc_check_overhang(pc_overhangs *overhangs, const pc_program *program,
                       const pc_process *process, const pc_move *bead, long line)
{
    if (!overhangs->has_begun)
        begin_part(overhangs, program, process,
                   pc_xyz(bead->to[PC_X], bead->to[PC_Y], bead->to[PC_Z]));
    double length_mm = pc_move_length(bead), cells = ceil(length_mm / overhangs->support.cell_mm);
    /* What is not followed, or not recorded whole, would leave gaps that are not there. */
    overhangs->is_unjudged |= program->interp.is_unfollowed || cells > MAX_SAMPLES;
    if (overhangs->is_unjudged)
        return;
    adopt_process(overhangs, process);
    bool is_curved = is_on_curved_layer(program, process, bead);
    for (int i = 1; i <= (int)cells; i++) {
        double point[PC_AXES];
        pc_move_point(bead, i / cells, point);
        follow_layers(overhangs, program, process, point[PC_Z]);
        overhangs->unchecked_mm += length_mm / cells;
        check_point(overhangs, program, pc_xyz(point[PC_X], point[PC_Y], point[PC_Z]), is_curved,
                    line);
    }
}

void pc_end_overhangs(pc_overhangs *overhangs, const pc_program *program)
{
    report_layer(overhangs, program);
    pc_free_support(&overhangs->support);
    overhangs->has_begun = false;
    overhangs->girth_mm = 0;
}
