/* A log whose reader stalls. */
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text/output.h"
#include "tests/unit/test.h"

enum { ROWS = 60000, ROW_BYTES = 100, MOST_BYTES = 4 << 20 };

static void read_all(int fd, pc_buffer *got)
{
    char bytes[ROW_BYTES * 100];
    for (ssize_t count; (count = read(fd, bytes, sizeof bytes)) > 0;)
        pc_put_bytes(got, bytes, (size_t)count);
}

TEST(a_stalled_log_is_bounded_and_drops_only_whole_rows)
{
    test_report report;
    start_report(&report);
    CHECK(mkfifo("pipe", 0600) == 0);
    int reader = open("pipe", O_RDONLY | O_NONBLOCK);
    pc_output log;
    pc_set_reader_timeout(0, NULL);
    CHECK(pc_output_open_live(&log, "pipe", &report.report));
    for (int row = 0; row < ROWS; row++) {
        pc_put_format(&log.text, "%*d\n", ROW_BYTES - 1, row);
        CHECK(pc_output_flush(&log) && log.text.count <= MOST_BYTES);
    }
    pc_buffer got = {0};
    do {
        read_all(reader, &got);
        CHECK(got.count % ROW_BYTES == 0);
    } while (log.text.count && pc_output_flush(&log));
    long rows = (long)(got.count / ROW_BYTES);
    CHECK(log.dropped_lines > 0 && rows + log.dropped_lines == ROWS);
    for (long row = 0; row < rows; row++)
        CHECK(strtol(got.at + row * ROW_BYTES, NULL, 10) == row);
    CHECK(pc_output_close(&log, true));
    pc_set_reader_timeout(INFINITY, NULL);
    close(reader);
    PC_FREE(&got);
}
