#include "model/stock/blank.h"

#define LARGEST_MM 1e5

static bool read_mesh(pc_blank *blank, const char *path, pc_report *report)
{
    pc_input input;
    pc_mesh mesh = {0};
    bool ok = pc_input_open(&input, path, report) && pc_read_mesh(&mesh, &input);
    if (ok && pc_make_surface(&blank->surface, &mesh)) {
        blank->low = blank->surface.low;
        blank->high = blank->surface.high;
    }
    PC_FREE(&mesh);
    pc_input_close(&input);
    return ok;
}

bool pc_read_blank(pc_blank *blank, const char *text, pc_report *report)
{
    *blank = (pc_blank){0};
    if (!*text)
        return pc_fail(report, (pc_place){0}, "stock",
                       "the stock is not known; give --stock X0,Y0,Z0,X1,Y1,Z1, or a mesh of it");
    double corners[6];
    bool is_box = strspn(text, "0123456789+-.,eE ") == strlen(text), ok = true;
    if (!is_box && !read_mesh(blank, text, report))
        return false;
    if (is_box)
        ok = pc_parse_reals(pc_span_of(text), ',', corners, 6);
    for (int axis = 0; ok && axis < 3; axis++) {
        if (is_box) {
            blank->low.at[axis] = fmin(corners[axis], corners[3 + axis]);
            blank->high.at[axis] = fmax(corners[axis], corners[3 + axis]);
        }
        ok = blank->high.at[axis] - blank->low.at[axis] > 1e-3 &&
             fmax(-blank->low.at[axis], blank->high.at[axis]) <= LARGEST_MM;
    }
    return ok || pc_fail(report, (pc_place){0}, "stock",
                         "the stock '%.200s' must be a mesh or six numbers, X0,Y0,Z0,X1,Y1,Z1, "
                         "with a size along each "
                         "axis and within %.0f mm of the origin",
                         text, LARGEST_MM);
}

double pc_blank_top_mm(const pc_blank *blank, double x_mm, double y_mm)
{
    if (x_mm < blank->low.x || x_mm > blank->high.x || y_mm < blank->low.y || y_mm > blank->high.y)
        return blank->low.z;
    if (!blank->surface.mesh.count)
        return blank->high.z;
    pc_vector above = pc_xyz(x_mm, y_mm, blank->high.z + 1);
    return fmax(blank->low.z,
                above.z - pc_cast_ray(&blank->surface, above, pc_xyz(0, 0, -1)).distance);
}
