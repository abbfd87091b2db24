#include "machine/monitor/quality/detector.h"

#include <cblas.h>
#include <math.h>

#include "base/random.h"

#define KNOCK_FADES_S 60.0
#define BASELINE_POWER_S 300.0
#define MAX_INPUT 4.0
/* The thresholds of a defect. */
#define FLOW_DEFECT_PCT 5.0
#define SHIFT_DEFECT_MM 0.3
#define HEAT_DEFECT_K 12.0

enum {
    FEED,
    SECTION,
    GAPS,
    EDGE,
    SHIFT,
    KNOCK,
    HEAT,
    SENSOR_BIAS,
    POWER,
    TEMP_RESIDUAL,
    FEED_RESIDUAL,
    WIDTH_RESIDUAL,
    HAS_ENCODER,
    HAS_CAMERA,
    HAS_ACCELEROMETER
};
const char *const PC_FEATURE_NAMES[PC_FEATURES] = {
    "feed_pct",      "section_pct",    "gaps_pct",    "edge_mm",    "shift_mm",
    "knock",         "heat_k",         "unread_k",    "power_w",    "temp_residual",
    "feed_residual", "width_residual", "has_encoder", "has_camera", "has_accelerometer"};
static const double SCALES[PC_FEATURES] = {5, 5, 20, 0.3, 0.3, 1, 10, 10, 5, 3, 3, 3, 1, 1, 1};

const pc_net_spec PC_DEFECT_NET = {
    "defects",
    PC_FEATURES,
    3,
    PC_SOFTMAX,
    {{PC_DENSE, .channels = 20}, {PC_DENSE, .channels = 12}, {PC_DENSE, .channels = PC_DEFECTS}}};

double pc_feature_input(const double features[PC_FEATURES], int index)
{
    return pc_clamp(features[index] / SCALES[index], -MAX_INPUT, MAX_INPUT);
}

void pc_defect_logits(pc_net *net, const double features[PC_FEATURES], double logits[PC_DEFECTS])
{
    double *inputs = pc_net_input(net, 1, 1);
    for (int i = 0; i < PC_FEATURES; i++)
        inputs[i] = pc_feature_input(features, i);
    memcpy(logits, pc_run_net(net)->values.at, PC_DEFECTS * sizeof *logits);
}

pc_defect pc_threshold_defect(const double features[PC_FEATURES])
{
    double yield_pct = (100 + features[FEED]) * (100 + features[SECTION]) / 100 - 100;
    return features[HEAT] > HEAT_DEFECT_K       ? PC_OVERHEATED
           : features[SHIFT] >= SHIFT_DEFECT_MM ? PC_SHIFTED
           : yield_pct < -FLOW_DEFECT_PCT       ? PC_UNDER_EXTRUDED
           : yield_pct > FLOW_DEFECT_PCT        ? PC_OVER_EXTRUDED
                                                : PC_NO_DEFECT;
}

void pc_augment_defect(double features[PC_FEATURES], uint64_t *random)
{
    double size = pc_random_between(random, 0, MAX_INPUT), sign = pc_random(random) < 0.5 ? -1 : 1;
    features[FEED] = features[SECTION] = features[SHIFT] = features[HEAT] = features[SENSOR_BIAS] =
        0;
    int which = (int[]){FEED, SECTION, SHIFT, HEAT}[pc_random_below(random, 4)];
    features[which] = size * SCALES[which] * (which <= SECTION ? sign : 1);
    features[SENSOR_BIAS] = sign > 0 ? features[HEAT] : 0;
    if (which == HEAT && sign < 0)
        features[POWER] = pc_random_between(random, 0, MAX_INPUT) * SCALES[POWER];
}

/* A feature is 0 if its sensor is absent. None depends on the flow override, so a defect that is
   being corrected is still detected. */
static void extract_features(pc_detector *detector, const pc_estimator *estimator)
{
    const double *mean = estimator->ekf.mean;
    double *features = detector->features,
           arriving = pc_is_live(estimator, PC_ENCODER)
                          ? pc_arriving_share(&estimator->ekf, estimator->load)
                          : 1;
    memset(features, 0, sizeof detector->features);
    features[FEED] = 100 * (arriving - 1);
    features[SECTION] = 100 * (pc_bead_yield(estimator) / arriving - 1);
    features[GAPS] = fmax(pc_recent_gaps_pct(estimator), 0);
    features[EDGE] = fmax(estimator->edges_mm[0], estimator->edges_mm[1]);
    features[SHIFT] = estimator->search.shift_mm;
    features[KNOCK] = exp(fmin(estimator->knock_at_s - estimator->now.time_s, 0) / KNOCK_FADES_S);
    if (pc_is_live(estimator, PC_THERMISTOR) && estimator->now.target_c > 0) {
        features[HEAT] = mean[PC_NOZZLE] - estimator->now.target_c;
        features[SENSOR_BIAS] = mean[PC_SENSOR_BIAS_K];
        features[POWER] = mean[PC_DISTURBANCE_W] - detector->baseline_disturbance_w;
    }
    for (pc_sensor i = PC_THERMISTOR; i <= PC_WIDTH; i++)
        features[TEMP_RESIDUAL + i] = pc_is_live(estimator, i) ? estimator->sensors[i].bias : 0;
    features[HAS_ENCODER] = pc_is_live(estimator, PC_ENCODER);
    features[HAS_CAMERA] = pc_is_live(estimator, PC_WIDTH);
    features[HAS_ACCELEROMETER] = pc_is_live(estimator, PC_VIBRATION);
}

void pc_detect(pc_detector *detector, const pc_estimator *estimator, const pc_period *period)
{
    detector->settled_s = fmin(detector->settled_s + period->laying_s, BASELINE_POWER_S);
    detector->baseline_disturbance_w +=
        (estimator->ekf.mean[PC_DISTURBANCE_W] - detector->baseline_disturbance_w) *
        period->seconds / (detector->settled_s + period->seconds);
    extract_features(detector, estimator);
    double *confidence = detector->confidence;
    if (detector->net.spec) {
        pc_defect_logits(&detector->net, detector->features, confidence);
        pc_softmax(confidence, PC_DEFECTS, 1);
    } else {
        memset(confidence, 0, sizeof detector->confidence);
        confidence[pc_threshold_defect(detector->features)] = 1;
    }
    detector->likeliest = (pc_defect)cblas_idamax(PC_DEFECTS, confidence, 1);
}
