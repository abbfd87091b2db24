/* Marlin's G codes, its planner and its quick stop. */
#include <math.h>

#include "tests/rigs/marlin_parts.h"

#define STOP_S 1.0
#define FIRST_BLOCK_DELAY_S 0.1
#define ARC_PIECE_MM 1.0
enum { BLOCKS_THAT_END_DELAY = 3, LEAST_PIECES_PER_TURN = 72 };

size_t marlin_free_blocks(const marlin *printer)
{
    return printer->planner_blocks - 1 - printer->machine->blocks.count;
}

/* The planner is emptied, but the handler that was running is only held up: after the wait it
   queues what it still had, from wherever the machine has stopped. */
void marlin_begin_stop(marlin *printer)
{
    true_machine *machine = printer->machine;
    /* A G92 E that the steppers have not reached is lost with the blocks. */
    if (machine->blocks.count && !printer->is_homing)
        printer->origin_mm[AXIS_E] = machine->blocks.at[0].e_origin_mm;
    machine_stop(machine);
    printer->is_stopping = true;
    printer->stop_ends_s = machine->now_s + STOP_S;
}

void marlin_end_stop(marlin *printer)
{
    for (int i = 0; i < XYZE; i++)
        printer->at[i] = printer->machine->at_mm[i] - printer->origin_mm[i] + printer->offset_mm[i];
    printer->is_stopping = false;
    /* The real one halts if it was nearing a switch, and goes on if it was only backing off. */
    if (printer->is_homing)
        marlin_kill(printer, "echo:Homing Failed");
}

static void set_e(marlin *printer, double e_mm)
{
    printer->at[AXIS_E] = e_mm;
    printer->origin_mm[AXIS_E] = machine_end_mm(printer->machine)[AXIS_E] - e_mm;
}

/* Soft endstops shorten a move without a word. */
static void clamp_to_endstops(const marlin *printer, double *to_mm)
{
    for (int i = 0; i < XYZ && printer->has_soft_endstops; i++)
        if (printer->homed_axes >> i & 1)
            to_mm[i] = pc_clamp(to_mm[i], printer->offset_mm[i],
                                printer->offset_mm[i] + printer->travel_mm);
}

static void queue_block(marlin *printer, const double *to_mm)
{
    true_machine *machine = printer->machine;
    const double *end_mm = machine_end_mm(machine);
    machine_block block = {.e_origin_mm = printer->origin_mm[AXIS_E]};
    for (int i = 0; i < XYZ; i++)
        block.to_mm[i] = to_mm[i] - printer->offset_mm[i] + printer->origin_mm[i];
    block.to_mm[AXIS_E] =
        end_mm[AXIS_E] + (to_mm[AXIS_E] - printer->at[AXIS_E]) * printer->flow_pct / 100;
    memcpy(printer->at, to_mm, sizeof printer->at);
    double length_mm = feed_length_mm(end_mm, block.to_mm);
    if (length_mm < 1e-9)
        return;
    block.duration_s = length_mm * PC_S_PER_MIN / (printer->feed_mm_min * printer->feed_pct / 100);
    if (!machine->blocks.count)
        machine->starts_at_s = machine->now_s + FIRST_BLOCK_DELAY_S;
    machine_queue(machine, block);
    if (machine->blocks.count >= BLOCKS_THAT_END_DELAY)
        machine->starts_at_s = 0;
}

static void plan_arc(marlin *printer, bool is_clockwise, const char *words)
{
    move_pieces *move = &printer->handler.move;
    double offset_mm[2] = {word_or(words, 'I', 0), word_or(words, 'J', 0)};
    if (has_word(words, 'R'))
        centre_by_radius(move, word_or(words, 'R', 0), is_clockwise, offset_mm);
    if (offset_mm[0] == 0 && offset_mm[1] == 0) {
        pc_put(&printer->said, "Error:G2/G3 bad parameters\n");
        move->count = 0;
        return;
    }
    bend_move(move, offset_mm, is_clockwise);
    double sweep_rad = fabs(move->sweep_rad);
    move->count = fmax(ceil(sweep_rad * move->radius_mm / ARC_PIECE_MM),
                       ceil(LEAST_PIECES_PER_TURN * sweep_rad / PC_TAU));
}

static void plan_move(marlin *printer, long code, const char *words)
{
    double to_mm[XYZE], feed_mm_min = word_or(words, 'F', 0);
    for (int i = 0; i < XYZE; i++)
        to_mm[i] = (i == AXIS_E ? printer->relative_e : printer->is_relative)
                       ? printer->at[i] + word_or(words, AXIS_LETTERS[i], 0)
                       : word_or(words, AXIS_LETTERS[i], printer->at[i]);
    printer->feed_mm_min = feed_mm_min > 0 ? feed_mm_min : printer->feed_mm_min;
    if (printer->prevents_cold_extrusion && to_mm[AXIS_E] != printer->at[AXIS_E] &&
        printer->machine->heaters[NOZZLE].now_c < COLDEST_EXTRUSION_C) {
        pc_put(&printer->said, "echo: cold extrusion prevented\n");
        set_e(printer, to_mm[AXIS_E]);
    }
    printer->handler.move = straight_move(printer->at, to_mm);
    if (code >= 2)
        plan_arc(printer, code == 2, words);
}

static bool run_move(marlin *printer, long code, const char *words)
{
    move_pieces *move = &printer->handler.move;
    if (!printer->handler.has_begun)
        plan_move(printer, code, words);
    printer->handler.has_begun = true;
    while (move->done < move->count && marlin_free_blocks(printer)) {
        double to_mm[XYZE];
        next_piece(move, to_mm);
        clamp_to_endstops(printer, to_mm);
        queue_block(printer, to_mm);
        move->done++;
    }
    return move->done >= move->count;
}

/* Nothing short of M112 ends a dwell. */
static bool run_dwell(marlin *printer, const char *words)
{
    marlin_handler *handler = &printer->handler;
    if (printer->machine->blocks.count)
        return false;
    if (!handler->has_begun)
        handler->until_s =
            printer->machine->now_s + word_or(words, 'S', word_or(words, 'P', 0) / 1000);
    handler->has_begun = true;
    return printer->machine->now_s >= handler->until_s;
}

static bool run_homing(marlin *printer, const char *words)
{
    true_machine *machine = printer->machine;
    unsigned axes = axes_to_home(words);
    if (machine->blocks.count)
        return false;
    printer->is_homing = !printer->is_homing;
    if (printer->is_homing) {
        machine_home(machine, axes, 0);
        return false;
    }
    for (int i = 0; i < XYZ; i++) {
        if (axes >> i & 1) {
            printer->at[i] = printer->offset_mm[i] = 0;
            printer->origin_mm[i] = machine->at_mm[i];
        }
    }
    printer->homed_axes |= axes;
    marlin_say_position(printer, printer->machine->at_mm);
    return true;
}

static void set_position(marlin *printer, const char *words)
{
    for (int i = 0; i < XYZ; i++) {
        double at_mm = word_or(words, AXIS_LETTERS[i], printer->at[i]);
        printer->offset_mm[i] += at_mm - printer->at[i];
        printer->at[i] = at_mm;
    }
    if (has_word(words, 'E'))
        set_e(printer, word_or(words, 'E', 0));
    marlin_say_position(printer, printer->machine->at_mm);
}

marlin_outcome marlin_run_g_code(marlin *printer, long code, const char *words)
{
    if (code <= 3)
        return marlin_done_if(run_move(printer, code, words));
    if (code == 4)
        return marlin_done_if(run_dwell(printer, words));
    if (code == 28)
        return marlin_done_if(run_homing(printer, words));
    if (code == 90 || code == 91)
        printer->relative_e = printer->is_relative = code == 91;
    else if (code == 92)
        set_position(printer, words);
    else if (code != 21)
        return MARLIN_UNKNOWN;
    return MARLIN_DONE;
}
