/* The lines of a job, with its marks checked and its profile found. */
#ifndef PC_STREAM_STREAM_H
#define PC_STREAM_STREAM_H

#include "base/text/input.h"
#include "base/text/output.h"
#include "job/profile/profile.h"

typedef struct {
    pc_input input; /* open this, then call pc_stream_start() */
    pc_profile profile;
    pc_profile_spec spec;
    unsigned profiles_read; /* changes whenever `profile` does: jobs may be joined with cat */
    bool failed;            /* and reported */
    pc_joint_space guessed_joints; /* from the words, for a job that has no marks */
    uint32_t named_letters;        /* a job that names its machine's rotary axis needs no mark */
    bool has_words;                /* the reader has seen code */
    const char *closing_code;      /* M2 or M30, if a job has had that before its end mark */
    long jobs;                     /* begin marks so far */

    /* If set, each line is copied here once the next is asked for, inside one pair of marks.
       Clear it to stop the copy short of its end mark. */
    pc_output *copy;
    bool is_passed_on; /* set by a reader that writes the job anew, with this profile */

    const pc_profile_spec *asked;
    const char *fallback;
    pc_profile_spec streamed;
    long begin_line, profile_line; /* begin_line is 0 between jobs */
    bool profile_is_stale, copy_begun;
    bool may_be_late; /* the command line changes the stream's profile; see late.h */
    double sliced_mm; /* the layers' height, or NAN */
    unsigned profiles_copied;
    pc_line last;
} pc_stream;

/* `fallback` names the profile for a stream that has none, or is NULL. */
void pc_stream_start(pc_stream *stream, const pc_profile_spec *asked, const char *fallback);
/* The next line that is not a mark. False at the end, and on failure. */
bool pc_stream_line(pc_stream *stream, pc_line *line);
/* Writes the copy's end mark. */
void pc_stream_end_copy(pc_stream *stream);
void pc_stream_close(pc_stream *stream);

#endif
