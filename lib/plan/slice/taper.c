#include "plan/slice/taper.h"

#include "math/geometry/shape.h"

#define MAX_SLOPE 1.0 /* radius for each mm of X */
enum { STATIONS = 128 };

/* The least radius of a mesh, at even stations along X. */
typedef struct {
    double first_mm, step_mm, radius_mm[STATIONS];
} bore;

static void add_edge(bore *found, const float *a, const float *b)
{
    double from = ((double)a[0] - found->first_mm) / found->step_mm,
           to = ((double)b[0] - found->first_mm) / found->step_mm;
    for (int i = (int)ceil(fmax(from, 0)); i < STATIONS && i < to; i++) {
        pc_point at =
            pc_between((pc_point){a[1], a[2]}, (pc_point){b[1], b[2]}, (i - from) / (to - from));
        found->radius_mm[i] = fmin(found->radius_mm[i], sqrt(pc_dot(at, at)));
    }
}

static bore measure_bore(const pc_mesh *mesh)
{
    double low[3], high[3];
    pc_mesh_bounds(mesh, low, high);
    double step_mm = (high[0] - low[0]) / STATIONS;
    bore found = {low[0] + step_mm / 2, step_mm, {0}};
    for (int i = 0; i < STATIONS; i++)
        found.radius_mm[i] = INFINITY;
    PC_EACH (triangle, mesh)
        for (int i = 0; step_mm > 0 && i < 3; i++)
            add_edge(&found, triangle->corner[i], triangle->corner[(i + 1) % 3]);
    return found;
}

/* The X at which the bore first passes this radius. */
static double x_at_mm(const bore *found, double radius_mm)
{
    const double *r = found->radius_mm;
    for (int i = 1; i < STATIONS; i++)
        if ((r[i - 1] < radius_mm) != (r[i] < radius_mm))
            return found->first_mm + found->step_mm * (i - (r[i] - radius_mm) / (r[i] - r[i - 1]));
    return NAN;
}

bool pc_add_taper_settings(pc_profile_spec *spec, const pc_mesh *mesh, const pc_process *process,
                           pc_report *report)
{
    bore found = measure_bore(mesh);
    double least_mm = fmin(found.radius_mm[0], found.radius_mm[STATIONS - 1]),
           rise_mm = fabs(found.radius_mm[0] - found.radius_mm[STATIONS - 1]),
           slack_mm = process->layer_height_mm / 2;
    /* The line through the taper's quarter points. */
    double quarter_mm = x_at_mm(&found, least_mm + rise_mm / 4),
           length_mm = 2 * (x_at_mm(&found, least_mm + 3 * rise_mm / 4) - quarter_mm),
           from_mm = quarter_mm - length_mm / 4;
    bool is_taper = process->weld.taper_rise_mm == 0 && rise_mm > slack_mm / 2 &&
                    rise_mm <= MAX_SLOPE * fabs(length_mm);
    for (int i = 0; is_taper && i < STATIONS; i++) {
        double share = pc_clamp((found.first_mm + i * found.step_mm - from_mm) / length_mm, 0, 1);
        is_taper = fabs(found.radius_mm[i] - least_mm - share * rise_mm) <= slack_mm;
    }
    pc_place nowhere = {0};
    return !is_taper ||
           (pc_add_number_setting(spec, "process.weld.taper_from_mm=", from_mm, nowhere, report) &&
            pc_add_number_setting(spec, "process.weld.taper_to_mm=", from_mm + length_mm, nowhere,
                                  report) &&
            pc_add_number_setting(spec, "process.weld.taper_rise_mm=", rise_mm, nowhere, report));
}
