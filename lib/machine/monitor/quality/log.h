/* The quality loop's output files: its decisions, a report on each layer, features to label, and
   a record to replay. */
#ifndef PC_QUALITY_LOG_H
#define PC_QUALITY_LOG_H

#include "base/text/output.h"
#include "machine/monitor/quality/control.h"

enum { PC_DECISIONS_VERSION = 1, PC_LAYER_REPORT_VERSION = 1, PC_LAYER_MEANS = 14 };
enum { PC_DECISIONS, PC_LAYER_REPORT, PC_FEATURE_CSV, PC_RECORD, PC_QUALITY_FILES };

typedef struct {
    const pc_estimator *estimator;
    pc_report *report;
    pc_output files[PC_QUALITY_FILES];
    struct {
        double number, start_s, end_s, laid_mm;
        double sums[PC_LAYER_MEANS], weights[PC_LAYER_MEANS], confidence[PC_DEFECTS];
    } layer;
} pc_quality_log;

/* A path of NULL is a file that is not wanted. Close it whether or not this succeeds. */
bool pc_open_quality_log(pc_quality_log *logger, const char *const paths[PC_QUALITY_FILES],
                         const pc_estimator *estimator, pc_report *report);
bool pc_flush_quality_log(pc_quality_log *logger);
bool pc_close_quality_log(pc_quality_log *logger);

/* `value` is NAN for an action that has none. */
void pc_log_decision(pc_quality_log *logger, const char *action, double value, const char *reason);
void pc_log_period(pc_quality_log *logger, const pc_period *period, const pc_detector *detector,
                   const pc_controller *control);

#endif
