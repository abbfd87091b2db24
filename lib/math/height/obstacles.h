/* What a torch must keep clear of, as heights on a grid, and as the text that carries them:

       obstacles X Y CELL COLUMNS ROWS
       heights 250 0*39 -12*3 ...

   Heights go row by row, in tenths of a millimetre. Each is given as the change from the one
   before, and "D*N" is the change D, N times over. */
#ifndef PC_HEIGHT_OBSTACLES_H
#define PC_HEIGHT_OBSTACLES_H

#include "base/text/buffer.h"
#include "math/geometry/vector.h"

#define PC_NO_OBSTACLE_MM (-1e5)
enum { PC_MOST_OBSTACLE_CELLS = 250000, PC_MOST_OBSTACLE_MAPS = 64 };

typedef struct {
    double x_mm, y_mm, cell_mm; /* the middle of the first cell, and its width */
    int columns, rows;
    PC_ARRAY(float) heights_mm; /* the highest in each cell */
} pc_obstacle_map;
typedef PC_ARRAY(pc_obstacle_map) pc_obstacles;

void pc_put_obstacles(pc_buffer *out, const pc_obstacle_map *map);
/* Adds the maps in the text. False if it is damaged, or over a limit. */
bool pc_parse_obstacles(pc_obstacles *maps, pc_span text);
void pc_free_obstacles(pc_obstacles *maps);

/* A height that the surface surely reaches at X and Y, even on a wall that runs through a cell. */
double pc_least_height_mm(const pc_obstacle_map *map, pc_vector at);
/* The highest place within a radius of X and Y. */
pc_vector pc_highest_within(const pc_obstacle_map *map, pc_vector at, double radius_mm);

#endif
