/* Buffered output. A named file is replaced atomically, even if the process is killed; a log grows
   by whole rows. Neither may be a file that is in another use: see claims.h. */
#ifndef PC_TEXT_OUTPUT_H
#define PC_TEXT_OUTPUT_H

#include <signal.h>

#include "base/text/input.h"

typedef struct {
    pc_buffer text; /* append here, and call pc_output_drain() now and then */
    const char *name;
    pc_report *report;
    bool failed; /* and reported */

    int fd;
    bool owns_fd, is_inherited, has_temporary_name;
    char *target, *temporary; /* NULL when writing straight to a pipe or a device */

    bool is_log, is_new;
    bool needs_truncating; /* a log's file, until the first row replaces what it had */
    off_t whole_bytes;     /* of a log's file, up to the end of the last flush */
    bool may_stall;        /* then a flush may leave a backlog in `text` */
    size_t backlog_bytes, dropped_bytes;
    long dropped_lines;
} pc_output;

/* A `path` of NULL or "-" is standard output. Close the output whether or not this succeeds. */
bool pc_output_open(pc_output *output, const char *path, pc_report *report);
/* The same for a log that others follow while it grows, and that must outlast a kill. Flush it
   after whole rows. An older file stays until the first flush that has any. */
bool pc_output_open_live(pc_output *output, const char *path, pc_report *report);
/* An unnamed file in $TMPDIR, to be read back through `fd`. */
bool pc_output_open_spool(pc_output *output, pc_report *report);
/* Opens a spool, copies all of the input to it, and leaves `fd` at its start. */
bool pc_spool_input(pc_output *spool, pc_input *input);

/* From now on a reader that stalls is treated as a log's is. */
void pc_output_unblock(pc_output *output);
/* How long such a reader may hold up a flush, in the whole process: for ever by default, and not at
   all once `*stop` is set. Then text gathers up to 4 MiB, and more is dropped with a warning. */
void pc_set_reader_timeout(double timeout_s, volatile sig_atomic_t *stop);

bool pc_output_flush(pc_output *output);
/* Puts the file in place if `keep`; otherwise an older one stays as it was. */
bool pc_output_close(pc_output *output, bool keep);

/* Flushes once enough has gathered. */
static inline bool pc_output_drain(pc_output *output)
{
    enum { FLUSH_BYTES = 1 << 15 };
    return output->text.count < FLUSH_BYTES ? !output->failed : pc_output_flush(output);
}

#endif
