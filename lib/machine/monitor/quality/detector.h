/* Classifies a print's defect from the EKF's state, with a confidence: by a multilayer
   perceptron with a softmax, or by thresholds. */
#ifndef PC_QUALITY_DETECTOR_H
#define PC_QUALITY_DETECTOR_H

#include "machine/monitor/quality/estimator.h"
#include "math/network/network.h"

/* Users' CSV files hold these numbers. */
#define PC_DEFECT_NAMES "sound|under-extrusion|over-extrusion|shift|overheating"
typedef enum {
    PC_NO_DEFECT,
    PC_UNDER_EXTRUDED,
    PC_OVER_EXTRUDED,
    PC_SHIFTED,
    PC_OVERHEATED,
    PC_DEFECTS
} pc_defect;

enum { PC_FEATURES = 15, PC_FEATURES_VERSION = 1 };
extern const char *const PC_FEATURE_NAMES[PC_FEATURES];
extern const pc_net_spec PC_DEFECT_NET;

typedef struct {
    pc_net net; /* without a plan, thresholds decide */
    double baseline_disturbance_w, settled_s;
    double features[PC_FEATURES], confidence[PC_DEFECTS];
    pc_defect likeliest;
} pc_detector;

void pc_detect(pc_detector *detector, const pc_estimator *estimator, const pc_period *period);

/* A feature, scaled and clipped for the network. */
double pc_feature_input(const double features[PC_FEATURES], int index);
void pc_defect_logits(pc_net *net, const double features[PC_FEATURES], double logits[PC_DEFECTS]);
pc_defect pc_threshold_defect(const double features[PC_FEATURES]);
/* Data augmentation: overwrites features with those of a random defect, or of none. */
void pc_augment_defect(double features[PC_FEATURES], uint64_t *random);

#endif
