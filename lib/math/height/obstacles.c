#include "math/height/obstacles.h"

#define STEP_MM 0.1
#define FARTHEST_MM 1e7
#define FINEST_CELL_MM 0.1
enum { LINE_BYTES = 56 };

static int64_t change_at(const pc_height_field *map, size_t cell)
{
    return pc_round(map->z[cell] / STEP_MM) - (cell ? pc_round(map->z[cell - 1] / STEP_MM) : 0);
}

void pc_put_obstacles(pc_buffer *out, const pc_height_field *map)
{
    pc_put_number(out, "obstacles ", map->grid.x, 3);
    pc_put_number(out, " ", map->grid.y, 3);
    pc_put_number(out, " ", map->grid.cell, 6);
    pc_put_format(out, " %d %d", map->grid.columns, map->grid.rows);
    for (size_t first = 0, end = 0, line_start = 0; first < (size_t)map->grid.count; first = end) {
        if (!first || out->count - line_start > LINE_BYTES) {
            line_start = out->count;
            pc_put(out, "\nheights");
        }
        while (end < (size_t)map->grid.count && change_at(map, end) == change_at(map, first))
            end++;
        pc_put_number(out, " ", (double)change_at(map, first), 0);
        if (end > first + 1)
            pc_put_number(out, "*", (double)(end - first), 0);
    }
    pc_put(out, "\n");
}

typedef struct {
    pc_obstacles *maps;
    int nodes_left; /* of the last map */
    double steps;   /* the last height, in units of STEP_MM */
} parser;

static bool parse_grid(parser *state, pc_span text)
{
    double values[5];
    if (state->nodes_left || state->maps->count == PC_MAX_OBSTACLE_MAPS ||
        !pc_parse_reals(pc_trim(text), ' ', values, PC_COUNT(values)) ||
        fabs(values[0]) + fabs(values[1]) + values[2] > FARTHEST_MM || values[2] < FINEST_CELL_MM ||
        values[3] < 1 || values[4] < 1 || values[3] * values[4] > PC_MAX_OBSTACLE_CELLS)
        return false;
    pc_raster grid = pc_raster_at(values[0], values[1], values[2], (int)values[3], (int)values[4]);
    PC_PUSH(state->maps, {grid, pc_new_image(&grid, PC_NO_OBSTACLE_MM)});
    *state = (parser){state->maps, grid.count, 0};
    return true;
}

static bool parse_heights(parser *state, pc_span text)
{
    for (pc_span word = pc_take_word(&text); word.at < word.end; word = pc_take_word(&text)) {
        double change = 0, repeats = 1;
        if (!pc_parse_real(pc_take_field(&word, '*'), &change) ||
            (word.at < word.end && !pc_parse_real(word, &repeats)) || repeats < 1 ||
            repeats > state->nodes_left ||
            fabs(state->steps + repeats * change) * STEP_MM > FARTHEST_MM)
            return false;
        const pc_height_field *map = &PC_LAST(state->maps);
        for (int i = 0; i < (int)repeats; i++)
            map->z[map->grid.count - state->nodes_left--] =
                (float)((state->steps += change) * STEP_MM);
    }
    return true;
}

bool pc_parse_obstacles(pc_obstacles *maps, pc_span text)
{
    parser state = {.maps = maps};
    while (text.at < text.end) {
        pc_span line = pc_take_field(&text, '\n'), word = pc_take_word(&line);
        if (pc_span_is(word, "obstacles")
                ? !parse_grid(&state, line)
                : !pc_span_is(word, "heights") || !parse_heights(&state, line))
            return false;
    }
    return !state.nodes_left;
}

void pc_free_obstacles(pc_obstacles *maps)
{
    PC_EACH (map, maps)
        free(map->z);
    PC_FREE(maps);
}

double pc_least_height_mm(const pc_height_field *map, pc_vector at)
{
    pc_raster_cell cell;
    if (!pc_find_cell(&map->grid, at.x, at.y, &cell))
        return PC_NO_OBSTACLE_MM;
    const int *nodes = cell.nodes;
    return fmin(fmin(map->z[nodes[0]], map->z[nodes[1]]), fmin(map->z[nodes[2]], map->z[nodes[3]]));
}
