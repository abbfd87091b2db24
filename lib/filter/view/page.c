/* One HTML page that needs nothing else: page.html, the job as data, and page.js. */
#include "filter/view/page.h"

#include <endian.h>

#include "base/embed.h"
#include "base/sha256.h"
#include "filter/view/chart.h"
#include "filter/view/scene.h"

PC_EMBED(pc_page_html, "lib/filter/view/page.html");
PC_EMBED(pc_page_style, "lib/filter/view/page.css");
PC_EMBED(pc_page_script, "lib/filter/view/page.js");

enum { COLOUR_STEPS = 24, STOCK_NODES_ACROSS = 80 };

/* Each point is six floats, so three points need no padding in Base64. */
static void put_points(const pc_scene *scene, pc_buffer *out)
{
    enum { FLOATS = 6, TOGETHER = 3 };
    for (size_t i = 0; i < scene->points.count; i += TOGETHER) {
        uint32_t words[TOGETHER * FLOATS];
        size_t count = 0;
        for (size_t k = i; k < i + TOGETHER && k < scene->points.count; k++) {
            const pc_scene_point *point = &scene->points.at[k];
            const float values[FLOATS] = {point->at[0],       point->at[1], point->at[2],
                                          point->feed_mm_min, point->type,  (float)point->line};
            memcpy(words + count, values, sizeof values);
            count += FLOATS;
        }
        for (size_t k = 0; k < count; k++)
            words[k] = htole32(words[k]);
        pc_put_base64(out, (const uint8_t *)words, count * sizeof *words);
    }
}

static void put_numbers(pc_buffer *out, const char *name, const double *values, size_t count)
{
    pc_put_format(out, " data-%s=\"", name);
    for (size_t i = 0; i < count; i++)
        pc_put_number(out, i ? " " : "", values[i], 3);
    pc_put(out, "\"");
}

/* X, Y, the cell, the columns and the bottom, and then the heights, thinned out. */
static void put_stock(pc_buffer *out, const pc_scene *scene)
{
    const pc_raster *grid = &scene->stock.grid;
    int stride = 1 + PC_MAX(grid->columns, grid->rows) / STOCK_NODES_ACROSS,
        columns = (grid->columns + stride - 1) / stride;
    put_numbers(out, "stock",
                (double[]){grid->x, grid->y, grid->cell * stride, columns, scene->stock_low.z}, 5);
    pc_put(out, " data-heights=\"");
    for (int row = 0; row < grid->rows; row += stride) {
        for (int column = 0; column < grid->columns; column += stride) {
            double z_mm = scene->stock.z[row * grid->columns + column];
            if (isnan(z_mm))
                pc_put(out, " NaN");
            else
                pc_put_number(out, " ", z_mm, 2);
        }
    }
    pc_put(out, "\"");
}

/* Text from the input stands only in escaped attributes, and never in a script. */
static void put_job(pc_buffer *out, const pc_scene *scene, const pc_view_options *options)
{
    pc_put(out, "<div id=\"job\" hidden data-name=\"");
    pc_put_escaped(out, basename(scene->name));
    pc_put_format(out, "\" data-colouring=\"%.*s\" data-rapids=\"%d\" data-ramp=\"",
                  PC_QUOTE(pc_choice_name(PC_COLOURING_NAMES, (int)scene->colouring)),
                  !options->no_rapids);
    for (int i = 0; i <= COLOUR_STEPS; i++)
        pc_put_format(out, "%s#%06x", i ? " " : "", pc_sequential_colour((double)i / COLOUR_STEPS));
    pc_put(out, "\"");
    put_numbers(out, "low", scene->low, PC_COUNT(scene->low));
    put_numbers(out, "high", scene->high, PC_COUNT(scene->high));
    if (scene->shape == PC_ROUND_SHAFT)
        put_numbers(out, "axis", scene->axis_mm, PC_COUNT(scene->axis_mm));
    pc_put_format(out, " data-height=\"%s\"", scene->shape == PC_ON_BED ? "Z" : "radius");
    put_numbers(out, "bead", &scene->bead_mm, 1);
    if (scene->stock.z)
        put_stock(out, scene);
    pc_put(out, " data-layers=\"");
    PC_EACH (layer, &scene->layers)
        pc_put_format(out, "%ld %zu %.3f ", layer->number, layer->first, layer->z_mm);
    pc_put(out, "\" data-points=\"");
    put_points(scene, out);
    pc_put(out, "\">\n");
    for (size_t type = 0; type < scene->type_count; type++) {
        pc_put_format(out, "<i data-colour=\"#%06x\" data-name=\"", pc_categorical_colour(type));
        pc_put_escaped(out, scene->types[type]);
        pc_put(out, "\"></i>\n");
    }
    pc_put(out, "</div>\n");
}

static void put_hash(pc_buffer *out, const char *text)
{
    if (!text)
        return;
    uint8_t digest[PC_SHA256_BYTES];
    pc_sha256(text, strlen(text), digest);
    pc_put(out, " 'sha256-");
    pc_put_base64(out, digest, sizeof digest);
    pc_put(out, "'");
}

void pc_put_page_policy(pc_buffer *out, const pc_page_extras *extras)
{
    pc_put(out,
           "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; style-src");
    put_hash(out, pc_page_style);
    put_hash(out, extras->style);
    pc_put(out, "; script-src");
    put_hash(out, pc_page_script);
    put_hash(out, extras->script);
    pc_put(out, extras->script ? "; connect-src 'self'" : "");
}

static void put_element(pc_buffer *out, const char *name, const char *content)
{
    if (content)
        pc_put_format(out, "<%s>%s</%s>\n", name, content, name);
}

static void put_page(pc_buffer *out, const pc_scene *scene, const pc_view_options *options,
                     const pc_page_extras *extras)
{
    pc_put(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
                "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                "<meta http-equiv=\"Content-Security-Policy\" content=\"");
    pc_put_page_policy(out, extras);
    pc_put(out, "\">\n<title>gcode-view</title>\n<link rel=\"icon\" href=\"data:,\">\n");
    put_element(out, "style", pc_page_style);
    put_element(out, "style", extras->style);
    pc_put(out, pc_page_html);
    put_job(out, scene, options);
    put_element(out, "script", pc_page_script);
    put_element(out, "script", extras->script);
}

void pc_put_page(const pc_scene *scene, const pc_view_options *options, pc_output *output)
{
    put_page(&output->text, scene, options, &(pc_page_extras){0});
}

bool pc_write_page(pc_buffer *page, pc_input *input, const pc_profile_spec *spec,
                   const pc_page_extras *extras)
{
    const pc_profile_spec none = {0};
    const pc_view_options options = {.format = PC_HTML,
                                     .layers = {-PC_LARGEST_VALUE, PC_LARGEST_VALUE},
                                     .spec = spec ? spec : &none};
    pc_scene scene = {.name = "no job", .high = {100, 100}};
    bool ok = !input || pc_read_scene(&scene, input, &options);
    put_page(page, &scene, &options, extras);
    pc_free_scene(&scene);
    return ok;
}
