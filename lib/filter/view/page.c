/* One HTML page that needs nothing else: the files of page/, and the job as data. */
#include "filter/view/page.h"

#include "base/embed.h"
#include "base/sha256.h"
#include "filter/view/pack.h"

#define EMPTY_BED_MM 100

/* Each module comes after those that it imports. */
// clang-format off
#define MODULES(ROW) \
    ROW(unpack) ROW(job) ROW(source) ROW(shown) ROW(camera) ROW(gl) ROW(path) ROW(solids) \
    ROW(stock) ROW(bed) ROW(renderer) ROW(flat) ROW(overlay) ROW(pick) ROW(elements) \
    ROW(pointer) ROW(timeline) ROW(legend) ROW(listing) ROW(keys) ROW(main)
// clang-format on
#define EMBED_MODULE(name) PC_EMBED(pc_page_##name, "lib/filter/view/page/" #name ".js");
#define MODULE_TEXT(name) pc_page_##name,

MODULES(EMBED_MODULE)
PC_EMBED(pc_page_html, "lib/filter/view/page/page.html");
PC_EMBED(pc_page_style, "lib/filter/view/page/page.css");

/* The modules become one block of a plain script, less their imports and the word "export". */
static char *join_modules(pc_buffer *script)
{
    static const char *const modules[] = {MODULES(MODULE_TEXT)};
    pc_put(script, "\n'use strict';\n{\n");
    for (size_t i = 0; i < PC_COUNT(modules); i++) {
        for (pc_span rest = pc_span_of(modules[i]); rest.at < rest.end;) {
            pc_span line = pc_take_field(&rest, '\n');
            pc_take_prefix(&line, "export ");
            if (!pc_take_prefix(&line, "import ")) {
                pc_put_span(script, line);
                pc_put(script, "\n");
            }
        }
    }
    pc_put(script, "}\n");
    return pc_buffer_text(script);
}

/* Text from the input stands only in an escaped attribute and in Base64, and never in a script. */
static void put_job(pc_buffer *out, const pc_scene *scene, const pc_view_options *options)
{
    pc_buffer stream = {0}, facts = {0};
    pc_put_json(&facts, pc_pack_scene(&stream, scene, options));
    facts.count--; /* its newline */
    pc_put(out, "<script id=\"job\" type=\"application/octet-stream\" data-facts=\"");
    pc_put_escaped(out, pc_buffer_text(&facts));
    pc_put(out, "\">");
    pc_put_base64(out, (const uint8_t *)stream.at, stream.count);
    pc_put(out, "</script>\n");
    PC_FREE(&stream);
    PC_FREE(&facts);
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
    pc_buffer script = {0};
    put_hash(out, join_modules(&script));
    PC_FREE(&script);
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
    pc_buffer script = {0};
    put_element(out, "script", join_modules(&script));
    PC_FREE(&script);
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
    pc_scene scene = {.name = "no job", .high = {EMPTY_BED_MM, EMPTY_BED_MM}};
    bool is_drawn = !input || pc_read_scene(&scene, input, &options);
    if (!is_drawn) {
        pc_scene blank = {scene.name, .is_faulty = scene.is_faulty,
                          .high = {EMPTY_BED_MM, EMPTY_BED_MM}, .findings.at = scene.findings.at,
                          .findings.count = scene.findings.count};
        PC_EACH (finding, &blank.findings)
            finding->point = PC_NO_POINT;
        put_page(page, &blank, &options, extras);
    } else {
        put_page(page, &scene, &options, extras);
    }
    pc_free_scene(&scene);
    return is_drawn && !scene.is_faulty;
}
