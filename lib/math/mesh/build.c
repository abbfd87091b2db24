/* Expands a 3MF's build into one mesh. */
#include "math/mesh/model.h"

/* Less is rounding in a slicer's transforms. */
#define SUNK_MM 0.05
enum { DEEPEST_COMPONENT = 32 };

typedef struct {
    const pc_model *model;
    pc_mesh *mesh;
    pc_negatives *negatives;
    uint32_t object; /* the one with negative parts that is being expanded, or 0 */
    size_t left_out[PC_VOLUME_ROLES];
    double lowest_mm;
} builder;

/* Before anything is expanded, since a few components can stand for billions of triangles. */
static bool count_expanded(const pc_model *model, pc_object_key key, int depth)
{
    pc_model_object *found = pc_find_object(model, key);
    if (!found)
        return pc_refuse_mesh(model->input, "mesh",
                              "the 3MF lacks its build, or the object %g that it uses", key.id);
    if (depth + found->height > DEEPEST_COMPONENT)
        return pc_refuse_mesh(
            model->input, "limit",
            "the nesting of components is over the limit of %d, or goes round in a circle",
            DEEPEST_COMPONENT);
    if (found->expanded_size > 0)
        return true;
    double expanded_size = 1 + (double)(found->end_triangle - found->first_triangle);
    for (size_t i = found->first_component; i < found->end_component; i++) {
        if (!count_expanded(model, model->components.at[i].key, depth + 1))
            return false;
        const pc_model_object *part = pc_find_object(model, model->components.at[i].key);
        expanded_size += part->expanded_size;
        found->height = PC_MAX(found->height, part->height + 1);
    }
    found->expanded_size = expanded_size;
    return pc_check_triangle_count(expanded_size, model->input);
}

static bool is_left_out(builder *build, pc_volume_role role)
{
    build->left_out[role] += role > PC_VOLUME_NEGATIVE;
    return role > PC_VOLUME_NEGATIVE;
}

static bool add_range(builder *build, pc_triangle_range range, const pc_transform *transform)
{
    size_t first = build->mesh->count;
    for (size_t i = range.first; i < range.end; i++) {
        pc_triangle triangle = build->model->shapes.at[i];
        pc_transform_mesh(&(pc_mesh){&triangle, 1, 1}, 0, transform);
        if (!pc_add_triangle(build->mesh, &triangle, build->model->input))
            return false;
        for (int corner = 0; corner < 3 && range.role == PC_VOLUME_SOLID; corner++)
            build->lowest_mm = PC_MIN(build->lowest_mm, triangle.corner[corner][2]);
    }
    if (build->object && build->mesh->count > first) {
        pc_negatives *negatives = build->negatives;
        PC_PUSH(&negatives->volumes, (pc_volume){build->object, range.role == PC_VOLUME_NEGATIVE});
        pc_extend_volume(negatives, (uint32_t)negatives->volumes.count, first, build->mesh->count);
    }
    return true;
}

static bool add_triangles(builder *build, const pc_model_object *object, pc_volume_role role,
                          const pc_transform *transform)
{
    if (object->first_range == object->end_range)
        return add_range(build,
                         (pc_triangle_range){object->first_triangle, object->end_triangle, role},
                         transform);
    for (size_t i = object->first_range; i < object->end_range; i++) {
        pc_triangle_range range = build->model->ranges.at[i];
        range.role = range.role == PC_VOLUME_SOLID ? role : range.role;
        if (!is_left_out(build, range.role) && !add_range(build, range, transform))
            return false;
    }
    return true;
}

static bool begin_negatives(builder *build)
{
    if (!build->negatives)
        return pc_refuse_mesh(build->model->input, "mesh",
                              "this project has negative parts, which only stl-slice cuts; "
                              "subtract them in the slicer or in CAD, and export an STL");
    if (build->object)
        return pc_refuse_mesh(build->model->input, "mesh",
                              "an object with negative parts is a part of another that has some; "
                              "open the project in a slicer, and save it again");
    build->object = (uint32_t)build->negatives->volumes.count + 1;
    return true;
}

static bool expand(builder *build, const pc_component *use, const pc_transform *outer,
                   bool is_negative)
{
    const pc_model_object *object = pc_find_object(build->model, use->key);
    pc_volume_role role = use->role ? use->role : object->role;
    if (is_left_out(build, role))
        return true;
    is_negative |= role == PC_VOLUME_NEGATIVE;
    pc_transform transform = pc_compose(&use->transform, outer);
    bool ok = (!object->has_negatives || begin_negatives(build)) &&
              add_triangles(build, object, is_negative ? PC_VOLUME_NEGATIVE : role, &transform);
    /* Bambu Studio sorts negative components to the end, where they cut all the others. */
    for (int negatives = 0; negatives < 2; negatives++) {
        for (size_t i = object->first_component; ok && i < object->end_component; i++) {
            const pc_component *part = &build->model->components.at[i];
            if ((part->role == PC_VOLUME_NEGATIVE) == negatives)
                ok = expand(build, part, &transform, is_negative);
        }
    }
    build->object = object->has_negatives ? 0 : build->object;
    return ok;
}

static void report_left_out(const builder *build)
{
    static const char *const names[PC_VOLUME_ROLES] = {[PC_VOLUME_MODIFIER] = "modifier",
                                                       [PC_VOLUME_BLOCKER] = "support blocker",
                                                       [PC_VOLUME_ENFORCER] = "support enforcer",
                                                       [PC_VOLUME_SUPPORT] = "support",
                                                       [PC_VOLUME_UNPRINTABLE] = "unprintable item",
                                                       [PC_VOLUME_OTHER] = "non-model object"};
    pc_buffer list = {0};
    for (int role = 0; role < PC_VOLUME_ROLES; role++)
        if (build->left_out[role])
            pc_put_format(&list, "%s%zu %s%s", list.count ? ", " : "", build->left_out[role],
                          names[role], build->left_out[role] > 1 ? "s" : "");
    pc_input *input = build->model->input;
    if (list.count)
        pc_say(input->report, PC_NOTE, pc_in_file(input->name, 0), "project", "left out: %s",
               pc_buffer_text(&list));
    PC_FREE(&list);
}

bool pc_build_model(pc_model *model, pc_mesh *mesh, pc_negatives *negatives)
{
    builder build = {model, mesh, negatives, .lowest_mm = INFINITY};
    pc_component all = {{model->root_part, PC_BUILD_ID}, pc_scaling(1), PC_VOLUME_SOLID};
    pc_transform to_mm = pc_scaling(model->unit_mm);
    if (!count_expanded(model, all.key, 0) || !expand(&build, &all, &to_mm, false))
        return false;
    report_left_out(&build);
    if (build.lowest_mm == INFINITY)
        return pc_refuse_mesh(
            model->input, "empty",
            "the 3MF has no triangles to build; it needs a printable, solid part");
    if (model->is_project && negatives && build.lowest_mm < -SUNK_MM)
        pc_warn(model->input->report, pc_in_file(model->input->name, 0), "project",
                "a part reaches %.4g mm below the slicer's bed; a slicer drops that, but here it "
                "is kept, unless a negative part covers it",
                -build.lowest_mm);
    return true;
}
