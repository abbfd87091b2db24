#include "math/height/obstacles.h"

#define STEP_MM 0.1
#define FARTHEST_MM 1e7
#define FINEST_CELL_MM 0.1
enum { LINE_BYTES = 56 };

static int64_t change_at(const pc_obstacle_map *map, size_t cell)
{
    return pc_round(map->heights_mm.at[cell] / STEP_MM) -
           (cell ? pc_round(map->heights_mm.at[cell - 1] / STEP_MM) : 0);
}

void pc_put_obstacles(pc_buffer *out, const pc_obstacle_map *map)
{
    pc_put_number(out, "obstacles ", map->x_mm, 3);
    pc_put_number(out, " ", map->y_mm, 3);
    pc_put_number(out, " ", map->cell_mm, 6);
    pc_put_format(out, " %d %d", map->columns, map->rows);
    for (size_t first = 0, end = 0, line_start = 0; first < map->heights_mm.count; first = end) {
        if (!first || out->count - line_start > LINE_BYTES) {
            line_start = out->count;
            pc_put(out, "\nheights");
        }
        while (end < map->heights_mm.count && change_at(map, end) == change_at(map, first))
            end++;
        pc_put_number(out, " ", (double)change_at(map, first), 0);
        if (end > first + 1)
            pc_put_number(out, "*", (double)(end - first), 0);
    }
    pc_put(out, "\n");
}

static size_t cells_left(const pc_obstacles *maps)
{
    return maps->count ? (size_t)PC_LAST(maps).columns * (size_t)PC_LAST(maps).rows -
                             PC_LAST(maps).heights_mm.count
                       : 0;
}

static bool parse_grid(pc_obstacles *maps, pc_span text)
{
    double values[5];
    if (cells_left(maps) || maps->count == PC_MOST_OBSTACLE_MAPS ||
        !pc_parse_reals(pc_trim(text), ' ', values, PC_COUNT(values)) ||
        fabs(values[0]) + fabs(values[1]) + values[2] > FARTHEST_MM || values[2] < FINEST_CELL_MM ||
        values[3] < 1 || values[4] < 1 || values[3] * values[4] > PC_MOST_OBSTACLE_CELLS)
        return false;
    PC_PUSH(maps, {values[0], values[1], values[2], (int)values[3], .rows = (int)values[4]});
    return true;
}

static bool parse_heights(pc_obstacles *maps, pc_span text, double *steps)
{
    for (pc_span word = pc_take_word(&text); word.at < word.end; word = pc_take_word(&text)) {
        double change = 0, repeats = 1;
        if (!pc_parse_real(pc_take_field(&word, '*'), &change) ||
            (word.at < word.end && !pc_parse_real(word, &repeats)) || repeats < 1 ||
            repeats > (double)cells_left(maps) ||
            fabs(*steps + repeats * change) * STEP_MM > FARTHEST_MM)
            return false;
        for (int i = 0; i < (int)repeats; i++)
            PC_PUSH(&PC_LAST(maps).heights_mm, (float)((*steps += change) * STEP_MM));
    }
    return true;
}

bool pc_parse_obstacles(pc_obstacles *maps, pc_span text)
{
    double steps = 0;
    while (text.at < text.end) {
        pc_span line = pc_take_field(&text, '\n'), word = pc_take_word(&line);
        bool starts = pc_span_is(word, "obstacles");
        steps = starts ? 0 : steps;
        if (starts ? !parse_grid(maps, line)
                   : !pc_span_is(word, "heights") || !parse_heights(maps, line, &steps))
            return false;
    }
    return !cells_left(maps);
}

void pc_free_obstacles(pc_obstacles *maps)
{
    PC_EACH (map, maps)
        PC_FREE(&map->heights_mm);
    PC_FREE(maps);
}

double pc_least_height_mm(const pc_obstacle_map *map, pc_vector at)
{
    double column = floor((at.x - map->x_mm) / map->cell_mm),
           row = floor((at.y - map->y_mm) / map->cell_mm);
    if (!(column >= 0 && row >= 0 && column < map->columns - 1 && row < map->rows - 1))
        return PC_NO_OBSTACLE_MM;
    const float *low = &map->heights_mm.at[(int)row * map->columns + (int)column];
    return fminf(fminf(low[0], low[1]), fminf(low[map->columns], low[map->columns + 1]));
}

pc_vector pc_highest_within(const pc_obstacle_map *map, pc_vector at, double radius_mm)
{
    pc_vector highest = pc_xyz(at.x, at.y, PC_NO_OBSTACLE_MM);
    double x = (at.x - map->x_mm) / map->cell_mm, y = (at.y - map->y_mm) / map->cell_mm,
           reach = radius_mm / map->cell_mm;
    for (int row = (int)pc_clamp(ceil(y - reach), 0, map->rows);
         row < map->rows && row <= y + reach; row++) {
        double half = sqrt(fmax(0, reach * reach - (row - y) * (row - y)));
        for (int column = (int)pc_clamp(ceil(x - half), 0, map->columns);
             column < map->columns && column <= x + half; column++)
            if (map->heights_mm.at[row * map->columns + column] > highest.z)
                highest = pc_xyz(map->x_mm + column * map->cell_mm, map->y_mm + row * map->cell_mm,
                                 map->heights_mm.at[row * map->columns + column]);
    }
    return highest;
}
