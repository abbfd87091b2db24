/* Finding a polar machine's faults from a Hall sensor's readings over rings of magnets. */
#ifndef PC_POLAR_SCAN_H
#define PC_POLAR_SCAN_H

#include "base/csv/csv.h"
#include "filter/polar/path.h"
#include "job/profile/machine.h"
#include "job/profile/spec.h"

/* The program that passes the sensor over the magnets. */
void pc_put_scan(pc_buffer *out, const pc_machine *machine, const pc_profile_spec *spec);

typedef struct {
    pc_point at;      /* as R and T were commanded */
    int ring, magnet; /* ring 0 is the outer one; -1 if it is no magnet of theirs */
    pc_point residual_mm;
} pc_peak;
typedef PC_ARRAY(pc_peak) pc_peaks;

bool pc_find_peaks(const pc_csv *scan, pc_peaks *peaks, pc_report *report);

typedef struct {
    pc_peaks peaks;
    pc_polar_faults faults, deviations; /* a deviation is NAN for what the scan cannot tell */
    int found[2];                       /* on each ring */
    double rms_mm;
} pc_calibration;

/* Free `peaks` whether or not this succeeds. */
bool pc_calibrate(pc_calibration *result, const pc_csv *scan, const pc_polar *polar,
                  pc_report *report);
/* Each line starts with `prefix`. */
void pc_put_calibration_summary(pc_buffer *out, const pc_calibration *result, const pc_polar *polar,
                                const char *prefix);

#endif
