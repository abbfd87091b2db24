#include "filter/view/view.h"

#include "filter/view/scene.h"

void pc_put_title(pc_buffer *heading, const char *file)
{
    if (strcmp(file, "<stdin>") != 0)
        pc_put_format(heading, "%s: ", basename(file));
}

void pc_start_canvas(pc_canvas *canvas, const pc_view_options *options, pc_output *output,
                     int height_px)
{
    if (options->format == PC_HTML)
        pc_put(&output->text,
               "<!DOCTYPE html>\n<meta charset=\"utf-8\">\n<title>gcode-view</title>\n");
    (options->format == PC_PNG ? pc_start_png : pc_start_svg)(canvas, output, options->width_px,
                                                              height_px);
}

pc_view_result pc_view(pc_input *input, const pc_view_options *options, pc_output *output)
{
    if (pc_looks_like_csv(input)) {
        pc_csv table;
        bool ok = pc_read_csv(&table, input) && pc_plot_csv(&table, options, output);
        pc_free_csv(&table);
        return ok && !output->failed ? PC_DRAWN : PC_NOTHING_DRAWN;
    }
    pc_scene scene;
    bool ok = pc_read_scene(&scene, input, options);
    if (ok && options->viewpoint == PC_UNROLLED && scene.shape != PC_ROUND_SHAFT)
        ok = pc_fail(
            input->report, pc_in_file(input->name, 0), "space",
            "only a job that is wrapped round a shaft can be unrolled; choose another view");
    if (ok && (options->viewpoint == PC_UNROLLED ||
               (options->viewpoint == PC_FROM_AUTO && options->format != PC_HTML &&
                pc_is_best_unrolled(&scene))))
        pc_unroll_scene(&scene);
    if (ok)
        (options->format == PC_HTML ? pc_put_page : pc_draw_scene)(&scene, options, output);
    pc_free_scene(&scene);
    return !ok || output->failed ? PC_NOTHING_DRAWN
           : scene.is_faulty     ? PC_DRAWN_WITH_FAULT
                                 : PC_DRAWN;
}
