#include "base/embed.h"

PC_EMBED(pc_depth_weights, "lib/learn/weights/depth.txt");
PC_EMBED(pc_wear_weights, "lib/learn/weights/wear.txt");
PC_EMBED(pc_flow_weights, "lib/learn/weights/flow.txt");
PC_EMBED(pc_defect_weights, "lib/learn/weights/defects.txt");
