/* Finding a polar machine's faults from a Hall sensor that passes over rings of magnets.

       scan_program.c -> the machine -> peaks.c (an analogue sensor) -> calibrate.c
                                        edges.c (a switch)           ->                          */
#ifndef PC_POLAR_SCAN_H
#define PC_POLAR_SCAN_H

#include "base/csv/csv.h"
#include "filter/polar/path.h"
#include "job/profile/machine.h"
#include "job/profile/spec.h"

#define PC_SENSOR_NAMES "auto|analogue|switch"
typedef enum { PC_ANY_SENSOR, PC_ANALOGUE_SENSOR, PC_SWITCH_SENSOR } pc_sensor;

/* A scan has up to two passes. The second is over the inner ring, or if there is none and the arm
   can pass through the axis, over the far side of the outer one. This is the R of a pass, or NAN.
 */
enum { PC_PASSES = 2 };
double pc_pass_r_mm(const pc_polar *polar, int pass);
/* The pass that an R belongs to, or -1. */
int pc_pass_at(const pc_polar *polar, double r_mm);
/* The T at which a pass meets a magnet, and how far a switch's stroke runs to each side of it. */
double pc_magnet_t_deg(const pc_polar *polar, int pass, int magnet);
double pc_half_stroke_deg(const pc_polar *polar, int pass);

/* The program that passes the sensor over the magnets. */
bool pc_put_scan(pc_buffer *out, pc_sensor sensor, const pc_machine *machine,
                 const pc_profile_spec *spec, pc_report *report);

typedef struct {
    pc_joints at;     /* where the sensor is over a magnet's middle */
    int pass, magnet; /* the pass is -1 if it is no magnet of the rings */
    pc_point residual_mm;
} pc_peak;
typedef PC_ARRAY(pc_peak) pc_peaks;

/* From an analogue sensor's log. */
bool pc_find_peaks(const pc_csv *scan, pc_peaks *peaks, pc_report *report);

/* Where a switch closed. */
typedef PC_ARRAY(pc_joints) pc_edges;
/* Whether a file is a console's log with a probe's reports, or a table of touches. */
bool pc_is_probe_log(pc_span text);
bool pc_is_touch_table(const pc_csv *table);
bool pc_read_logged_edges(pc_edges *edges, pc_span text, const char *file, const pc_polar *polar,
                          pc_report *report);
bool pc_read_tabled_edges(pc_edges *edges, const pc_csv *table, const pc_polar *polar,
                          pc_report *report);
/* The edges round a magnet are a circle only on a machine with these faults. */
void pc_centre_edges(const pc_edges *edges, const pc_polar *polar, const pc_polar_faults *faults,
                     pc_peaks *peaks);

typedef struct {
    pc_peaks peaks;
    pc_polar_faults faults, deviations; /* a deviation is NAN for what the scan cannot tell */
    int found[PC_PASSES];
    double rms_mm;
} pc_calibration;

/* From either sensor's file. Free `peaks` whether or not this succeeds. */
bool pc_calibrate(pc_calibration *result, pc_input *input, const pc_polar *polar);
/* Each line starts with `prefix`. */
void pc_put_calibration_summary(pc_buffer *out, const pc_calibration *result, const pc_polar *polar,
                                const char *prefix);
void pc_put_estimate(pc_buffer *out, const char *prefix, const char *name, double value,
                     double deviation, const char *unit);

#endif
