/* The shaft under a lathe's path: half a section of the stock, and of the part within it. */
#include "filter/view/scene.h"

#define AROUND_SHARE 0.15 /* of the path's length; a whole shaft would dwarf a short weld */
#define LEAST_AROUND_MM 5.0

bool pc_add_section_to_scene(pc_scene *scene, const pc_profile *profile, pc_report *report)
{
    if (!pc_read_shaft_section(&scene->section, profile, report))
        return false;
    pc_insert reach = pc_round_insert((scene->high[PC_Z] - scene->low[PC_Z]) / 2);
    double middle_mm = (scene->low[PC_Z] + scene->high[PC_Z]) / 2;
    if (pc_drop_insert(&reach, &scene->section.stock, middle_mm, 0) <= reach.radius_mm)
        pc_warn(report, pc_in_file(scene->name, 0), "stock",
                "the stock is not under this path; give the --part at whose end Z0 is, or --set "
                "lathe_z0_mm");
    return true;
}

void pc_frame_section(pc_box *values, const pc_shaft_section *section)
{
    if (!section->stock.points.count)
        return;
    double around_mm = fmax(LEAST_AROUND_MM, AROUND_SHARE * (values->high.x - values->low.x));
    values->low = (pc_point){values->low.x - around_mm, values->low.y - LEAST_AROUND_MM};
    values->high.x += around_mm;
}

/* The row of the outline's top in a column of pixels, or the viewport's last if it is not there. */
static double top_px(const pc_outline *outline, const pc_viewport *viewport, int column)
{
    const pc_box *values = &viewport->values, *pixels = &viewport->pixels;
    double z_mm = values->low.x + (column + 0.5 - pixels->low.x) /
                                      (pixels->high.x - pixels->low.x) *
                                      (values->high.x - values->low.x);
    pc_insert point = pc_round_insert(0);
    pc_point at = {z_mm, pc_drop_insert(&point, outline, z_mm, 0)};
    return pc_clamp(round(pc_to_pixels(viewport, at).y), pixels->low.y, pixels->high.y);
}

static void fill_outline(pc_canvas *canvas, const pc_outline *outline, const pc_viewport *viewport,
                         pc_colour colour)
{
    double axis_px = fmin(round(pc_to_pixels(viewport, (pc_point){0}).y), viewport->pixels.high.y);
    int columns = (int)viewport->pixels.high.x;
    for (int first = (int)viewport->pixels.low.x, end = first; first < columns; first = end) {
        double row = top_px(outline, viewport, first);
        while (end < columns && top_px(outline, viewport, end) == row)
            end++;
        if (row < axis_px)
            canvas->box(canvas, (pc_box){{first, row}, {end, axis_px}}, colour);
    }
}

void pc_draw_section(pc_canvas *canvas, const pc_shaft_section *section,
                     const pc_viewport *viewport)
{
    if (!section->stock.points.count)
        return;
    fill_outline(canvas, &section->stock, viewport, PC_STOCK_COLOUR);
    fill_outline(canvas, &section->part, viewport, PC_PART_COLOUR);
}
