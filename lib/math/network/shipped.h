/* The weights that come with the tools, as text. `make weights` trains them again. */
#ifndef PC_NETWORK_SHIPPED_H
#define PC_NETWORK_SHIPPED_H

extern const char pc_depth_weights[], pc_wear_weights[], pc_flow_weights[], pc_defect_weights[];

#endif
