/* A scene that lies round a shaft: which side of it is seen, and its surface laid flat. */
#include "filter/view/scene.h"

static pc_point from_axis(const pc_scene *scene, const pc_scene_point *point)
{
    return (pc_point){(double)point->at[PC_Y] - scene->space.centre_mm[0],
                      (double)point->at[PC_Z] - scene->space.centre_mm[1]};
}

double pc_scene_height_mm(const pc_scene *scene, const pc_scene_point *point)
{
    pc_point out = from_axis(scene, point);
    return scene->shape == PC_ROUND_SHAFT ? hypot(out.x, out.y) : (double)point->at[PC_Z];
}

pc_vector pc_scene_up(const pc_scene *scene, pc_vector at)
{
    return scene->shape == PC_ROUND_SHAFT ? pc_unit3(pc_xyz(0, at.y - scene->space.centre_mm[0],
                                                            at.z - scene->space.centre_mm[1]))
                                          : pc_xyz(0, 0, 1);
}

bool pc_is_mostly_hidden(const pc_scene *scene, pc_vector towards_eye)
{
    size_t hidden = 0, seen = 0;
    PC_EACH (point, &scene->points)
        *(pc_dot3(pc_scene_up(scene, pc_from_floats(point->at)), towards_eye) < 0 ? &hidden
                                                                                  : &seen) +=
            point->type >= 0;
    return hidden > 2 * seen;
}

static double angle_rad(const pc_scene *scene, const pc_scene_point *point)
{
    pc_point out = from_axis(scene, point);
    return atan2(-out.x, out.y);
}

/* The circular mean of the work's angles, so that a patch is not cut in two. Work that goes all
   round has no clear mean, and is shown from 0 to 360 degrees. */
static double middle_rad(const pc_scene *scene)
{
    double cosines = 0, sines = 0, count = 0;
    PC_EACH (point, &scene->points) {
        if (point->type < 0)
            continue;
        cosines += cos(angle_rad(scene, point));
        sines += sin(angle_rad(scene, point));
        count++;
    }
    return hypot(cosines, sines) < count / 5 ? PC_PI : atan2(sines, cosines);
}

void pc_unroll_scene(pc_scene *scene)
{
    double middle = middle_rad(scene), radius_mm = scene->high[PC_HEIGHT], before_rad = middle;
    PC_EACH (point, &scene->points) {
        double rad = middle + remainder(angle_rad(scene, point) - middle, PC_TAU);
        point->at[PC_Z] = (float)pc_scene_height_mm(scene, point);
        point->at[PC_Y] = (float)(rad * radius_mm);
        if (fabs(rad - before_rad) > PC_PI)
            point->type = PC_NOT_DRAWN;
        before_rad = rad;
    }
    PC_EACH (solid, &scene->solids)
        PC_FREE(&solid->mesh);
    scene->solids.count = 0;
    scene->shape = PC_UNROLLED_SHAFT;
    pc_measure_scene(scene);
}
