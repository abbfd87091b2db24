#include "machine/sim/turntable.h"

#include "base/random.h"

/* From the sensor down to the middle of a magnet, which is taken as a dipole. */
#define DEPTH_MM 3.0
#define PEAK 0.3
#define NO_FIELD 0.5
#define NO_FIELD_BEYOND_MM 30.0
/* As shares of a magnet's peak: a switch closes 2.2 mm from its middle, and opens at 2.7 mm. */
#define OPERATE_FIELD 0.25
#define RELEASE_FIELD 0.14
enum { SWITCH_DELAY_TICKS = 10 }; /* 1 ms, as of an input's filter */

pc_sim_turntable pc_sim_build_turntable(const pc_machine *machine)
{
    pc_sim_turntable turntable = {machine->polar, machine->dynamics.motor[PC_X].steps_per_mm,
                                  .noise = PC_SIM_HALL_NOISE};
    turntable.polar.faults = (pc_polar_faults){0};
    return turntable;
}

void pc_sim_draw_faults(pc_sim_turntable *turntable, double max_mm)
{
    double drawn[5];
    turntable->random = turntable->seed;
    for (size_t i = 0; i < PC_COUNT(drawn); i++)
        drawn[i] = max_mm * (2 * pc_random(&turntable->random) - 1);
    turntable->polar.faults =
        (pc_polar_faults){drawn[0], drawn[1], drawn[2], drawn[3],
                          drawn[4] / turntable->polar.ring_mm / PC_RAD_PER_DEG};
}

pc_point pc_sim_place(const pc_sim_turntable *turntable, const int64_t *steps)
{
    const pc_polar_faults *faults = &turntable->polar.faults;
    double slide_mm = (double)steps[PC_X] / turntable->steps_per_mm + faults->r_zero_mm,
           table_deg = (double)steps[PC_Y] / turntable->polar.steps_per_deg + faults->t_zero_deg;
    /* The arm's line is a tangent to a circle about the axis. */
    double from_axis_mm = hypot(slide_mm, faults->arm_miss_mm),
           bearing_rad = table_deg * PC_RAD_PER_DEG + atan2(faults->arm_miss_mm, slide_mm);
    return (pc_point){faults->offset_x_mm + from_axis_mm * cos(bearing_rad),
                      faults->offset_y_mm + from_axis_mm * sin(bearing_rad)};
}

/* Magnets differ in strength by up to a fifth, and are set a little off their places. */
static double field_of(const pc_sim_turntable *turntable, int ring, int magnet, pc_point place)
{
    const pc_polar *polar = &turntable->polar;
    uint64_t own = turntable->seed * 1000003 + (uint64_t)(ring * polar->magnets + magnet);
    pc_point at = pc_along((pc_point){0}, pc_heading(PC_TAU * magnet / polar->magnets),
                           ring ? polar->inner_ring_mm : polar->ring_mm);
    at.x += turntable->magnet_error_mm * pc_random_normal(&own);
    at.y += turntable->magnet_error_mm * pc_random_normal(&own);
    double spread = pc_distance_sq(place, at) / (DEPTH_MM * DEPTH_MM);
    bool is_missing = ring == 0 && magnet + 1 == turntable->missing_magnet;
    return is_missing ? 0 : (0.8 + 0.4 * pc_random(&own)) * (1 - spread / 2) / pow(1 + spread, 2.5);
}

static double field_at(const pc_sim_turntable *turntable, const int64_t *steps, int neighbours)
{
    const pc_polar *polar = &turntable->polar;
    pc_point place = pc_sim_place(turntable, steps);
    int nearest =
        (int)lround(atan2(place.y, place.x) / PC_TAU * polar->magnets) + 2 * polar->magnets;
    double field = 0;
    for (int ring = 0; ring < (isnan(polar->inner_ring_mm) ? 1 : 2); ring++) {
        double ring_mm = ring ? polar->inner_ring_mm : polar->ring_mm;
        if (fabs(hypot(place.x, place.y) - ring_mm) > NO_FIELD_BEYOND_MM)
            continue;
        for (int magnet = nearest - neighbours; magnet <= nearest + neighbours; magnet++)
            field += field_of(turntable, ring, magnet % polar->magnets, place);
    }
    return field;
}

double pc_sim_read_hall(pc_sim_turntable *turntable, const int64_t *steps)
{
    return NO_FIELD + PEAK * (turntable->noise * pc_random_normal(&turntable->random) +
                              field_at(turntable, steps, 1));
}

/* A Schmitt trigger. The noise is drawn once for each time that it switches. */
void pc_sim_run_hall_switch(pc_sim_turntable *turntable, const int64_t *steps)
{
    if (steps[PC_X] != turntable->field_steps[0] || steps[PC_Y] != turntable->field_steps[1]) {
        turntable->field_steps[0] = steps[PC_X];
        turntable->field_steps[1] = steps[PC_Y];
        turntable->field = field_at(turntable, steps, 0);
    }
    bool was_on = turntable->is_switch_on;
    turntable->is_switch_on =
        turntable->field > (was_on ? RELEASE_FIELD : OPERATE_FIELD) + turntable->threshold_error;
    if (turntable->is_switch_on != was_on)
        turntable->threshold_error = turntable->noise * pc_random_normal(&turntable->random);
    turntable->switch_history = turntable->switch_history << 1 | turntable->is_switch_on;
}

bool pc_sim_read_hall_switch(const pc_sim_turntable *turntable)
{
    return turntable->switch_history >> SWITCH_DELAY_TICKS & 1;
}
