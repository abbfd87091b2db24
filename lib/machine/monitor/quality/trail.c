#include "machine/monitor/quality/trail.h"

static const pc_trail_step *step_at(const pc_trail *trail, size_t index)
{
    return &trail->steps[index % PC_TRAIL_STEPS];
}

static void draw_step(pc_trail *trail)
{
    const pc_trail_step *step = step_at(trail, trail->drawn);
    if (step->starts_layer || !trail->drawn)
        pc_start_layer(&trail->footprint);
    if (step->bead_mm > 0 && trail->drawn)
        pc_mark_bead(&trail->footprint, step_at(trail, trail->drawn - 1)->place, step->place,
                     step->bead_mm);
    trail->drawn++;
}

void pc_extend_trail(pc_trail *trail, pc_trail_step step)
{
    if (trail->count - trail->drawn == PC_TRAIL_STEPS - 1)
        draw_step(trail);
    trail->steps[trail->count++ % PC_TRAIL_STEPS] = step;
}

void pc_draw_trail(pc_trail *trail, double until_s)
{
    while (trail->drawn < trail->count && step_at(trail, trail->drawn)->time_s <= until_s)
        draw_step(trail);
}

bool pc_track_bead(pc_trail *trail, double time_s, pc_bead_track *track)
{
    double ahead_mm = track->from_mm; /* from the step's end to the next station */
    int station = 0;
    pc_draw_trail(trail, time_s);
    for (size_t end = trail->drawn; end > 1 && trail->count - end + 1 < PC_TRAIL_STEPS; end--) {
        const pc_trail_step *to = step_at(trail, end - 1), *from = step_at(trail, end - 2);
        double step_mm = to->time_s > time_s ? 0 : pc_distance(from->place, to->place);
        while (ahead_mm < step_mm) {
            track->stations[station++] = pc_between(to->place, from->place, ahead_mm / step_mm);
            track->begun_s = from->time_s;
            if (station == PC_STATIONS)
                return true;
            ahead_mm += track->length_mm / (PC_STATIONS - 1);
        }
        ahead_mm -= step_mm;
    }
    return false;
}
