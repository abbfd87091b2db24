#include "core/control/pid.h"

void pc_pid_tune(pc_pid *pid, const pc_pid_gains *gains, float period_s)
{
    pid->kp = gains->kp;
    pid->ki_per_step = gains->ki_per_s * period_s;
    pid->kd_per_step = gains->kd_s / period_s;
    pid->derivative_share = pc_filter_share(gains->derivative_filter_s, period_s);
    pid->target_weight = gains->target_weight;
    pid->scale = 1;
}

void pc_pid_start(pc_pid *pid, float output, float target, float measured)
{
    pid->sum = output;
    pid->target = target;
    pid->measured = measured;
    pid->change = 0;
}

float pc_pid_step(pc_pid *pid, float target, float measured, float low, float high)
{
    float rise = measured - pid->measured;
    float sum =
        pid->sum + pid->scale * (pid->kp * (pid->target_weight * (target - pid->target) - rise) +
                                 pid->ki_per_step * (target - measured));
    pid->sum = PC_MIN(high, PC_MAX(low, sum));
    pid->target = target;
    pid->measured = measured;
    /* The derivative stays outside the sum, where a limit would rectify its noise. */
    float output = pid->sum - pid->scale * pid->kd_per_step *
                                  pc_filter(&pid->change, rise, pid->derivative_share);
    return PC_MIN(high, PC_MAX(low, output));
}
