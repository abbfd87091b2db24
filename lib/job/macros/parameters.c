#include "job/macros/parameters.h"

#include <math.h>
#include <stdio.h>

/* From here up, numbered parameters belong to the controller. */
enum { FIRST_FANUC_SYSTEM = 1000, FIRST_LINUXCNC_SYSTEM = 5061 };
/* LinuxCNC's probe writes the first range, and its offsets and homes lie in the second. */
enum { LAST_PROBED = 5070, FIRST_OFFSET = 5161, LAST_OFFSET = 5390 };

static const char *read_value(void *context, const char *at, const char *end, double *value)
{
    pc_span rest = {at, end};
    return pc_take_operand(context, &rest, value) ? rest.at : NULL;
}

static const char *read_assignment(void *context, const char *at, const char *end)
{
    pc_span rest = {at, end};
    return pc_take_assignment(context, &rest) ? rest.at : NULL;
}

void pc_values_init(pc_values *values, const pc_interp *interp)
{
    *values = (pc_values){.evaluator = {values, read_value, read_assignment}, .interp = interp};
    for (int i = 0; i <= PC_LOCALS; i++)
        values->locals[i] = PC_VACANT;
}

void pc_values_free(pc_values *values)
{
    PC_FREE(&values->others);
    PC_FREE(&values->pending);
}

bool pc_refuse_value(pc_values *values, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(values->error, sizeof values->error, format, arguments);
    va_end(arguments);
    return false;
}

static int owner_of(const pc_values *values, const pc_name *name)
{
    return name->number >= 0 || name->text[0] == '_' ? 0 : values->depth;
}

static int compare(const pc_parameter *entry, const pc_name *name, int depth)
{
    if (entry->name.number != name->number)
        return PC_ORDER(entry->name.number, name->number);
    return entry->depth != depth ? PC_ORDER(entry->depth, depth)
           : name->number >= 0   ? 0
                                 : strcmp(entry->name.text, name->text);
}

/* Where it is in the sorted list, or would be. */
static size_t lower_bound(const pc_values *values, const pc_name *name, bool *found)
{
    size_t low = 0, high = values->others.count;
    int depth = owner_of(values, name);
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (compare(&values->others.at[middle], name, depth) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    *found = low < values->others.count && compare(&values->others.at[low], name, depth) == 0;
    return low;
}

/* What the interpreter knows of the controller's own parameters. */
static bool get_system_value(const pc_interp *interp, const pc_name *name, double *value)
{
    if (name->number >= 0 && name->number < FIRST_FANUC_SYSTEM) {
        *value = PC_VACANT;
        return true;
    }
    double unit_mm = pc_unit_mm(interp), at[3];
    for (int i = 0; i < 3; i++)
        at[i] = interp->placed >> i & 1 ? pc_work_position(interp, i) / unit_mm : (double)NAN;
    const struct {
        const char *name;
        int linuxcnc, fanuc;
        double value;
    } known[] = {
        {"_x", 5420, 5001, at[PC_X]},
        {"_y", 5421, 5002, at[PC_Y]},
        {"_z", 5422, 5003, at[PC_Z]},
        {"_current_tool", 5400, 4120, interp->tool},
        {"_feed", 0, 4109, interp->feed / unit_mm},
        {"_rpm", 0, 4119, interp->level},
        {"_metric", .value = !interp->inches},
        {"_imperial", .value = interp->inches},
        {"_absolute", .value = !interp->relative},
        {"_incremental", .value = interp->relative},
        {"_value", .value = 0},
        {"_value_returned", .value = 0},
    };
    bool is_fanuc = interp->syntax.dialect->traits & PC_FANUC_MACROS;
    for (size_t i = 0; i < PC_COUNT(known); i++) {
        if (name->number < 0 ? strcmp(name->text, known[i].name) == 0
                             : name->number == (is_fanuc ? known[i].fanuc : known[i].linuxcnc)) {
            *value = known[i].value;
            return true;
        }
    }
    bool is_system = name->number >= (is_fanuc ? FIRST_FANUC_SYSTEM : FIRST_LINUXCNC_SYSTEM) ||
                     (name->number < 0 && name->text[0] == '_');
    *value = is_system ? (double)NAN : PC_VACANT;
    return name->number >= 0;
}

bool pc_get_value(const pc_values *values, const pc_name *name, double *value)
{
    if (name->number >= 0 && name->number <= PC_LOCALS) {
        *value = values->locals[name->number];
        return true;
    }
    bool found = false;
    size_t place = lower_bound(values, name, &found);
    if (found)
        *value = values->others.at[place].value;
    return found || get_system_value(values->interp, name, value);
}

static bool set_value(pc_values *values, pc_parameter entry)
{
    if (entry.name.number >= 0 && entry.name.number <= PC_LOCALS) {
        values->locals[entry.name.number] = entry.value;
        return true;
    }
    int number = entry.name.number;
    bool is_fanuc = values->interp->syntax.dialect->traits & PC_FANUC_MACROS, found = false;
    if (is_fanuc ? number >= FIRST_FANUC_SYSTEM : number >= FIRST_OFFSET && number <= LAST_OFFSET)
        values->machine_write = number;
    if (!is_fanuc && number >= FIRST_LINUXCNC_SYSTEM && number <= LAST_PROBED)
        return true;
    size_t place = lower_bound(values, &entry.name, &found);
    entry.depth = owner_of(values, &entry.name);
    if (!found && values->others.count == PC_MAX_PARAMETERS)
        return pc_refuse_value(values, "this is over the limit of %d parameters",
                               PC_MAX_PARAMETERS);
    if (!found) {
        PC_PUSH(&values->others, entry);
        values->entries_moved += (double)(values->others.count - place);
        memmove(values->others.at + place + 1, values->others.at + place,
                (values->others.count - 1 - place) * sizeof entry);
    }
    values->others.at[place] = entry;
    return true;
}

bool pc_commit_values(pc_values *values, bool keep)
{
    PC_EACH (entry, &values->pending)
        keep = keep && set_value(values, *entry);
    values->pending.count = 0;
    return keep;
}

void pc_leave_scope(pc_values *values, int depth)
{
    /* Names sort first, by their depth. */
    size_t end = 0, first = 0;
    for (; end < values->others.count && values->others.at[end].name.number < 0; end++)
        first += values->others.at[end].depth <= depth;
    if (end > first)
        memmove(values->others.at + first, values->others.at + end,
                (values->others.count - end) * sizeof(pc_parameter));
    values->entries_moved += (double)(end > first ? values->others.count : end);
    values->others.count -= end - first;
    values->depth = depth;
}
