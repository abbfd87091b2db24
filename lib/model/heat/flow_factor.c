#include "model/heat/flow_factor.h"

#include <math.h>

#include "job/profile/profile.h"
#include "math/network/shipped.h"

#define DEADBAND_PCT 1.5

const pc_net_spec PC_FLOW_NET = {
    "flow", 1, 3, PC_SQUARED_ERROR, {{PC_DENSE, 12, 0}, {PC_DENSE, 12, 0}, {PC_DENSE, 1, 0}}};

bool pc_choose_flow_net(pc_net *net, const pc_heat *heat, const char *choice, pc_report *report)
{
    pc_profile defaults;
    pc_default_profile(&defaults);
    const pc_heat *trained_on = &defaults.process.heat;
    bool is_custom = heat->full_flow_c != trained_on->full_flow_c ||
                     heat->least_flow_c != trained_on->least_flow_c ||
                     heat->least_flow_pct != trained_on->least_flow_pct;
    return pc_choose_net(net, &PC_FLOW_NET, !choice && is_custom ? "none" : choice, pc_flow_weights,
                         report);
}

double pc_scheduled_flow(const pc_heat *heat, double temp_c)
{
    double along = (temp_c - heat->full_flow_c) / fmax(heat->least_flow_c - heat->full_flow_c, 1);
    return 1 - pc_clamp(along, 0, 1) * (1 - heat->least_flow_pct / 100);
}

int pc_choose_flow_pct(const pc_heat *heat, pc_net *net, double temp_c, int now_pct)
{
    double wanted_pct = 100 * pc_scheduled_flow(heat, temp_c);
    if (net->spec) {
        *pc_net_input(net, 1, 1) = PC_FLOW_NET_INPUT(temp_c);
        wanted_pct = pc_clamp(100 * pc_run_net(net)->values.at[0], heat->least_flow_pct, 100);
    }
    bool is_at_bound = wanted_pct > 99.9 || wanted_pct < heat->least_flow_pct + 0.1;
    return is_at_bound || fabs(wanted_pct - now_pct) >= DEADBAND_PCT ? (int)lround(wanted_pct)
                                                                     : now_pct;
}
