/* What slicers note about an object's volumes, in files beside the model:

       PrusaSlicer 2, SuperSlicer   <volume firstid lastid>, a range of the object's triangles
       Bambu Studio, OrcaSlicer     <part id subtype>, one of the object's components
       PrusaSlicer 3                components too, in JSON */
#include <cjson/cJSON.h>

#include "math/mesh/model.h"

#define JSON_PROJECT "Metadata/PrusaSlicer3_project.json"
enum { MAX_VOLUMES = 100000, MAX_SEARCHED_COMPONENTS = 2000, LARGEST_JSON_MIB = 64 };

/* A slicer may write several for the sake of others. The first that lists a volume is taken. */
static const char *const XML_PROJECTS[] = {
    "Metadata/SuperSlicer_model.config", "Metadata/Slic3r_PE_model.config",
    "Metadata/Slic3r_model.config", "Metadata/model_settings.config"};

static const struct {
    const char *prefixes;
    pc_volume_role role;
} VOLUME_TYPES[] = {
    {"ModelPart|normal_part", PC_VOLUME_SOLID},
    {"NegativeVolume|negative_part", PC_VOLUME_NEGATIVE},
    {"ParameterModifier|modifier_part|SeamPosition|precise_seam|Brim", PC_VOLUME_MODIFIER},
    {"SupportBlocker|support_blocker", PC_VOLUME_BLOCKER},
    {"SupportEnforcer|support_enforcer", PC_VOLUME_ENFORCER},
};

typedef struct {
    double object_id;
    size_t position; /* among its object's volumes */
    bool is_range, has_type;
    double id, last_id; /* of its component, or of its first and last triangle */
    pc_volume_role role;
} volume;

typedef struct {
    pc_model *model;
    PC_ARRAY(volume) volumes;
    double object_id;
    size_t position, used_plates;
    bool is_in_volume, is_in_new_plate;
} project_reader;

static bool read_type(project_reader *reader, pc_span type)
{
    volume *last = &PC_LAST(&reader->volumes);
    last->has_type = true;
    for (size_t i = 0; i < PC_COUNT(VOLUME_TYPES); i++) {
        last->role = VOLUME_TYPES[i].role;
        for (pc_span rest = pc_span_of(VOLUME_TYPES[i].prefixes); rest.at < rest.end;) {
            pc_span prefix = pc_take_field(&rest, '|');
            if (pc_span_length(type) >= pc_span_length(prefix) &&
                strncasecmp(type.at, prefix.at, pc_span_length(prefix)) == 0)
                return true;
        }
    }
    return pc_refuse_mesh(reader->model->input, "mesh",
                          "the project has a part of the unknown type '%.*s'; export an STL from "
                          "the slicer",
                          PC_QUOTE(type));
}

static bool add_volume(project_reader *reader, volume next)
{
    next.object_id = reader->object_id;
    next.position = reader->position++;
    next.role = PC_VOLUME_SOLID;
    PC_PUSH(&reader->volumes, next);
    return reader->volumes.count <= MAX_VOLUMES ||
           pc_refuse_mesh(reader->model->input, "limit",
                          "the project is over the limit of %d parts", MAX_VOLUMES);
}

static bool read_volume(project_reader *reader, const char **attributes)
{
    pc_input *input = reader->model->input;
    volume next = {.is_range = pc_span_length(pc_attribute(attributes, "lastid"))};
    pc_span type = pc_attribute(attributes, "subtype");
    reader->is_in_volume = true;
    return pc_read_number(input, attributes, next.is_range ? "firstid" : "id", &next.id) &&
           (!next.is_range || pc_read_number(input, attributes, "lastid", &next.last_id)) &&
           add_volume(reader, next) && (type.at == type.end || read_type(reader, type));
}

static bool read_metadata(project_reader *reader, const char **attributes)
{
    pc_span key = pc_attribute(attributes, "key"), value = pc_attribute(attributes, "value");
    if (!reader->is_in_volume || pc_span_is(pc_attribute(attributes, "type"), "object"))
        return true;
    /* Before there were types, there was only this flag. */
    if (pc_span_is(key, "modifier") && pc_span_is(value, "1") &&
        !PC_LAST(&reader->volumes).has_type)
        PC_LAST(&reader->volumes).role = PC_VOLUME_MODIFIER;
    return pc_find_choice("volume_type|part_type", key) < 0 || read_type(reader, value);
}

static bool read_element(void *context, const char *name, const char **attributes)
{
    project_reader *reader = context;
    if (!strcmp(name, "metadata"))
        return read_metadata(reader, attributes);
    if (!strcmp(name, "volume") || !strcmp(name, "part"))
        return read_volume(reader, attributes);
    if (!strcmp(name, "plate") || !strcmp(name, "model_instance")) {
        reader->used_plates += *name == 'm' && reader->is_in_new_plate;
        reader->is_in_new_plate = *name == 'p';
        reader->is_in_volume = false;
    }
    if (strcmp(name, "object") != 0)
        return true;
    reader->position = 0;
    reader->is_in_volume = false;
    return pc_read_number(reader->model->input, attributes, "id", &reader->object_id);
}

static bool read_json_object(project_reader *reader, const cJSON *object)
{
    reader->object_id = cJSON_GetNumberValue(cJSON_GetObjectItem(object, "id"));
    reader->position = 0;
    const cJSON *entry;
    cJSON_ArrayForEach(entry, cJSON_GetObjectItem(object, "volumes"))
    {
        const char *type = cJSON_GetStringValue(cJSON_GetObjectItem(entry, "type"));
        double id = cJSON_GetNumberValue(cJSON_GetObjectItem(entry, "id"));
        if (!isfinite(id + reader->object_id))
            return pc_refuse_mesh(reader->model->input, "mesh",
                                  "a part in " JSON_PROJECT " has no id; export an STL");
        if (!add_volume(reader, (volume){.id = id}) ||
            (cJSON_HasObjectItem(entry, "type") &&
             !read_type(reader, pc_span_of(type ? type : ""))))
            return false;
    }
    return true;
}

static bool read_json(project_reader *reader, int64_t part)
{
    pc_buffer text = {0};
    bool ok = pc_load_part(&reader->model->package, part, LARGEST_JSON_MIB, &text);
    cJSON *root = ok ? cJSON_Parse(pc_buffer_text(&text)) : NULL;
    ok = ok && (root || pc_refuse_mesh(reader->model->input, "mesh",
                                       JSON_PROJECT " is damaged; save the project again"));
    const cJSON *objects = cJSON_GetObjectItem(root, "objects");
    for (const cJSON *object = objects ? objects->child : NULL; ok && object; object = object->next)
        ok = read_json_object(reader, object);
    cJSON_Delete(root);
    PC_FREE(&text);
    return ok;
}

static bool refuse_mismatch(const pc_model *model, const volume *entry)
{
    return pc_refuse_mesh(model->input, "mesh",
                          "the project's part %zu of object %g does not fit the model; open the "
                          "project in its slicer, and save it again",
                          entry->position + 1, entry->object_id);
}

/* PrusaSlicer's command line keeps such an order, but its window sorts the parts by default. */
static void check_order(const pc_model *model, const volume *volumes, size_t count)
{
    bool follows_negative = false;
    for (const volume *entry = volumes; entry < volumes + count; entry++) {
        if (follows_negative && entry->role == PC_VOLUME_SOLID) {
            pc_warn(model->input->report, pc_in_file(model->input->name, 0), "project",
                    "part %zu of object %g is not cut by the negative part that is listed before "
                    "it; if it should be, move that down the slicer's list",
                    entry->position + 1, entry->object_id);
            return;
        }
        follows_negative |= entry->role == PC_VOLUME_NEGATIVE;
    }
}

static bool assign_ranges(pc_model *model, pc_model_object *object, const volume *volumes,
                          size_t count)
{
    double triangles = (double)(object->end_triangle - object->first_triangle), listed = 0;
    object->first_range = model->ranges.count;
    for (const volume *entry = volumes; entry < volumes + count; entry++) {
        listed += entry->last_id - entry->id + 1;
        if (!entry->is_range || entry->id < 0 || entry->last_id < entry->id ||
            entry->last_id >= triangles || listed > triangles)
            return refuse_mismatch(model, entry);
        PC_PUSH(&model->ranges,
                (pc_triangle_range){object->first_triangle + (size_t)entry->id,
                                    object->first_triangle + (size_t)entry->last_id + 1,
                                    entry->role});
    }
    if (listed < triangles) /* PrusaSlicer drops those too; this is for the note */
        PC_PUSH(&model->ranges, (pc_triangle_range){.role = PC_VOLUME_OTHER});
    object->end_range = model->ranges.count;
    check_order(model, volumes, count);
    return true;
}

/* Parts that share a mesh share its id, so the position counts first, as in Bambu Studio. */
static bool assign_components(pc_model *model, pc_model_object *object, const volume *volumes,
                              size_t count)
{
    size_t components = object->end_component - object->first_component;
    if (!components) { /* its own mesh is its one part */
        object->role = volumes->role;
        return count == 1 || refuse_mismatch(model, volumes);
    }
    pc_component *parts = model->components.at + object->first_component;
    for (size_t i = 0; i < PC_MIN(count, components); i++)
        if (parts[i].key.id == volumes[i].id)
            parts[i].role = volumes[i].role;
    for (size_t i = 0; i < count; i++) {
        bool is_found = i < components && parts[i].key.id == volumes[i].id;
        for (size_t k = 0; k < PC_MIN(components, MAX_SEARCHED_COMPONENTS); k++) {
            if (parts[k].key.id == volumes[i].id && !parts[k].role) {
                parts[k].role = volumes[i].role;
                is_found = true;
            }
        }
        if (!is_found && volumes[i].role != PC_VOLUME_SOLID)
            return refuse_mismatch(model, &volumes[i]);
    }
    return true;
}

static bool assign_roles(pc_model *model, const volume *volumes, size_t count)
{
    pc_model_object *object =
        pc_find_object(model, (pc_object_key){model->root_part, volumes->object_id});
    bool is_all_solid = true;
    for (size_t i = 0; object && i < count; i++) {
        is_all_solid &= volumes[i].role == PC_VOLUME_SOLID;
        object->has_negatives |= volumes[i].role == PC_VOLUME_NEGATIVE;
    }
    return is_all_solid ||
           (volumes->is_range ? assign_ranges : assign_components)(model, object, volumes, count);
}

static bool read_files(project_reader *reader)
{
    pc_model *model = reader->model;
    for (size_t i = 0; i <= PC_COUNT(XML_PROJECTS) && !reader->volumes.count; i++) {
        bool is_json = i == PC_COUNT(XML_PROJECTS);
        int64_t part = pc_find_part(&model->package, is_json ? JSON_PROJECT : XML_PROJECTS[i]);
        model->is_project |= part >= 0;
        if (part >= 0 &&
            !(is_json ? read_json(reader, part)
                      : pc_read_part(&model->package, part, read_element, NULL, reader)))
            return false;
    }
    return true;
}

bool pc_read_project(pc_model *model)
{
    project_reader reader = {.model = model, .object_id = PC_BUILD_ID - 1};
    bool ok = read_files(&reader);
    for (size_t first = 0, end = 1; ok && first < reader.volumes.count; first = end++) {
        while (end < reader.volumes.count && reader.volumes.at[end].position)
            end++;
        ok = assign_roles(model, reader.volumes.at + first, end - first);
    }
    if (ok && reader.used_plates > 1)
        pc_warn(model->input->report, pc_in_file(model->input->name, 0), "project",
                "the project's %zu plates are taken as one, side by side; for one plate alone, "
                "export it from the slicer",
                reader.used_plates);
    PC_FREE(&reader.volumes);
    return ok;
}
