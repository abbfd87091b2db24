/* What the fuzz targets share. Each file of this folder is one target for libFuzzer. */
#ifndef PC_TESTS_FUZZ_H
#define PC_TESTS_FUZZ_H

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/text/input.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void count_error(void *errors, const pc_diagnostic *diagnostic)
{
    *(int *)errors += diagnostic->severity == PC_ERROR;
    for (const char *at = diagnostic->message; *at; at++)
        if ((unsigned char)*at < ' ')
            abort();
}

typedef struct {
    int errors;
    pc_report report;
    pc_input input;
} fuzzed;

static inline void start_fuzzed(fuzzed *run, const void *data, size_t size)
{
    *run = (fuzzed){.report = {count_error, &run->errors}};
    pc_input_from_bytes(&run->input, (pc_span){data, (const char *)data + size}, "fuzz",
                        &run->report);
}

enum { PATH_BYTES = 32 };

/* For a filter that takes a path. The caller closes the result. */
static inline int open_as_file(const uint8_t *data, size_t size, char path[PATH_BYTES])
{
    int fd = memfd_create("fuzz", 0);
    snprintf(path, PATH_BYTES, "/proc/self/fd/%d", fd);
    if (write(fd, data, size) != (ssize_t)size)
        abort();
    return fd;
}

/* A reader must fail exactly when it has said why. */
static inline int end_fuzzed(fuzzed *run, bool ok)
{
    if (ok != (run->errors == 0))
        abort();
    pc_input_close(&run->input);
    return 0;
}

#endif
