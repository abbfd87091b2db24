/* What the quality loop writes down: its decisions, a report on each layer, and features to label.
 */
#ifndef PC_QUALITY_LOG_H
#define PC_QUALITY_LOG_H

#include "base/text/output.h"
#include "machine/monitor/quality/steer.h"

enum { PC_DECISIONS_VERSION = 1, PC_LAYER_REPORT_VERSION = 1, PC_LAYER_MEANS = 14 };
enum { PC_DECISIONS, PC_LAYER_REPORT, PC_FEATURE_TABLE, PC_RECORD, PC_LEDGER_FILES };

typedef struct {
    const pc_estimator *estimator;
    pc_report *report;
    pc_output files[PC_LEDGER_FILES];
    struct {
        double number, start_s, end_s, laid_mm;
        double sums[PC_LAYER_MEANS], weights[PC_LAYER_MEANS], confidence[PC_DEFECTS];
    } layer;
} pc_ledger;

/* A path of NULL is a file that is not wanted. Close it whether or not this succeeds. */
bool pc_open_ledger(pc_ledger *ledger, const char *const paths[PC_LEDGER_FILES],
                    const pc_estimator *estimator, pc_report *report);
bool pc_flush_ledger(pc_ledger *ledger);
bool pc_close_ledger(pc_ledger *ledger);

/* `value` is NAN for an action that has none. */
void pc_log_decision(pc_ledger *ledger, const char *action, double value, const char *reason);
void pc_log_period(pc_ledger *ledger, const pc_period *period, const pc_detector *detector,
                   const pc_steering *steering);

#endif
