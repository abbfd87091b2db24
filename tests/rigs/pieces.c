#include "tests/rigs/pieces.h"

#include <math.h>
#include <string.h>

move_pieces straight_move(const double *from_mm, const double *to_mm)
{
    move_pieces move = {.axes = {0, 1}, .count = 1};
    memcpy(move.from_mm, from_mm, sizeof move.from_mm);
    memcpy(move.to_mm, to_mm, sizeof move.to_mm);
    return move;
}

void bend_move(move_pieces *move, const double offset_mm[2], bool is_clockwise)
{
    double end_mm[2], turn = is_clockwise ? -1 : 1;
    for (int i = 0; i < 2; i++) {
        move->centre_mm[i] = move->from_mm[move->axes[i]] + offset_mm[i];
        end_mm[i] = move->to_mm[move->axes[i]] - move->centre_mm[i];
    }
    move->radius_mm = hypot(offset_mm[0], offset_mm[1]);
    move->start_rad = atan2(-offset_mm[1], -offset_mm[0]);
    double sweep_rad = remainder(turn * (atan2(end_mm[1], end_mm[0]) - move->start_rad), PC_TAU);
    move->sweep_rad = turn * (sweep_rad > 5e-7 ? sweep_rad : sweep_rad + PC_TAU);
}

bool centre_by_radius(const move_pieces *move, double radius_mm, bool is_clockwise,
                      double offset_mm[2])
{
    double half_mm[2];
    for (int i = 0; i < 2; i++)
        half_mm[i] = (move->to_mm[move->axes[i]] - move->from_mm[move->axes[i]]) / 2;
    double ratio = fabs(radius_mm) / hypot(half_mm[0], half_mm[1]);
    if (!isfinite(ratio) || ratio < 1 - 1e-9)
        return false;
    double left = sqrt(fmax(0, ratio * ratio - 1)) * (is_clockwise == (radius_mm < 0) ? 1 : -1);
    offset_mm[0] = half_mm[0] - left * half_mm[1];
    offset_mm[1] = half_mm[1] + left * half_mm[0];
    return true;
}

void next_piece(const move_pieces *move, double to_mm[XYZE])
{
    double share = (move->done + 1) / move->count;
    memcpy(to_mm, move->to_mm, sizeof move->to_mm);
    if (share >= 1)
        return;
    for (int i = 0; i < XYZE; i++)
        to_mm[i] = move->from_mm[i] + share * (move->to_mm[i] - move->from_mm[i]);
    double angle_rad = move->start_rad + share * move->sweep_rad;
    to_mm[move->axes[0]] = move->centre_mm[0] + move->radius_mm * cos(angle_rad);
    to_mm[move->axes[1]] = move->centre_mm[1] + move->radius_mm * sin(angle_rad);
}
