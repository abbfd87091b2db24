#include "base/text/backlog.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"

/* Less than the 2 s that a watcher has to end in, so that it can still say what it dropped. */
#define CLOSING_TIMEOUT_S 1.5
#define STOPPED_TIMEOUT_S 0.25
/* About three minutes of telemetry. */
enum { MAX_BACKLOG_BYTES = 4 << 20, POLL_MS = 20 };

static double reader_timeout_s = INFINITY;
static volatile sig_atomic_t *stop_flag;

void pc_set_reader_timeout(double timeout_s, volatile sig_atomic_t *stop)
{
    reader_timeout_s = timeout_s;
    stop_flag = stop;
}

/* O_NONBLOCK on an inherited descriptor would reach the shell too, so the file is opened anew.
   Where that fails, as for a socket, poll() alone keeps a write from blocking. */
void pc_output_unblock(pc_output *output)
{
    struct stat about;
    if (fstat(output->fd, &about) != 0 || S_ISREG(about.st_mode))
        return;
    output->may_stall = true;
    char self[64];
    snprintf(self, sizeof self, "/proc/self/fd/%d", output->fd);
    unsigned number = 0;
    bool is_pty_master = ioctl(output->fd, TIOCGPTN, &number) == 0;
    bool is_writable = (fcntl(output->fd, F_GETFL) & O_ACCMODE) != O_RDONLY;
    int fd = is_writable && (S_ISFIFO(about.st_mode) || (isatty(output->fd) && !is_pty_master))
                 ? open(self, O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC)
                 : -1;
    if (fd < 0)
        return;
    close(output->fd);
    output->fd = fd;
}

/* A pipe takes up to PIPE_BUF bytes whole or not at all, so its reader never gets half a row. */
static ssize_t write_rows(int fd, const char *bytes, size_t count, int timeout_ms)
{
    if (count > PIPE_BUF) {
        const char *last = memrchr(bytes, '\n', PIPE_BUF);
        count = last ? (size_t)(last + 1 - bytes) : PIPE_BUF;
    }
    if (poll(&(struct pollfd){fd, POLLOUT, 0}, 1, timeout_ms) <= 0)
        return 0;
    ssize_t written = write(fd, bytes, count);
    return written < 0 && (errno == EAGAIN || errno == EINTR) ? 0 : written;
}

/* Writes until done, or until the reader has taken nothing for `timeout_s`. Once the process has
   been told to stop, `stopped_timeout_s` applies. */
static bool write_with_timeout(pc_output *output, double timeout_s, double stopped_timeout_s)
{
    pc_buffer *text = &output->text;
    size_t done = 0;
    for (double taken_at_s = pc_now_s(); done < text->count;) {
        bool waits =
            pc_now_s() - taken_at_s < (stop_flag && *stop_flag ? stopped_timeout_s : timeout_s);
        ssize_t written =
            write_rows(output->fd, text->at + done, text->count - done, waits ? POLL_MS : 0);
        if (written < 0)
            return false;
        if (!written && !waits)
            break;
        done += (size_t)written;
        taken_at_s = written ? pc_now_s() : taken_at_s;
    }
    text->count -= done;
    if (done)
        memmove(text->at, text->at + done, text->count);
    output->backlog_bytes -= PC_MIN(output->backlog_bytes, done);
    return true;
}

static void drop_from(pc_output *output, size_t start)
{
    for (size_t i = start; i < output->text.count; i++)
        output->dropped_lines += output->text.at[i] == '\n';
    output->dropped_bytes += output->text.count - start;
    output->text.count = start;
}

/* A reader that is behind already is not waited for again. What has come since the last flush is
   dropped as one, since only its ends are known to be those of rows or pictures. */
bool pc_write_backlog(pc_output *output)
{
    if (!write_with_timeout(output, output->backlog_bytes ? 0 : reader_timeout_s, 0))
        return false;
    if (output->backlog_bytes && output->text.count > MAX_BACKLOG_BYTES)
        drop_from(output, output->backlog_bytes);
    output->backlog_bytes = output->text.count;
    return true;
}

bool pc_end_backlog(pc_output *output)
{
    double timeout_s = output->is_log ? fmax(reader_timeout_s, CLOSING_TIMEOUT_S) : HUGE_VAL;
    if (!write_with_timeout(output, timeout_s, STOPPED_TIMEOUT_S))
        return false;
    drop_from(output, 0);
    if (output->dropped_bytes)
        pc_warn(output->report, pc_in_file(output->name, 0), "dropped",
                "its reader did not keep up, so %ld lines (%zu bytes) were dropped; write to a "
                "file to keep them all",
                output->dropped_lines, output->dropped_bytes);
    return true;
}
