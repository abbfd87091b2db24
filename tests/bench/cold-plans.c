/* Prints the seconds that the slowest of many random plans takes from a cold start. Each counts at
   its best of three, so that the machine's other work does not. */
#include <math.h>
#include <stdio.h>

#include "base/clock.h"
#include "base/random.h"
#include "job/profile/profile.h"
#include "machine/monitor/quality/mpc.h"

enum { PLANS = 20000, TRIES = 3 };

int main(void)
{
    pc_profile profile;
    pc_default_profile(&profile);
    uint64_t random = 1;
    double slowest_s = 0;
#define ANY(low, high) pc_random_between(&random, low, high)
    for (int i = 0; i < PLANS; i++) {
        pc_mpc_input at = {.now = {ANY(0.7, 1.3), ANY(0.3, 1), ANY(-12, 12)},
                           .temp_c = {ANY(200, 250), ANY(190, 220)},
                           .disturbance_w = ANY(-8, 8),
                           .fan = ANY(0, 1),
                           .job_c = 205,
                           .has_temperature = true,
                           .recent_mm_s = ANY(0.2, 8),
                           .next_mm_s = ANY(0.2, 8),
                           .yield = ANY(0.7, 1.3),
                           .drag = ANY(0, 3)};
        double best_s = INFINITY;
        for (int k = 0; k < TRIES; k++) {
            double began_s = pc_now_s();
            pc_solve_mpc(&profile.process, &at, &(pc_qp_solution){0}, &(pc_mpc_result){0});
            best_s = fmin(best_s, pc_now_s() - began_s);
        }
        slowest_s = fmax(slowest_s, best_s);
    }
    printf("%.7f\n", slowest_s);
    return 0;
}
