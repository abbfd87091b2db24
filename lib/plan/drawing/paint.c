#include "plan/drawing/paint.h"

#include "math/polygon/region.h"
#include "plan/drawing/lines.h"

/* Each change between ink and white goes through all that has been painted. */
#define MAX_REPAINTED_POINTS 5e7
/* A line along a clip's edge shows. */
#define CLIP_SLACK_MM 0.01

typedef struct {
    const pc_drawing *drawing;
    pc_shape *clips; /* the region of each */
    double repainted_points;
    const char *file;
    pc_report *report;
} painter;

static bool fill_lines(const pc_shape *lines, bool is_even_odd, pc_shape *region)
{
    pc_shape loops = {0};
    for (size_t i = 0; i < lines->ends.count; i++) {
        pc_ring ring = pc_ring_at(lines, i);
        ring.count -= pc_same_point(ring.at[0], ring.at[ring.count - 1]);
        if (ring.count > 2)
            pc_add_ring(&loops, ring, false);
    }
    bool ok = (is_even_odd ? pc_fill_even_odd : pc_fill_loops)(&loops, region);
    pc_free_shape(&loops);
    return ok;
}

static bool within_limit(painter *work, size_t points, long line)
{
    work->repainted_points += (double)points;
    return work->repainted_points < MAX_REPAINTED_POINTS ||
           pc_fail(work->report, pc_in_file(work->file, line), "limit",
                   "this drawing has too many clips, or changes between white and colour; unite "
                   "its shapes");
}

static bool could_fill(const painter *work, bool ok, long line)
{
    return ok || pc_fail(work->report, pc_in_file(work->file, line), "geometry",
                         "this shape cannot be filled; simplify it");
}

/* Appends a shape's area, within a clip that is counted from 1. */
static bool add_area(painter *work, const pc_svg_shape *shape, size_t clip, pc_shape *areas)
{
    pc_shape area = {0};
    const pc_shape *window = clip ? &work->clips[clip - 1] : NULL;
    bool ok = within_limit(work, window ? window->points.count : 0, shape->line) &&
              could_fill(work,
                         fill_lines(&shape->lines, shape->is_even_odd, &area) &&
                             (!window || pc_intersect(&area, window, &area)),
                         shape->line);
    pc_add_shape(areas, &area);
    pc_free_shape(&area);
    return ok;
}

static bool start_painter(painter *work)
{
    const pc_drawing *drawing = work->drawing;
    work->clips = pc_alloc(drawing->clips.count, sizeof *work->clips);
    for (size_t i = 0; i < drawing->clips.count; i++) {
        PC_EACH (shape, &drawing->clips.at[i].shapes)
            if (!add_area(work, shape, drawing->clips.at[i].outer, &work->clips[i]))
                return false;
        if (!could_fill(work, pc_fill_loops(&work->clips[i], &work->clips[i]), 0))
            return false;
    }
    return true;
}

static void end_painter(painter *work)
{
    for (size_t i = 0; i < work->drawing->clips.count; i++)
        pc_free_shape(&work->clips[i]);
    free(work->clips);
}

static long first_line_with(const pc_drawing *drawing, pc_paint fill)
{
    PC_EACH (shape, &drawing->shapes)
        if (shape->fill == fill)
            return shape->line;
    return 0;
}

/* A white shape without a stroke is a background or an eraser, unless the drawing has no other. */
static bool collect_lines(painter *work, bool takes_fills, pc_shape *lines)
{
    bool has_more = false;
    PC_EACH (shape, &work->drawing->shapes)
        has_more |= shape->stroke || shape->fill == PC_INK;
    for (size_t i = 0; i < work->drawing->clips.count; i++)
        if (!could_fill(work, pc_offset(&work->clips[i], CLIP_SLACK_MM, &work->clips[i]), 0))
            return false;
    bool has_ink_below = false;
    PC_EACH (shape, &work->drawing->shapes) {
        has_ink_below |= shape->fill == PC_INK;
        if (!shape->stroke && !(takes_fills && (has_ink_below || !has_more)))
            continue;
        const pc_shape *window = shape->clip ? &work->clips[shape->clip - 1] : NULL;
        if (window && !within_limit(work, window->points.count, shape->line))
            return false;
        pc_shape own = {0};
        for (size_t i = 0; i < shape->lines.ends.count; i++) {
            pc_ring line = pc_ring_at(&shape->lines, i);
            for (size_t k = 0; k < line.count + (!shape->stroke && !pc_is_closed_line(line)); k++)
                PC_PUSH(&own.points, line.at[k % line.count]);
            pc_end_ring(&own, 2);
        }
        if (window)
            pc_clip_lines(&own, window, lines);
        else
            pc_add_shape(lines, &own);
        pc_free_shape(&own);
    }
    return true;
}

bool pc_drawn_lines(const pc_drawing *drawing, pc_shape *lines, const char *file, pc_report *report)
{
    painter work = {drawing, .file = file, .report = report};
    bool ok = start_painter(&work) && collect_lines(&work, true, lines);
    end_painter(&work);
    return ok;
}

static bool enclose(painter *work, pc_shape *region)
{
    pc_shape lines = {0}, loops = {0};
    bool ok = collect_lines(work, false, &lines);
    pc_join_lines(&lines, (pc_point){0});
    size_t open_lines = 0;
    pc_point loose_end = {0};
    for (size_t i = 0; i < lines.ends.count; i++) {
        pc_ring line = pc_ring_at(&lines, i);
        if (pc_is_closed_line(line))
            pc_add_ring(&loops, line, false);
        else if (!open_lines++)
            loose_end = line.at[line.count - 1];
    }
    if (ok && open_lines)
        pc_say(work->report, loops.ends.count ? PC_WARNING : PC_ERROR, pc_in_file(work->file, 0),
               "outline",
               "%zu lines enclose nothing and cannot be filled; the first ends %.2f mm from the "
               "page's left and %.2f from its bottom; close them, or draw them with --plot",
               open_lines, loose_end.x, loose_end.y);
    ok = ok && (loops.ends.count || !open_lines) &&
         could_fill(work, fill_lines(&loops, true, region), 0);
    pc_free_shape(&lines);
    pc_free_shape(&loops);
    return ok;
}

/* Shapes that follow each other in one colour are united at once. */
static bool lay_coat(painter *work, pc_shape *coat, bool erases, long line, pc_shape *region)
{
    if (!coat->ends.count)
        return true;
    if (!erases)
        pc_add_shape(coat, region);
    bool ok = within_limit(work, region->points.count, line) &&
              could_fill(work,
                         pc_fill_loops(coat, erases ? coat : region) &&
                             (!erases || pc_subtract(region, coat, region)),
                         line);
    pc_free_shape(coat);
    return ok;
}

static bool paint(painter *work, bool white_erases, pc_shape *region)
{
    pc_shape coat = {0};
    bool ok = true, erases = false;
    PC_EACH (shape, &work->drawing->shapes) {
        if (!ok || !shape->fill)
            continue;
        if (erases != (white_erases && shape->fill == PC_WHITE)) {
            ok = lay_coat(work, &coat, erases, shape->line, region);
            erases = !erases;
        }
        ok = ok && add_area(work, shape, shape->clip, &coat);
    }
    ok = ok && lay_coat(work, &coat, erases, 0, region);
    pc_free_shape(&coat);
    return ok;
}

static void tell_what_is_left_out(const painter *work)
{
    long bare_line = first_line_with(work->drawing, PC_NO_PAINT),
         white_line = first_line_with(work->drawing, PC_WHITE);
    if (bare_line)
        pc_warn(work->report, pc_in_file(work->file, bare_line), "svg-left-out",
                "this shape has a stroke and no fill, and all such are left out; fill it, convert "
                "its stroke to a path, or draw the lines with --plot");
    if (white_line)
        pc_say(work->report, PC_NOTE, pc_in_file(work->file, white_line), "svg-white",
               "white, as in this shape, is taken as no material");
}

bool pc_painted_area(const pc_drawing *drawing, pc_shape *region, const char *file,
                     pc_report *report)
{
    painter work = {drawing, .file = file, .report = report};
    bool has_ink = first_line_with(drawing, PC_INK), has_strokes = false;
    PC_EACH (shape, &drawing->shapes)
        has_strokes |= shape->stroke != PC_NO_PAINT;
    if (has_ink)
        tell_what_is_left_out(&work);
    bool ok = start_painter(&work) &&
              (has_ink || !has_strokes ? paint(&work, has_ink, region) : enclose(&work, region));
    end_painter(&work);
    return ok;
}
