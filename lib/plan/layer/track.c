#include "plan/layer/track.h"

pc_track pc_measure_track(const pc_node *nodes, size_t count)
{
    pc_track track = {nodes, count, pc_alloc(count, sizeof(double)), 0};
    for (size_t i = 1; i < count; i++)
        track.along_mm[i] = track.length_mm += pc_distance(nodes[i - 1].at, nodes[i].at);
    return track;
}

pc_track *pc_measure_beads(const pc_beads *beads)
{
    pc_track *tracks = pc_alloc(beads->beads.count, sizeof *tracks);
    for (size_t i = 0; i < beads->beads.count; i++)
        tracks[i] =
            pc_measure_track(beads->nodes.at + beads->beads.at[i].first, beads->beads.at[i].count);
    return tracks;
}

void pc_free_tracks(pc_track *tracks, size_t count)
{
    for (size_t i = 0; i < count; i++)
        free(tracks[i].along_mm);
    free(tracks);
}

static double wrapped(const pc_track *track, double at_mm)
{
    bool is_on = (at_mm >= 0 && at_mm <= track->length_mm) || track->length_mm == 0;
    return is_on ? at_mm : at_mm - floor(at_mm / track->length_mm) * track->length_mm;
}

/* The node that ends the edge on which a place lies. */
static size_t edge_at(const pc_track *track, double at_mm)
{
    size_t low = 1, high = track->count - 1;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (track->along_mm[middle] < at_mm)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

pc_node pc_track_node(const pc_track *track, double at_mm)
{
    at_mm = wrapped(track, at_mm);
    size_t i = edge_at(track, at_mm);
    double edge_mm = track->along_mm[i] - track->along_mm[i - 1];
    pc_node node = track->nodes[i];
    if (edge_mm > 0)
        node.at =
            pc_between(track->nodes[i - 1].at, node.at, (at_mm - track->along_mm[i - 1]) / edge_mm);
    return node;
}

double pc_track_nearest(const pc_track *track, pc_point point, double *distance_mm)
{
    double nearest_mm = 0, min_sq = INFINITY;
    for (size_t i = 1; i < track->count; i++) {
        pc_point a = track->nodes[i - 1].at, b = track->nodes[i].at;
        double fraction = pc_project(point, a, b),
               off_sq = pc_distance_sq(point, pc_between(a, b, fraction));
        if (off_sq < min_sq) {
            min_sq = off_sq;
            nearest_mm =
                track->along_mm[i - 1] + fraction * (track->along_mm[i] - track->along_mm[i - 1]);
        }
    }
    *distance_mm = sqrt(min_sq);
    return nearest_mm;
}

static void append_onwards(pc_nodes *out, const pc_track *track, double from_mm, double to_mm)
{
    if (to_mm <= from_mm)
        return;
    for (size_t i = edge_at(track, from_mm); i < track->count && track->along_mm[i] < to_mm; i++)
        if (track->along_mm[i] > from_mm)
            PC_PUSH(out, track->nodes[i]);
    PC_PUSH(out, pc_track_node(track, to_mm));
}

void pc_append_subpath(pc_nodes *out, const pc_track *track, double from_mm, double to_mm)
{
    double start_mm = wrapped(track, from_mm), end_mm = to_mm + (start_mm - from_mm);
    PC_PUSH(out, pc_track_node(track, start_mm));
    append_onwards(out, track, start_mm, fmin(end_mm, track->length_mm));
    append_onwards(out, track, 0, fmin(end_mm - track->length_mm, track->length_mm));
}
