/* The flow factor for the temperature of the metal ahead of the arc: a linear schedule or an
   MLP. */
#ifndef PC_HEAT_FLOW_FACTOR_H
#define PC_HEAT_FLOW_FACTOR_H

#include "job/profile/weld.h"
#include "math/network/network.h"

extern const pc_net_spec PC_FLOW_NET;
/* The network cannot extrapolate, so its input is clamped to the range it was trained on. */
#define PC_FLOW_NET_HOTTEST_C 700
#define PC_FLOW_NET_INPUT(temp_c) (pc_clamp(temp_c, 20, PC_FLOW_NET_HOTTEST_C) / 200 - 1.5)

/* As pc_choose_net(), but by default a profile with a schedule of its own gets none. */
bool pc_choose_flow_net(pc_net *net, const pc_heat *heat, const char *choice, pc_report *report);
double pc_scheduled_flow(const pc_heat *heat, double temp_c);
/* By the network if there is one, within the schedule's bounds. Inside a deadband it stays at
   `now_pct`. */
int pc_choose_flow_pct(const pc_heat *heat, pc_net *net, double temp_c, int now_pct);

#endif
