#include "filter/view/pack.h"

#include <stdio.h>
#include <zlib.h>

#include "filter/view/meshes.h"

enum { COMPRESSION = 4 };

void pc_put_change(pc_column *column, int64_t change)
{
    uint64_t rest = change < 0 ? 2 * (uint64_t)-change - 1 : 2 * (uint64_t)change;
    for (; rest >= 0x80; rest >>= 7)
        PC_PUSH(&column->bytes, (char)(rest | 0x80));
    PC_PUSH(&column->bytes, (char)rest);
    column->count++;
}

void pc_put_in_column(pc_column *column, int64_t value)
{
    pc_put_change(column, value - column->last);
    column->last = value;
}

void pc_end_column(pc_packed *packed, pc_column *column, const char *name)
{
    pc_json_add_list(
        packed->places, name,
        (double[]){(double)packed->bytes.count, (double)column->bytes.count, (double)column->count},
        3);
    pc_put_bytes(&packed->bytes, column->bytes.at, column->bytes.count);
    PC_FREE(&column->bytes);
}

static void pack_points(pc_packed *packed, const pc_scene *scene)
{
    static const char *const names[] = {"x",     "y",    "z",        "width", "height", "feed",
                                        "level", "type", "retracts", "line",  "time"};
    pc_column columns[PC_COUNT(names)] = {0};
    double time_s = 0;
    PC_EACH (point, &scene->points) {
        const float thousandths[] = {point->at[0], point->at[1], point->at[2], point->width_mm,
                                     point->height_mm};
        size_t i = 0;
        for (; i < PC_COUNT(thousandths); i++)
            pc_put_in_column(&columns[i], pc_packed_length(thousandths[i]));
        time_s = fmin(time_s + (double)point->time_s, PC_LARGEST_VALUE);
        const int64_t others[] = {pc_round(point->feed_mm_min),
                                  pc_round((double)point->level * 100),
                                  point->type,
                                  point->retracts,
                                  point->line,
                                  pc_round(time_s * PC_MS_PER_S)};
        for (size_t k = 0; k < PC_COUNT(others); k++)
            pc_put_in_column(&columns[i++], others[k]);
    }
    for (size_t i = 0; i < PC_COUNT(names); i++)
        pc_end_column(packed, &columns[i], names[i]);
}

static void pack_layers(pc_packed *packed, const pc_scene *scene)
{
    pc_column numbers = {0}, firsts = {0}, heights = {0};
    PC_EACH (layer, &scene->layers) {
        double z_mm = isnan(layer->z_mm)
                          ? pc_scene_height_mm(scene, &scene->points.at[layer->first])
                          : layer->z_mm;
        pc_put_in_column(&numbers, layer->number);
        pc_put_in_column(&firsts, (int64_t)layer->first);
        pc_put_in_column(&heights,
                         pc_packed_length(pc_clamp(z_mm, -PC_LARGEST_VALUE, PC_LARGEST_VALUE)));
    }
    pc_end_column(packed, &numbers, "layerNumber");
    pc_end_column(packed, &firsts, "layerFirst");
    pc_end_column(packed, &heights, "layerHeight");
}

static void add_colour(cJSON *object, const char *key, pc_colour colour)
{
    cJSON_AddNumberToObject(object, key, colour);
}

/* Its heights are measured from its bottom, and are 0 where there is no metal. */
static void pack_stock(pc_packed *packed, cJSON *facts, const pc_scene_stock *stock)
{
    const pc_raster *grid = &stock->top.grid;
    pc_column heights = {0};
    for (int node = 0; node < grid->count; node++)
        pc_put_in_column(&heights,
                         pc_packed_length(fmax(stock->top.z[node] - stock->bottom_mm, 0)));
    pc_end_column(packed, &heights, "stock");
    cJSON *object = cJSON_AddObjectToObject(facts, "stock");
    cJSON_AddStringToObject(object, "name", stock->is_assumed ? "assumed stock" : "stock");
    add_colour(object, "colour", PC_STOCK_COLOUR);
    pc_json_add_list(object, "corner", (double[]){grid->x, grid->y, stock->bottom_mm}, 3);
    cJSON_AddNumberToObject(object, "cell", grid->cell);
    cJSON_AddNumberToObject(object, "columns", grid->columns);
    cJSON_AddNumberToObject(object, "rows", grid->rows);
}

static void pack_solid(pc_packed *packed, cJSON *list, const pc_solid *solid)
{
    char name[PC_TYPE_BYTES];
    snprintf(name, sizeof name, "solid%d", cJSON_GetArraySize(list));
    cJSON *object = pc_json_append_object(list);
    cJSON_AddStringToObject(object, "name", solid->name);
    add_colour(object, "colour", solid->colour);
    cJSON_AddBoolToObject(object, "isSeeThrough", solid->is_see_through);
    pc_pack_mesh(packed, object, &solid->mesh, name);
}

static void pack_solids(pc_packed *packed, cJSON *facts, const pc_scene *scene,
                        const pc_view_options *options)
{
    cJSON *list = cJSON_AddArrayToObject(facts, "solids");
    PC_EACH (solid, &scene->solids)
        pack_solid(packed, list, solid);
    if (scene->shape == PC_ROUND_SHAFT && !scene->solids.count && !options->no_stock) {
        pc_solid shaft = {"shaft", PC_PART_COLOUR, false, pc_mesh_assumed_shaft(scene)};
        pack_solid(packed, list, &shaft);
        PC_FREE(&shaft.mesh);
    }
    if (scene->stock.top.z && scene->shape == PC_ON_BED)
        pack_stock(packed, facts, &scene->stock);
}

static bool can_colour_by(const pc_scene *scene, pc_colouring colouring)
{
    return colouring == scene->colouring ||
           (colouring == PC_BY_POWER ? scene->colouring != PC_BY_LOAD && scene->work != PC_PRINTS &&
                                           scene->high[PC_LEVEL] > 0
            : colouring == PC_BY_WIDTH ? scene->has_beads
                                       : colouring != PC_BY_LOAD);
}

static void add_colourings(cJSON *facts, const pc_scene *scene)
{
    cJSON *types = cJSON_AddArrayToObject(facts, "types"),
          *scales = cJSON_AddArrayToObject(facts, "scales");
    pc_colour colours[PC_MAX_TYPES];
    pc_colour_types(scene, colours);
    for (size_t type = 0; type < scene->type_count; type++) {
        cJSON *object = pc_json_append_object(types);
        pc_json_add_text(object, "name", scene->types[type]);
        add_colour(object, "colour", colours[type]);
    }
    add_colour(facts, "travelColour", PC_TRAVEL_COLOUR);
    for (pc_colouring by = PC_BY_FEED; by <= PC_BY_WIDTH; by++) {
        if (!can_colour_by(scene, by))
            continue;
        pc_colour_scale scale = pc_scene_scale(scene, by);
        char name[PC_TYPE_BYTES];
        double stops[PC_COLOUR_STOPS];
        snprintf(name, sizeof name, "%.*s", PC_QUOTE(pc_choice_name(PC_COLOURING_NAMES, (int)by)));
        for (int i = 0; i < PC_COLOUR_STOPS; i++)
            stops[i] = scale.map((double)i / (PC_COLOUR_STOPS - 1));
        cJSON *object = pc_json_append_object(scales);
        cJSON_AddStringToObject(object, "name", name);
        cJSON_AddStringToObject(object, "title", scale.title);
        pc_json_add_list(object, "range", (double[]){scale.low, scale.high}, 2);
        pc_json_add_list(object, "stops", stops, PC_COLOUR_STOPS);
        if (by == scene->colouring)
            cJSON_AddStringToObject(facts, "colouring", name);
    }
}

static void add_findings(cJSON *facts, const pc_scene *scene)
{
    cJSON *list = cJSON_AddArrayToObject(facts, "findings");
    PC_EACH (finding, &scene->findings) {
        cJSON *object = pc_json_append_object(list);
        cJSON_AddStringToObject(object, "severity", pc_severity_name(finding->severity));
        cJSON_AddNumberToObject(object, "line", (double)finding->line);
        cJSON_AddNumberToObject(object, "point",
                                finding->point == PC_NO_POINT ? -1 : (double)finding->point);
        cJSON_AddStringToObject(object, "rule", finding->rule);
        pc_json_add_text(object, "message", finding->message);
    }
    cJSON_AddBoolToObject(facts, "isFaulty", scene->is_faulty);
}

static void add_machine(cJSON *facts, const pc_scene *scene)
{
    static const char *const works[] = {"cut", "weld", "print", "laser"};
    const pc_scene_bed *bed = &scene->bed;
    cJSON_AddStringToObject(facts, "work", scene->is_lathes ? "turn" : works[scene->work]);
    cJSON_AddStringToObject(facts, "kinematics", PC_KINEMATICS[scene->space.kinematics]->name);
    pc_json_add_list(facts, "centre", scene->space.centre_mm, 2);
    cJSON_AddBoolToObject(facts, "isReversed", scene->space.is_reversed);
    cJSON_AddBoolToObject(facts, "isOnShaft", scene->shape == PC_ROUND_SHAFT);
    if (bed->box.high.x > bed->box.low.x)
        pc_json_add_list(facts, "bed",
                         (double[]){bed->box.low.x, bed->box.low.y, bed->box.high.x,
                                    bed->box.high.y, bed->radius_mm},
                         5);
}

cJSON *pc_pack_scene(pc_buffer *stream, const pc_scene *scene, const pc_view_options *options)
{
    cJSON *facts = cJSON_CreateObject();
    char viewpoint[PC_TYPE_BYTES];
    pc_packed packed = {.places = cJSON_AddObjectToObject(facts, "columns")};
    pc_json_add_text(facts, "name", basename(scene->name));
    pc_json_add_list(facts, "low", scene->low, 3);
    pc_json_add_list(facts, "high", scene->high, 3);
    cJSON_AddBoolToObject(facts, "hasBeads", scene->has_beads);
    cJSON_AddBoolToObject(facts, "showsBeads", scene->has_beads && !options->thin);
    cJSON_AddBoolToObject(facts, "showsTravel",
                          !options->no_rapids && scene->work != PC_PRINTS &&
                              scene->work != PC_BURNS);
    snprintf(viewpoint, sizeof viewpoint, "%.*s",
             PC_QUOTE(pc_choice_name(PC_VIEWPOINT_NAMES, options->viewpoint)));
    cJSON_AddStringToObject(facts, "viewpoint", viewpoint);
    add_machine(facts, scene);
    add_colourings(facts, scene);
    add_findings(facts, scene);
    pack_points(&packed, scene);
    pack_layers(&packed, scene);
    pack_solids(&packed, facts, scene, options);
    pc_pack_source(&packed, scene);

    uLongf size = compressBound(packed.bytes.count);
    PC_RESERVE(stream, stream->count + size);
    /* With that much room only a lack of memory can fail it, and the page then says so. */
    if (compress2((Bytef *)stream->at + stream->count, &size, (const Bytef *)packed.bytes.at,
                  packed.bytes.count, COMPRESSION) == Z_OK)
        stream->count += size;
    PC_FREE(&packed.bytes);
    return facts;
}
