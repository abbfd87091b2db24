/* A 3MF as it is read: objects of triangles or of other objects, and what each is there for.
   3mf.c reads it, project.c adds what a slicer has noted beside it, and build.c makes the mesh. */
#ifndef PC_MESH_MODEL_H
#define PC_MESH_MODEL_H

#include "math/mesh/formats.h"
#include "math/mesh/package.h"

#define PC_BUILD_ID (-1.0) /* the build is kept as one more object */

typedef enum {
    PC_VOLUME_UNSET,
    PC_VOLUME_SOLID,
    PC_VOLUME_NEGATIVE,
    /* The rest are left out. */
    PC_VOLUME_MODIFIER,
    PC_VOLUME_BLOCKER,
    PC_VOLUME_ENFORCER,
    PC_VOLUME_SUPPORT,
    PC_VOLUME_UNPRINTABLE,
    PC_VOLUME_OTHER,
    PC_VOLUME_ROLES
} pc_volume_role;

typedef struct {
    int64_t part;
    double id;
} pc_object_key;

typedef struct {
    pc_object_key key;
    pc_transform transform;
    pc_volume_role role; /* if set, it overrules the object's */
} pc_component;

/* Some of an object's triangles, in the model's `shapes`. */
typedef struct {
    size_t first, end;
    pc_volume_role role;
} pc_triangle_range;

typedef struct {
    pc_object_key key;
    size_t first_triangle, end_triangle, first_component, end_component;
    size_t first_range, end_range; /* if there are any, only their triangles count */
    pc_volume_role role;
    bool has_negatives;
    double expanded_size; /* triangles and components once it is expanded; 0 until that is known */
    int height;           /* of the components under it */
} pc_model_object;

typedef struct {
    pc_package package;
    pc_input *input;
    pc_mesh shapes;                    /* every object's own triangles, those without an area too */
    PC_ARRAY(pc_model_object) objects; /* sorted by key */
    PC_ARRAY(pc_component) components;
    PC_ARRAY(pc_triangle_range) ranges;
    int64_t root_part;
    double unit_mm;
    bool is_project; /* of a slicer, whose bed is at Z 0 */
} pc_model;

pc_model_object *pc_find_object(const pc_model *model, pc_object_key key);
bool pc_read_number(pc_input *input, const char **attributes, const char *name, double *value);
bool pc_read_project(pc_model *model);
bool pc_build_model(pc_model *model, pc_mesh *mesh, pc_negatives *negatives);

#endif
