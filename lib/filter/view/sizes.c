/* The true size of what a move lays, or of the cutter that makes it. A printed bead is a rectangle
   with round sides, whose area A is the filament's volume over the move's length:

       width = A / height + (1 - pi / 4) height                                                  */
#include "core/gcode/move.h"
#include "filter/view/reader.h"

#define THINNEST_LAYER_MM 0.03
#define SHORTEST_MEASURED_MM 0.05 /* on a shorter move, the rounding of E would show */
#define STEADY_SHARE 0.03         /* a smaller change of width is that rounding too */
#define WIDTH_STEP_MM 0.01
#define MOST_WIDTH_PER_HEIGHT 12 /* beyond this the height is wrong, as on a priming line */
#define THICK_FILAMENT_MM 2.85
#define LARGEST_SIZE_MM 1000

/* Without a comment or a profile, a layer is as high as it lies over the one before. */
static double layer_height_mm(pc_scene_reader *reader, const pc_move *move)
{
    const pc_program *program = &reader->linter.program;
    if (program->layer_height_mm > 0)
        return program->layer_height_mm;
    double z_mm = move->to[PC_Z], rise_mm = z_mm - reader->layer_z_mm;
    if (z_mm == move->from[PC_Z] && fabs(rise_mm) >= THINNEST_LAYER_MM) {
        bool is_first = z_mm > 0 && z_mm < 2 * reader->layer_height_mm;
        reader->layer_height_mm = rise_mm > 0 ? rise_mm : is_first ? z_mm : reader->layer_height_mm;
        reader->layer_z_mm = z_mm;
    }
    return reader->layer_height_mm > 0 ? reader->layer_height_mm : (double)NAN;
}

static pc_mill_tool current_cutter(pc_scene_reader *reader)
{
    pc_interp *interp = &reader->linter.program.interp;
    const pc_cutting *cut = &pc_profile_read(reader)->process.cut;
    pc_tool_size size = {0};
    if (interp->follows_tip && interp->find_tool(interp->context, interp->tool, &size)) {
        double radius_mm = fabs(size.diameter_mm) / 2;
        return (pc_mill_tool){radius_mm,
                              cut->tool_shape == PC_BALL_END ? radius_mm : cut->corner_radius_mm};
    }
    if (interp->tool < 0 || interp->tool >= PC_MAX_NOTED_TOOLS)
        return (pc_mill_tool){0};
    const pc_mill_tool *noted = &reader->comments.tools[interp->tool];
    double unit_mm = interp->inches ? PC_MM_PER_INCH : 1;
    return (pc_mill_tool){noted->radius_mm * unit_mm, noted->corner_mm * unit_mm};
}

static float bounded(double size_mm)
{
    return size_mm > 0 ? (float)fmin(size_mm, LARGEST_SIZE_MM) : 0;
}

/* A printed bead's width holds the filament's length for each millimetre, until pc_size_beads(). */
void pc_size_move(pc_scene_reader *reader, const pc_move *move, pc_scene_point *point)
{
    const pc_program *program = &reader->linter.program;
    const pc_process *process = &pc_profile_read(reader)->process;
    double filament_mm = move->to[PC_E] - move->from[PC_E];
    if (program->stream.spec.name[0] && process->kind == PC_WAAM) {
        point->width_mm = bounded(process->bead_width_mm);
        point->height_mm = bounded(pc_layer_height_mm(program));
    } else if (filament_mm > 0 && point->deposits) {
        reader->has_extrusion = true;
        point->width_mm = bounded(filament_mm / pc_move_length(move));
        point->height_mm = bounded(layer_height_mm(reader, move));
    } else if ((move->placed_from & PC_XYZ_MASK) == PC_XYZ_MASK && !move->homes &&
               !reader->scene->space.kinematics) {
        pc_mill_tool cutter = current_cutter(reader);
        point->width_mm = bounded(2 * cutter.radius_mm);
        point->height_mm = bounded(fmin(cutter.corner_mm, cutter.radius_mm));
    }
}

static double disc_mm2(double diameter_mm)
{
    return PC_PI / 4 * diameter_mm * diameter_mm;
}

/* If nothing states it, the filament is the thicker kind when the usual one would make most beads
   narrower than they are high. */
static double filament_mm2(const pc_scene_reader *reader)
{
    const pc_program *program = &reader->linter.program;
    double usual_mm2 = pc_filament_mm2(&pc_profile_read(reader)->process);
    if (program->interp.filament_mm > 0 || reader->comments.filament_mm > 0)
        return disc_mm2(program->interp.filament_mm > 0 ? program->interp.filament_mm
                                                        : reader->comments.filament_mm);
    long narrow = 0;
    PC_EACH (point, &reader->scene->points)
        if (point->type >= 0)
            narrow += (double)point->width_mm * usual_mm2 < pow(point->height_mm, 2) ? 1 : -1;
    return narrow > 0 && !program->stream.spec.name[0] ? disc_mm2(THICK_FILAMENT_MM) : usual_mm2;
}

static void size_printed_bead(pc_scene_point *point, double area_mm2)
{
    double height_mm = point->height_mm;
    if (area_mm2 > MOST_WIDTH_PER_HEIGHT * height_mm * height_mm)
        height_mm = sqrt(area_mm2 / 2);
    if (area_mm2 < disc_mm2(height_mm))
        height_mm = sqrt(area_mm2 / disc_mm2(1));
    double width_mm = height_mm > 0 ? area_mm2 / height_mm + (1 - PC_PI / 4) * height_mm : 0;
    point->width_mm = bounded(fmax(round(width_mm / WIDTH_STEP_MM), 1) * WIDTH_STEP_MM);
    point->height_mm = bounded(height_mm);
}

static void size_printed_beads(pc_scene *scene, double filament_area_mm2)
{
    const pc_scene_point *before = NULL;
    PC_EACH (point, &scene->points) {
        if (point->type < 0)
            continue;
        size_printed_bead(point, (double)point->width_mm * filament_area_mm2);
        if (before && (fabs((double)(point->width_mm / before->width_mm) - 1) < STEADY_SHARE ||
                       pc_distance3_sq(pc_from_floats(point->at), pc_from_floats(point[-1].at)) <
                           SHORTEST_MEASURED_MM * SHORTEST_MEASURED_MM)) {
            point->width_mm = before->width_mm;
            point->height_mm = point == before + 1 ? before->height_mm : point->height_mm;
        }
        before = point;
    }
}

void pc_size_beads(pc_scene_reader *reader)
{
    pc_scene *scene = reader->scene;
    scene->has_beads = scene->work == PC_PRINTS || scene->work == PC_WELDS;
    if (scene->work == PC_PRINTS)
        size_printed_beads(scene, filament_mm2(reader));
    PC_EACH (point, &scene->points)
        if (scene->work == PC_BURNS || (scene->has_beads && point->type < 0))
            point->width_mm = point->height_mm = 0;
}
