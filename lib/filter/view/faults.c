/* A program's faults and the linter's findings, each with its place on the path. */
#include "filter/view/reader.h"

static void add_finding(pc_scene *scene, pc_scene_finding finding, const char *message)
{
    finding.message = pc_copy_text(message, strlen(message));
    PC_PUSH(&scene->findings, finding);
}

/* The user is told of the first fault only, since the others may follow from it. */
static void note(void *context, const pc_diagnostic *diagnostic)
{
    pc_scene_reader *reader = context;
    pc_scene *scene = reader->scene;
    bool is_fault = diagnostic->severity == PC_ERROR;
    if (!reader->faults)
        reader->report->deliver(reader->report->context, diagnostic);
    reader->faults += is_fault;
    bool is_own = diagnostic->place.file && strcmp(diagnostic->place.file, scene->name) == 0;
    if (diagnostic->severity == PC_NOTE ||
        (!is_fault && (!is_own || scene->findings.count >= PC_FINDINGS_KEPT)))
        return;
    bool is_drawn = reader->in_layer || (!scene->points.count && reader->options->layers[0] <= 0);
    add_finding(scene,
                (pc_scene_finding){diagnostic->severity, is_own ? diagnostic->place.line : 0,
                                   is_drawn ? PC_MAX(scene->points.count, 1) - 1 : PC_NO_POINT,
                                   .rule = diagnostic->rule},
                diagnostic->message);
}

void pc_start_noting(pc_scene_reader *reader, pc_report *report)
{
    reader->report = report;
    reader->noting = (pc_report){note, reader};
}

static int by_severity_and_line(const void *first, const void *second)
{
    const pc_scene_finding *a = first, *b = second;
    return a->severity != b->severity ? PC_ORDER(b->severity, a->severity)
           : a->line != b->line       ? PC_ORDER(a->line, b->line)
                                      : strcmp(a->message, b->message);
}

void pc_gather_findings(pc_scene_reader *reader)
{
    pc_scene *scene = reader->scene;
    size_t lines = 0;
    uint32_t *point_of_line = pc_points_by_line(scene, &lines);
    bool has_start = reader->options->layers[0] <= 0,
         has_end = reader->options->layers[1] >= (double)reader->last_number;
    /* The limits are for the spindle, and a long tool's tip may lie beyond them. */
    bool knows_limits =
        !reader->linter.program.interp.follows_tip || !*pc_profile_read(reader)->machine.tool_table;
    PC_EACH (found, &reader->linter.findings.kept) {
        if (!reader->is_linted || found->severity == PC_NOTE ||
            (!knows_limits && !strcmp(found->rule, "travel")))
            continue;
        size_t point = point_of_line[PC_MIN((size_t)found->line, lines - 1)];
        bool is_drawn =
            found->line && (point || has_start) && ((size_t)found->line < lines || has_end);
        add_finding(scene,
                    (pc_scene_finding){found->severity, found->line, is_drawn ? point : PC_NO_POINT,
                                       .rule = found->rule},
                    found->message);
    }
    free(point_of_line);
    PC_EACH (finding, &scene->findings)
        finding->point = finding->point < scene->points.count ? finding->point : PC_NO_POINT;
    PC_SORT(&scene->findings, by_severity_and_line);
}
