/* The share of the programmed flow that suits the temperature of the metal ahead. */
#ifndef PC_HEAT_FLOW_FACTOR_H
#define PC_HEAT_FLOW_FACTOR_H

#include "job/profile/weld.h"
#include "math/network/network.h"

extern const pc_net_spec PC_FLOW_NET;
/* A network says anything beyond what it has been taught. */
#define PC_FLOW_NET_HOTTEST_C 700
#define PC_FLOW_NET_INPUT(temp_c) (pc_clamp(temp_c, 20, PC_FLOW_NET_HOTTEST_C) / 200 - 1.5)

/* As pc_choose_net(), but by default a profile with a schedule of its own gets none. */
bool pc_choose_flow_net(pc_net *net, const pc_heat *heat, const char *choice, pc_report *report);
double pc_scheduled_flow(const pc_heat *heat, double temp_c);
/* By the network if there is one, and within the schedule's bounds either way. It stays at
   `now_pct` for a change that is too small to be worth a command. */
int pc_choose_flow_pct(const pc_heat *heat, pc_net *net, double temp_c, int now_pct);

#endif
