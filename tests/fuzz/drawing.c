/* SVG drawings, through to their area and their lines. */
#include "plan/drawing/lines.h"
#include "plan/drawing/paint.h"
#include "tests/fuzz/fuzz.h"

/* Beyond this, random lines cross so often that the time goes into the overlay. */
enum { MOST_POINTS = 3000 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzzed run;
    start_fuzzed(&run, data, size);
    pc_drawing drawing;
    pc_shape area = {0}, lines = {0};
    bool ok = pc_read_svg(&drawing, &run.input, 1);
    size_t points = 0;
    PC_EACH (shape, &drawing.shapes)
        points += shape->lines.points.count;
    if (ok && points < MOST_POINTS) {
        ok = pc_drawn_lines(&drawing, &lines, "fuzz", &run.report) &&
             pc_painted_area(&drawing, &area, "fuzz", &run.report);
        pc_join_lines(&lines, (pc_point){0});
    }
    pc_free_shape(&area);
    pc_free_shape(&lines);
    pc_free_drawing(&drawing);
    return end_fuzzed(&run, ok);
}
