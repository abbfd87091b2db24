/* Which defect a print has, and how sure that is. */
#ifndef PC_QUALITY_DETECTOR_H
#define PC_QUALITY_DETECTOR_H

#include "machine/monitor/quality/estimator.h"
#include "math/network/network.h"

/* Users' tables hold these numbers. */
#define PC_DEFECT_NAMES "sound|under-extrusion|over-extrusion|shift|overheating"
typedef enum { PC_NO_DEFECT, PC_UNDER, PC_OVER, PC_SHIFTED, PC_OVERHEATED, PC_DEFECTS } pc_defect;

enum { PC_FEATURES = 15, PC_FEATURES_VERSION = 1 };
extern const char *const PC_FEATURE_NAMES[PC_FEATURES];
extern const pc_net_plan PC_DEFECT_NET;

typedef struct {
    pc_net net; /* without a plan, thresholds decide */
    double usual_extra_w, settled_s;
    double features[PC_FEATURES], confidence[PC_DEFECTS];
    pc_defect likeliest;
} pc_detector;

void pc_detect(pc_detector *detector, const pc_estimator *estimator, const pc_period *period);

/* A feature as the network takes it. */
double pc_feature_input(const double features[PC_FEATURES], int index);
void pc_weigh_defects(pc_net *net, const double features[PC_FEATURES], double logits[PC_DEFECTS]);
pc_defect pc_threshold_defect(const double features[PC_FEATURES]);
/* Changes the features as some defect might, or as none would. */
void pc_imagine_defect(double features[PC_FEATURES], uint64_t *random);

#endif
