#include "machine/send/extrusion.h"

#include <math.h>

#define LOOK_AHEAD_S 5.0
/* Marlin answers a move once it has room for it, in a ring of 16 of which one stays free. */
enum { MARLIN_MOVES = 15 };

static const pc_sent_line *about(const pc_link *link, size_t index)
{
    static const pc_sent_line none;
    return index < link->sent ? &pc_link_line(link, index)->about : &none;
}

static double sent_e_mm(const pc_sent_line *line)
{
    return (double)line->work.e_mm * line->flow_pct / 100;
}

void pc_follow_extrusion(pc_extrusion *print, const pc_link *link, double time_s, double speed_mm_s)
{
    size_t now =
        link->session.id ? pc_link_executing(link) : pc_link_moves_back(link, MARLIN_MOVES);
    const pc_sent_line *line = about(link, print->line);
    bool is_measured = !isnan(speed_mm_s);
    speed_mm_s = is_measured ? speed_mm_s : (double)line->work.speed_mm_s * line->feed_pct / 100;
    double step_mm = speed_mm_s * fmax(time_s - print->time_s, 0);
    print->time_s = time_s;
    print->along_mm = now > print->line ? is_measured * step_mm / 2 : print->along_mm + step_mm;
    for (; print->line < now; print->line++) {
        print->job_mm += (double)about(link, print->line)->work.e_mm;
        print->sent_mm += sent_e_mm(about(link, print->line));
    }
    for (size_t i = now; !print->has_begun && i < link->sent; i++)
        print->has_begun = about(link, i)->work.e_mm != 0;
}

pc_extrusion_state pc_read_extrusion(const pc_extrusion *print, const pc_link *link)
{
    size_t index = print->line;
    const pc_sent_line *line = about(link, index);
    double length_mm = line->work.length_mm,
           done = length_mm > 0 ? fmin(print->along_mm / length_mm, 1) : 0, ahead_s = 0,
           ahead_mm = 0;
    for (size_t i = index; i < link->sent && ahead_s < LOOK_AHEAD_S; i++) {
        const pc_line_work *work = &about(link, i)->work;
        if (work->bead_mm > 0) {
            ahead_s += (double)(work->length_mm / work->speed_mm_s);
            ahead_mm += (double)work->e_mm;
        }
    }
    while (index + 1 < link->sent && !about(link, index)->source_line)
        index++;
    return (pc_extrusion_state){print->job_mm + done * (double)line->work.e_mm,
                                print->sent_mm + done * sent_e_mm(line),
                                ahead_s > 0 ? ahead_mm / ahead_s : 0, about(link, index)->work};
}
