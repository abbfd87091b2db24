/* Klipper's moves, whose queue is measured in seconds and not in blocks. */
#include <math.h>

#include "tests/rigs/klipper_parts.h"

#define QUEUE_S 1.0
#define START_DELAY_S 0.25
#define ARC_PIECE_MM 1.0
#define FASTEST_MM_MIN 18000.0
#define RESUME_MM_MIN 3000.0

static void delay_first_block(true_machine *machine)
{
    if (!machine->blocks.count)
        machine->starts_at_s = machine->now_s + START_DELAY_S;
}

static bool refuse_move(klipper *printer, const char *why, const double *to_mm)
{
    const double *offset_mm = printer->modes.offset_mm;
    pc_put_format(&printer->said, "!! %s: %.3f %.3f %.3f [%.3f]\n", why, to_mm[0] - offset_mm[0],
                  to_mm[1] - offset_mm[1], to_mm[2] - offset_mm[2], to_mm[3] - offset_mm[3]);
    return false;
}

static bool allows_move(klipper *printer, const double *to_mm)
{
    const klipper_modes *modes = &printer->modes;
    for (int i = 0; i < XYZ; i++) {
        double machine_mm = to_mm[i] - modes->offset_mm[i];
        if (to_mm[i] == modes->at_mm[i])
            continue;
        if (!(printer->homed_axes >> i & 1))
            return refuse_move(printer, "Must home axis first", to_mm);
        if (machine_mm < -1e-9 || machine_mm > printer->travel_mm + 1e-9)
            return refuse_move(printer, "Move out of range", to_mm);
    }
    if (!printer->prevents_cold_extrusion || to_mm[AXIS_E] == modes->at_mm[AXIS_E] ||
        printer->machine->heaters[NOZZLE].now_c >= COLDEST_EXTRUSION_C)
        return true;
    pc_put(&printer->said, "// Extrude below minimum temp\n"
                           "// See the 'min_extrude_temp' config option for details\n");
    klipper_fail(printer, "Extrude below minimum temp");
    return false;
}

static void queue_block(klipper *printer, const double *to_mm, double feed_mm_min)
{
    klipper_modes *modes = &printer->modes;
    const double *end_mm = machine_end_mm(printer->machine);
    machine_block block = {0};
    for (int i = 0; i < XYZ; i++)
        block.to_mm[i] = to_mm[i] - modes->offset_mm[i] + printer->origin_mm[i];
    block.to_mm[AXIS_E] =
        end_mm[AXIS_E] + (to_mm[AXIS_E] - modes->at_mm[AXIS_E]) * modes->flow_pct / 100;
    block.duration_s =
        feed_length_mm(end_mm, block.to_mm) * PC_S_PER_MIN / fmin(feed_mm_min, FASTEST_MM_MIN);
    memcpy(modes->at_mm, to_mm, sizeof modes->at_mm);
    if (block.duration_s < 1e-9)
        return;
    delay_first_block(printer->machine);
    machine_queue(printer->machine, block);
}

/* The newest move is still with the look-ahead, and does not count. */
static bool has_room(const true_machine *machine)
{
    return !machine->blocks.count ||
           machine_queued_s(machine) - PC_LAST(&machine->blocks).duration_s <= QUEUE_S;
}

/* A move is queued first, and its answer then waits. An arc that fails keeps its first pieces. */
static klipper_outcome queue_pieces(klipper *printer, double feed_mm_min)
{
    move_pieces *move = &printer->handler.move;
    while (printer->state == KLIPPER_READY && move->done < move->count &&
           (move->done == 0 || has_room(printer->machine))) {
        double to_mm[XYZE];
        next_piece(move, to_mm);
        if (!allows_move(printer, to_mm))
            return KLIPPER_FAILED;
        queue_block(printer, to_mm, feed_mm_min);
        move->done++;
    }
    return klipper_done_if(has_room(printer->machine));
}

static const char *plan_arc(klipper *printer, const klipper_command *command)
{
    move_pieces *move = &printer->handler.move;
    double offset_mm[2] = {word_or(command->words, 'I', 0), word_or(command->words, 'J', 0)};
    if (printer->modes.is_relative)
        return "G2/G3 does not support relative move mode";
    if (has_word(command->words, 'R'))
        return "G2/G3 does not support R moves";
    if (offset_mm[0] == 0 && offset_mm[1] == 0)
        return "G2/G3 requires IJ, IK or JK parameters";
    bend_move(move, offset_mm, klipper_is(command, "G2"));
    move->count = fmax(1, floor(fabs(move->sweep_rad) * move->radius_mm / ARC_PIECE_MM));
    return NULL;
}

static bool plan_move(klipper *printer, const klipper_command *command)
{
    klipper_modes *modes = &printer->modes;
    double to_mm[XYZE], feed_mm_min = word_or(command->words, 'F', modes->feed_mm_min);
    for (int i = 0; i < XYZE; i++)
        to_mm[i] = modes->is_relative || (i == AXIS_E && modes->relative_e)
                       ? modes->at_mm[i] + word_or(command->words, AXIS_LETTERS[i], 0)
                       : word_or(command->words, AXIS_LETTERS[i], modes->at_mm[i]);
    printer->handler.move = straight_move(modes->at_mm, to_mm);
    const char *fault = klipper_is(command, "G2 G3") ? plan_arc(printer, command) : NULL;
    if (fault)
        klipper_fail(printer, fault);
    else if (feed_mm_min <= 0)
        pc_put_format(&printer->said, "!! Invalid speed in '%s'\n", command->text);
    else
        modes->feed_mm_min = feed_mm_min;
    return !fault && feed_mm_min > 0;
}

klipper_outcome klipper_move(klipper *printer, const klipper_command *command)
{
    if (!printer->handler.has_begun && !plan_move(printer, command))
        return KLIPPER_FAILED;
    printer->handler.has_begun = true;
    return queue_pieces(printer, printer->modes.feed_mm_min * printer->modes.feed_pct / 100);
}

/* A dwell is queued like a move, so it is answered before it has ended. It has no S. */
klipper_outcome klipper_dwell(klipper *printer, const klipper_command *command)
{
    if (!printer->handler.has_begun) {
        delay_first_block(printer->machine);
        machine_dwell(printer->machine, fmax(0, word_or(command->words, 'P', 0) / 1000));
    }
    printer->handler.has_begun = true;
    return klipper_done_if(machine_queued_s(printer->machine) <= QUEUE_S);
}

klipper_outcome klipper_home(klipper *printer, const klipper_command *command)
{
    unsigned axes = axes_to_home(command->words);
    if (!printer->handler.has_begun)
        machine_home(printer->machine, axes, 0);
    printer->handler.has_begun = true;
    if (printer->state != KLIPPER_READY)
        return klipper_fail(printer, "Homing failed due to printer shutdown");
    if (printer->machine->blocks.count)
        return KLIPPER_WAITS;
    for (int i = 0; i < XYZ; i++) {
        if (axes >> i & 1) {
            printer->modes.at_mm[i] = printer->modes.offset_mm[i] = 0;
            printer->origin_mm[i] = printer->machine->at_mm[i];
        }
    }
    printer->homed_axes |= axes;
    return KLIPPER_DONE;
}

/* With no words it zeroes every axis. */
klipper_outcome klipper_set_position(klipper *printer, const klipper_command *command)
{
    klipper_modes *modes = &printer->modes;
    bool has_axes = strpbrk(command->words, AXIS_LETTERS) != NULL;
    for (int i = 0; i < XYZE; i++) {
        double at_mm = has_axes ? word_or(command->words, AXIS_LETTERS[i], modes->at_mm[i]) : 0;
        modes->offset_mm[i] += at_mm - modes->at_mm[i];
        modes->at_mm[i] = at_mm;
    }
    return KLIPPER_DONE;
}

/* It takes up the modes of the pause, and goes straight back to its place. */
klipper_outcome klipper_resume(klipper *printer, const klipper_command *command)
{
    (void)command;
    if (!printer->is_paused) {
        pc_put(&printer->said, "// Print is not paused, resume aborted\n");
        return KLIPPER_DONE;
    }
    if (!printer->handler.has_begun) {
        klipper_modes modes = printer->paused_modes;
        for (int i = 0; i < XYZ; i++)
            modes.at_mm[i] =
                printer->modes.at_mm[i] - printer->modes.offset_mm[i] + modes.offset_mm[i];
        printer->modes = modes;
        printer->handler.move = straight_move(modes.at_mm, printer->paused_modes.at_mm);
        printer->handler.has_begun = true;
    }
    klipper_outcome outcome = queue_pieces(printer, RESUME_MM_MIN);
    if (outcome == KLIPPER_DONE) {
        pc_put(&printer->said, "// action:resumed\n");
        printer->is_paused = false;
    }
    return outcome;
}
