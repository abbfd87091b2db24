#include "machine/monitor/quality/path_history.h"

static const pc_history_step *step_at(const pc_path_history *history, size_t index)
{
    return &history->steps[index % PC_HISTORY_STEPS];
}

static void rasterise_step(pc_path_history *history)
{
    const pc_history_step *step = step_at(history, history->drawn);
    if (step->starts_layer || !history->drawn)
        pc_start_layer(&history->occupancy);
    if (step->bead_mm > 0 && history->drawn)
        pc_mark_bead(&history->occupancy, step_at(history, history->drawn - 1)->place, step->place,
                     step->bead_mm);
    history->drawn++;
}

void pc_extend_history(pc_path_history *history, pc_history_step step)
{
    if (history->count - history->drawn == PC_HISTORY_STEPS - 1)
        rasterise_step(history);
    history->steps[history->count++ % PC_HISTORY_STEPS] = step;
}

void pc_rasterise_history(pc_path_history *history, double until_s)
{
    while (history->drawn < history->count && step_at(history, history->drawn)->time_s <= until_s)
        rasterise_step(history);
}

bool pc_track_bead(pc_path_history *history, double time_s, pc_bead_track *track)
{
    double ahead_mm = track->from_mm; /* from the step's end to the next station */
    int station = 0;
    pc_rasterise_history(history, time_s);
    for (size_t end = history->drawn; end > 1 && history->count - end + 1 < PC_HISTORY_STEPS;
         end--) {
        const pc_history_step *to = step_at(history, end - 1), *from = step_at(history, end - 2);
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
