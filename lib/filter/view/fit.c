/* Where a job has its part. A slicer scales and turns a drawing and sets it down on the bed, and
   no program says how. So each way up and each turn about Z is tried: its box must be that of the
   beads, and the one whose surface lies nearest to the outer walls wins. */
#include "filter/view/reader.h"
#include "model/stock/sources.h"

#define BOX_SLACK_BEADS 2.5
#define BOX_SLACK_SHARE 0.02
#define LEAST_GAIN_BEADS 0.02 /* by a later pose, so that a plain one wins a tie */
#define CLOSE_FIT_BEADS 0.6   /* an outer wall runs half a bead inside the surface */
#define ENCLOSED_SHARE 0.3
#define BURIED_MM 0.05
enum { WAYS_UP = 6, QUARTER_DEG = 90, MOST_CORNERS = 3000, MOST_SCORED = 400 };

void pc_sample_bead(pc_built_shape *built, const pc_move *move, const pc_feature *feature)
{
    pc_vector to = pc_xyz(move->to[PC_X], move->to[PC_Y], move->to[PC_Z]),
              from = pc_xyz(move->from[PC_X], move->from[PC_Y], move->from[PC_Z]);
    built->lowest_mm = built->lowest_mm != 0 ? PC_MIN(built->lowest_mm, to.z) : to.z;
    if (feature && feature->place == PC_HELPING_FEATURE)
        return;
    if (!built->seen) {
        built->low = built->high = from;
        built->stride = 1;
    }
    for (int i = 0; i < 3; i++) {
        built->low.at[i] = PC_MIN(built->low.at[i], to.at[i]);
        built->high.at[i] = PC_MAX(built->high.at[i], to.at[i]);
    }
    if (built->seen++ % built->stride)
        return;
    PC_PUSH(&built->samples, {pc_scaled3(pc_along3(from, to, 1), 0.5),
                              feature && feature->place == PC_OUTER_FEATURE});
    if (built->samples.count < PC_OUTLINE_SAMPLES)
        return;
    built->samples.count /= 2;
    built->stride *= 2;
    for (size_t i = 0; i < built->samples.count; i++)
        built->samples.at[i] = built->samples.at[2 * i];
}

typedef struct {
    const pc_built_shape *built;
    pc_surface surface;
    pc_vectors corners; /* enough of the mesh's for its box */
    double bead_mm, layer_mm;
    int scored;
    double best_miss_mm, best_scale;
    pc_transform best;
} part_fit;

/* The mean distance of outer walls from the surface, and of other beads that lie outside it. */
static double miss_mm(const part_fit *fit, const pc_transform *rigid, double scale)
{
    pc_transform back = pc_inverse(rigid);
    double sum_mm = 0;
    PC_EACH (sample, &fit->built->samples) {
        pc_vector at = pc_along3(sample->at, pc_xyz(0, 0, -fit->layer_mm), 0.5);
        double out_mm =
            scale *
            pc_closest_point(&fit->surface, pc_scaled3(pc_transformed(&back, at), 1 / scale), 0)
                .height;
        sum_mm += sample->is_outer ? fabs(out_mm) : fmax(out_mm, 0);
    }
    return sum_mm / (double)fit->built->samples.count;
}

static void consider(part_fit *fit, const pc_transform *rigid, double scale, double box_miss_mm)
{
    double miss = miss_mm(fit, rigid, scale) + box_miss_mm;
    fit->scored++;
    if (miss >= fit->best_miss_mm - LEAST_GAIN_BEADS * fit->bead_mm)
        return;
    fit->best_miss_mm = miss;
    fit->best_scale = scale;
    fit->best = *rigid;
}

static bool is_as_large(const part_fit *fit, pc_vector size, pc_vector built)
{
    bool is_alike = true;
    for (int i = 0; i < 3; i++)
        is_alike &= fabs(size.at[i] - built.at[i]) <=
                    BOX_SLACK_BEADS * fit->bead_mm + BOX_SLACK_SHARE * built.at[i];
    return is_alike;
}

static void try_turn(part_fit *fit, pc_transform turn)
{
    pc_vector low = pc_xyz(INFINITY, INFINITY, INFINITY), high = pc_scaled3(low, -1);
    PC_EACH (corner, &fit->corners)
        pc_widen_bounds(&low, &high, pc_rotated(&turn, *corner));
    const pc_built_shape *built = fit->built;
    pc_vector size = pc_minus3(high, low),
              wanted = pc_xyz(built->high.x - built->low.x + fit->bead_mm,
                              built->high.y - built->low.y + fit->bead_mm, built->high.z);
    double scale = is_as_large(fit, size, wanted) ? 1 : pc_length3(wanted) / pc_length3(size);
    if (!is_as_large(fit, pc_scaled3(size, scale), wanted) || fit->scored >= MOST_SCORED)
        return;
    pc_shift(&turn,
             pc_xyz((built->low.x + built->high.x - scale * (low.x + high.x)) / 2,
                    (built->low.y + built->high.y - scale * (low.y + high.y)) / 2, -scale * low.z));
    consider(fit, &turn, scale,
             (fabs(scale * size.x - wanted.x) + fabs(scale * size.y - wanted.y)) / 4);
}

static void try_turns(part_fit *fit, bool is_square)
{
    static const struct {
        int axis, deg;
    } ways_up[WAYS_UP] = {{0, 0}, {0, 90}, {0, -90}, {0, 180}, {1, 90}, {1, -90}};
    for (int way = 0; way < WAYS_UP; way++) {
        for (int deg = 0; deg < 4 * QUARTER_DEG; deg++) {
            pc_transform up = pc_rotation(ways_up[way].axis, ways_up[way].deg),
                         about = pc_rotation(PC_Z, deg);
            if ((deg % QUARTER_DEG == 0) == is_square)
                try_turn(fit, pc_compose(&up, &about));
        }
    }
}

/* An even sample of them, and those at the ends of each axis. */
static void gather_corners(part_fit *fit)
{
    const pc_surface *surface = &fit->surface;
    size_t count = 3 * surface->mesh.count, stride = 3 * (count / MOST_CORNERS / 3) + 1;
    unsigned ends_found = 0;
    for (size_t i = 0; i < count; i++) {
        pc_vector corner = pc_from_floats(surface->mesh.at[i / 3].corner[i % 3]);
        unsigned ends = 0;
        for (int axis = 0; axis < 3; axis++)
            ends |= (unsigned)((corner.at[axis] == surface->low.at[axis]) |
                               (corner.at[axis] == surface->high.at[axis]) << 1)
                    << 2 * axis;
        if (i % stride == 0 || ends & ~ends_found)
            PC_PUSH(&fit->corners, corner);
        ends_found |= ends;
    }
}

static bool copy_as_surface(pc_surface *surface, const pc_mesh *mesh)
{
    pc_mesh copy = {0};
    PC_EACH (facet, mesh)
        PC_PUSH(&copy, *facet);
    pc_orient_mesh(&copy);
    return pc_make_surface(surface, &copy);
}

/* stl-slice --cylinder lays the drawing's X, Y or Z axis along the machine's A. */
static void fit_to_shaft(part_fit *fit, const pc_scene *scene)
{
    pc_transform turns[] = {pc_scaling(1), pc_rotation(PC_Z, -QUARTER_DEG),
                            pc_rotation(PC_Y, QUARTER_DEG)};
    for (size_t i = 0; i < PC_COUNT(turns); i++) {
        pc_shift(&turns[i], pc_xyz(0, scene->space.centre_mm[0], scene->space.centre_mm[1]));
        consider(fit, &turns[i], 1, 0);
    }
}

static void measure_beads(part_fit *fit, const pc_scene *scene)
{
    double count = 0;
    PC_EACH (point, &scene->points) {
        count += point->type >= 0;
        fit->bead_mm += (double)point->width_mm;
        fit->layer_mm += (double)point->height_mm;
    }
    fit->bead_mm /= fmax(count, 1);
    fit->layer_mm /= fmax(count, 1);
}

void pc_fit_part(pc_mesh *mesh, const pc_scene_reader *reader)
{
    const pc_scene *scene = reader->scene;
    part_fit fit = {&reader->built, .best_miss_mm = INFINITY};
    if (!scene->has_beads || !fit.built->samples.count)
        return;
    measure_beads(&fit, scene);
    /* A job that starts above the bed, or among obstacles, is laid on a part that has not moved. */
    bool is_from_bed = fit.built->lowest_mm <= 2 * fit.layer_mm &&
                       !reader->linter.program.stream.spec.obstacles.count;
    if ((is_from_bed || scene->shape == PC_ROUND_SHAFT) && copy_as_surface(&fit.surface, mesh)) {
        pc_transform unmoved = pc_scaling(1);
        consider(&fit, &unmoved, 1, 0);
        gather_corners(&fit);
        if (scene->shape == PC_ROUND_SHAFT)
            fit_to_shaft(&fit, scene);
        for (int pass = 0; pass < 2 && scene->shape == PC_ON_BED &&
                           (!pass || fit.best_miss_mm > CLOSE_FIT_BEADS * fit.bead_mm);
             pass++)
            try_turns(&fit, !pass);
    }
    if (fit.best_miss_mm <= 2 * fit.bead_mm) {
        pc_transform scaling = pc_scaling(fit.best_scale),
                     placing = pc_compose(&scaling, &fit.best);
        pc_transform_mesh(mesh, 0, &placing);
    }
    pc_free_surface(&fit.surface);
    PC_FREE(&fit.corners);
}

bool pc_encloses_work(const pc_mesh *mesh, const pc_scene *scene)
{
    pc_surface surface = {0};
    double tried = 0, enclosed = 0;
    bool has_facets = copy_as_surface(&surface, mesh);
    for (size_t i = 1; has_facets && i < scene->points.count;
         i += 1 + scene->points.count / PC_OUTLINE_SAMPLES) {
        const pc_scene_point *point = &scene->points.at[i];
        pc_vector middle =
            pc_scaled3(pc_along3(pc_from_floats(point->at), pc_from_floats(point[-1].at), 1), 0.5);
        tried += point->type >= 0;
        enclosed += point->type >= 0 && pc_closest_point(&surface, middle, 0).height < -BURIED_MM;
    }
    pc_free_surface(&surface);
    return enclosed > ENCLOSED_SHARE * tried;
}
