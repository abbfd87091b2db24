#include "filter/warp/slope.h"

#include "core/gcode/move.h"

/* A fan takes a while to change, so it stays off between beads that touch the bed in turn. */
#define FAN_BACK_AFTER_MM 5.0
/* Of a heater block over a standard nozzle, roughly. */
#define USUAL_UNDERSIDE_MM 3.0
enum { SIDE_CELLS = 256, REACH_CELLS = 12 };

/* A layer is cut through its middle, so the one below ends where this is 1.5 layers high. */
double pc_bed_contact_z_mm(const pc_program *program, const pc_layer_surface *surface)
{
    const pc_process *process = &program->stream.profile.process;
    double height_mm = pc_layer_height_mm(program);
    return 1.5 * height_mm + fabs(surface->slope) * process->bead_width_mm / 2;
}

void pc_mind_bed(pc_bed_contact *contact, pc_rewriter *rewriter, pc_move *piece, bool touches)
{
    pc_buffer *out = rewriter->writer.out;
    contact->off_bed_mm = touches ? 0 : contact->off_bed_mm + pc_move_length(piece);
    if (touches)
        piece->feed_mm_min =
            fmin(piece->feed_mm_min,
                 rewriter->program.stream.profile.process.filament.first_layer_feed_mm_min);
    if (touches && contact->fan > 0 && !contact->holds_fan) {
        pc_post_line(out, PC_POST_NO_FAN);
        contact->holds_fan = true;
    } else if (contact->holds_fan && contact->off_bed_mm > FAN_BACK_AFTER_MM) {
        pc_post_value(out, PC_POST_FAN, 'S', contact->fan * PC_FULL_FAN, 0);
        contact->holds_fan = false;
    }
}

void pc_start_clearance(pc_head_clearance *head, pc_rewriter *rewriter,
                        const pc_layer_surface *surface)
{
    const pc_machine *machine = &rewriter->program.stream.profile.machine;
    const pc_print_head *shape = &machine->print_head;
    bool is_torch = machine->tool == PC_TORCH;
    if (!is_torch && fabs(surface->angle_deg) > shape->flank_deg)
        pc_refuse_line(rewriter, "clearance",
                       "the layers slope by %g degrees and the nozzle's flank by only %g, so it "
                       "would plough through them; slice with a smaller --%s",
                       fabs(surface->angle_deg), shape->flank_deg, surface->kind->name);
    head->is_measured = !is_torch && !isnan(shape->underside_mm);
    head->underside_mm = is_torch            ? machine->torch.stick_out_mm
                         : head->is_measured ? shape->underside_mm
                                             : USUAL_UNDERSIDE_MM;
    head->reach_mm = is_torch ? machine->torch.nozzle_diameter_mm / 2 : shape->reach_mm;
    head->cell_mm = head->reach_mm / REACH_CELLS;
    head->is_needed = fabs(surface->slope) * head->reach_mm > head->underside_mm;
    if (head->is_needed && !head->tops)
        head->tops = pc_alloc((size_t)SIDE_CELLS * SIDE_CELLS, sizeof *head->tops);
}

static pc_vector *top_at(const pc_head_clearance *head, pc_vector at, int right, int up)
{
    uint64_t column = (uint64_t)(pc_round(at.x / head->cell_mm) + right),
             row = (uint64_t)(pc_round(at.y / head->cell_mm) + up);
    return &head->tops[row % SIDE_CELLS * SIDE_CELLS + column % SIDE_CELLS];
}

static double aside_sq(pc_vector a, pc_vector b)
{
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y);
}

static bool is_hit(const pc_head_clearance *head, pc_vector tip)
{
    for (int up = -REACH_CELLS; up <= REACH_CELLS; up++)
        for (int right = -REACH_CELLS; right <= REACH_CELLS; right++) {
            const pc_vector *top = top_at(head, tip, right, up);
            if (top->z > tip.z + head->underside_mm &&
                aside_sq(*top, tip) < head->reach_mm * head->reach_mm)
                return true;
        }
    return false;
}

static void report_hit(const pc_head_clearance *head, pc_rewriter *rewriter, pc_vector tip)
{
    const pc_program *program = &rewriter->program;
    bool is_torch = program->stream.profile.machine.tool == PC_TORCH;
    pc_say(program->stream.input.report, head->is_measured ? PC_ERROR : PC_WARNING,
           pc_program_place(program, 1), "clearance",
           "at X%.1f Y%.1f Z%.2f, what is built within %g mm stands over %g mm above the tip, and "
           "would hit %s; slice at no more than %.0f degrees, or state your own in machine.%s",
           tip.x, tip.y, tip.z, head->reach_mm, head->underside_mm,
           is_torch            ? "the torch's nozzle"
           : head->is_measured ? "the print head"
                               : "an ordinary print head",
           floor(atan2(head->underside_mm, head->reach_mm) / PC_RAD_PER_DEG),
           is_torch ? "torch" : "print_head");
    rewriter->failed |= head->is_measured;
}

void pc_check_clearance(pc_head_clearance *head, pc_rewriter *rewriter, pc_vector tip, bool lays)
{
    if (!head->is_needed)
        return;
    pc_vector *top = top_at(head, tip, 0, 0);
    if (lays && (tip.z > top->z || aside_sq(*top, tip) > head->reach_mm * head->reach_mm)) {
        *top = tip;
        head->top_z_mm = fmax(head->top_z_mm, tip.z);
    }
    if (head->top_z_mm <= tip.z + head->underside_mm ||
        pc_distance3_sq(tip, head->last) < head->cell_mm * head->cell_mm / 4)
        return;
    head->last = tip;
    head->is_needed = !is_hit(head, tip);
    if (!head->is_needed)
        report_hit(head, rewriter, tip);
}
