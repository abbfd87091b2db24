/* cart2cyl and recenter, the two filters that remap a job. A `path` of NULL is standard input. */
#ifndef PC_POLAR_CONVERT_H
#define PC_POLAR_CONVERT_H

#include "base/text/output.h"
#include "job/profile/machine.h"
#include "job/profile/spec.h"

typedef struct {
    double centre_mm[2]; /* NAN for the bed's centre, or with `inverse`, the stream's */
    double radius_mm;    /* of a .thr track; 0 for the table's */
    bool inverse, writes_track;
} pc_convert_options;

/* The input may be a .thr track. */
bool pc_convert(const char *path, const pc_profile_spec *spec, const pc_convert_options *options,
                pc_output *output, pc_report *report);

/* The profile's letters for the radius and the angle. */
bool pc_polar_letters(const pc_polar *polar, char letters[3], pc_place place, pc_report *report);
/* A report's `deliver`, for a second reading of a job. Its context is the report for the errors. */
void pc_pass_errors(void *report, const pc_diagnostic *diagnostic);
/* Marks, after which recenter leaves a job as it is. */
void pc_put_faults_as_corrected(pc_buffer *out, const pc_polar_faults *faults);

typedef struct {
    bool centres_job, skirts;
    bool is_for_turntable; /* an option was given that a wrapped job cannot take */
    double tolerance_mm;
} pc_recenter_options;

/* Takes out the faults or the run-out that the profile states. */
bool pc_recenter(const char *path, const pc_profile_spec *spec, const pc_recenter_options *options,
                 pc_output *output, pc_report *report);

#endif
