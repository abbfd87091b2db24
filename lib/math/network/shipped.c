#include "base/embed.h"

PC_EMBED(pc_depth_weights, "lib/math/network/weights/depth.txt");
PC_EMBED(pc_wear_weights, "lib/math/network/weights/wear.txt");
PC_EMBED(pc_flow_weights, "lib/math/network/weights/flow.txt");
PC_EMBED(pc_defect_weights, "lib/math/network/weights/defects.txt");
