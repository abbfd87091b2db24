/* What a torch must keep clear of, as heights on a grid, and as the text that carries them:

       obstacles X Y CELL COLUMNS ROWS
       heights 250 0*39 -12*3 ...

   Heights go row by row, in tenths of a millimetre. Each is given as the change from the one
   before, and "D*N" is the change D, N times over. */
#ifndef PC_HEIGHT_OBSTACLES_H
#define PC_HEIGHT_OBSTACLES_H

#include "base/text/buffer.h"
#include "math/height/raster.h"

#define PC_NO_OBSTACLE_MM (-1e5)
enum { PC_MAX_OBSTACLE_CELLS = 250000, PC_MAX_OBSTACLE_MAPS = 64 };

/* Each node has the highest Z within half a cell of it, in single precision. */
typedef PC_ARRAY(pc_height_field) pc_obstacles;

void pc_put_obstacles(pc_buffer *out, const pc_height_field *map);
/* Adds the maps in the text. False if it is damaged, or over a limit. */
bool pc_parse_obstacles(pc_obstacles *maps, pc_span text);
void pc_free_obstacles(pc_obstacles *maps);

/* A height that the surface surely reaches at X and Y, even on a wall that runs through a cell. */
double pc_least_height_mm(const pc_height_field *map, pc_vector at);

#endif
