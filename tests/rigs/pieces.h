/* A move as the straight pieces that a firmware queues one by one: a line is one, an arc many. */
#ifndef PC_TESTS_PIECES_H
#define PC_TESTS_PIECES_H

#include "tests/rigs/machine.h"

typedef struct {
    double from_mm[XYZE], to_mm[XYZE];
    int axes[2]; /* of an arc's plane */
    double centre_mm[2], radius_mm, start_rad, sweep_rad;
    double count, done;
} move_pieces;

/* In the XY plane, until `axes` is changed. */
move_pieces straight_move(const double *from_mm, const double *to_mm);
/* Makes it an arc, still of one piece. `offset_mm` leads from the start to the centre. */
void bend_move(move_pieces *move, const double offset_mm[2], bool is_clockwise);
/* Finds that offset for an R word. False if the radius is too short. */
bool centre_by_radius(const move_pieces *move, double radius_mm, bool is_clockwise,
                      double offset_mm[2]);
/* The end of the first piece that is not done. */
void next_piece(const move_pieces *move, double to_mm[XYZE]);

#endif
