#include "machine/sim/turntable.h"

#include "base/random.h"

/* From the sensor down to the middle of a magnet, which is taken as a dipole. */
#define DEPTH_MM 3.0
#define PEAK 0.3
#define NO_FIELD 0.5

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
    return pc_true_position(&turntable->polar.faults, (double)steps[PC_X] / turntable->steps_per_mm,
                            (double)steps[PC_Y] / turntable->polar.steps_per_deg);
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

double pc_sim_read_hall(pc_sim_turntable *turntable, const int64_t *steps)
{
    const pc_polar *polar = &turntable->polar;
    pc_point place = pc_sim_place(turntable, steps);
    int nearest =
        (int)lround(atan2(place.y, place.x) / PC_TAU * polar->magnets) + 2 * polar->magnets;
    double field = turntable->noise * pc_random_normal(&turntable->random);
    for (int ring = 0; ring < (isnan(polar->inner_ring_mm) ? 1 : 2); ring++)
        for (int magnet = nearest - 1; magnet <= nearest + 1; magnet++)
            field += field_of(turntable, ring, magnet % polar->magnets, place);
    return NO_FIELD + PEAK * field;
}
