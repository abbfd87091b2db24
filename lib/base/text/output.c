#include "base/text/output.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <poll.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text/backlog.h"
#include "base/text/claims.h"
#include "base/text/unpack.h"

static bool fail_io(pc_output *output)
{
    if (!output->failed)
        pc_fail(output->report, pc_in_file(output->name, 0), "io", "cannot write it: %s",
                strerror(errno));
    output->failed = true;
    return false;
}

/* An O_TMPFILE file vanishes with its process. Not every file system supports it. */
static int open_beside_target(pc_output *output)
{
    pc_buffer name = {0};
    pc_put_format(&name, "%s.%ld.tmp", output->target, (long)getpid());
    output->temporary = pc_buffer_text(&name);

    char *folder = pc_copy_text(output->target, strlen(output->target));
    bool linkable = access("/proc/self/fd", F_OK) == 0;
    int fd = linkable ? open(dirname(folder), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666) : -1;
    free(folder);
    if (fd < 0) {
        fd = open(output->temporary, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666);
        output->has_temporary_name = fd >= 0;
    }
    return fd;
}

static bool take_fd(pc_output *output, int fd)
{
    output->fd = fd;
    output->owns_fd = fd >= 0;
    return output->owns_fd || fail_io(output);
}

/* False if there is nothing left to open. A copy of an inherited descriptor can be closed, which is
   when some file systems first tell of a failure. */
static bool begin(pc_output *output, const char *path, pc_report *report)
{
    int inherited = pc_named_descriptor(path);
    *output = (pc_output){.name = inherited == STDOUT_FILENO ? "<stdout>" : path,
                          .report = report,
                          .fd = -1,
                          .is_inherited = inherited >= 0};
    if (inherited >= 0)
        take_fd(output, fcntl(inherited, F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
    else
        output->failed = !pc_claim_opened(path, PC_WRITES, report);
    return inherited < 0 && !output->failed;
}

bool pc_output_open(pc_output *output, const char *path, pc_report *report)
{
    if (!begin(output, path, report))
        return !output->failed;
    struct stat existing;
    bool exists = stat(path, &existing) == 0;
    if (exists && !S_ISREG(existing.st_mode))
        return take_fd(output, open(path, O_WRONLY | O_NOCTTY | O_CLOEXEC));
    /* Replace the file that a symbolic link points to, not the link. */
    output->target = realpath(path, NULL);
    if (!output->target)
        output->target = pc_copy_text(path, strlen(path));
    int fd = open_beside_target(output);
    if (exists && fd >= 0)
        fchmod(fd, existing.st_mode & ACCESSPERMS);
    return take_fd(output, fd);
}

bool pc_output_open_live(pc_output *output, const char *path, pc_report *report)
{
    if (begin(output, path, report)) {
        struct stat about;
        output->is_new = lstat(path, &about) != 0;
        output->needs_truncating =
            take_fd(output, open(path, O_WRONLY | O_CREAT | O_NOCTTY | O_CLOEXEC, 0666)) &&
            fstat(output->fd, &about) == 0 && S_ISREG(about.st_mode);
    }
    output->is_log = true;
    pc_output_unblock(output);
    return !output->failed;
}

bool pc_output_open_spool(pc_output *output, pc_report *report)
{
    const char *folder = getenv("TMPDIR");
    *output = (pc_output){.name = folder && *folder ? folder : "/tmp", .report = report};
    pc_buffer name = {0};
    pc_put_format(&name, "%s/pipecam-XXXXXX", output->name);
    output->fd = mkostemp(pc_buffer_text(&name), O_CLOEXEC);
    output->owns_fd = output->fd >= 0;
    if (output->owns_fd)
        unlink(name.at);
    else
        fail_io(output);
    PC_FREE(&name);
    return output->owns_fd;
}

static bool write_all(pc_output *output)
{
    for (size_t done = 0; done < output->text.count;) {
        ssize_t written = write(output->fd, output->text.at + done, output->text.count - done);
        if (written >= 0)
            done += (size_t)written;
        else if (errno == EAGAIN) /* a parent has left it non-blocking */
            poll(&(struct pollfd){output->fd, POLLOUT, 0}, 1, -1);
        else if (errno != EINTR)
            return false;
    }
    return true;
}

static bool truncate_if_needed(pc_output *output)
{
    bool ok = !output->needs_truncating || ftruncate(output->fd, 0) == 0;
    output->needs_truncating = false;
    return ok;
}

static void write_text(pc_output *output)
{
    if (truncate_if_needed(output) && write_all(output)) {
        output->whole_bytes += (off_t)output->text.count;
        return;
    }
    fail_io(output);
    /* A disk may fill in the middle of a row. */
    if (output->is_log && !output->is_inherited)
        (void)!ftruncate(output->fd, output->whole_bytes);
}

/* The file that was refused as an input may be this one. */
static bool may_write(pc_output *output)
{
    output->failed |= pc_claims_clashed() && !output->may_stall &&
                      pc_named_descriptor(output->name) != STDERR_FILENO;
    return !output->failed;
}

bool pc_output_flush(pc_output *output)
{
    if (may_write(output) && output->text.count) {
        if (!output->may_stall)
            write_text(output);
        else if (pc_write_backlog(output) || fail_io(output))
            return true;
    }
    output->text.count = 0;
    return !output->failed;
}

static bool put_in_place(pc_output *output)
{
    if (fdatasync(output->fd) != 0)
        return false;
    if (!output->has_temporary_name) {
        char self[64];
        snprintf(self, sizeof self, "/proc/self/fd/%d", output->fd);
        if (linkat(AT_FDCWD, self, AT_FDCWD, output->temporary, AT_SYMLINK_FOLLOW) != 0)
            return false;
    }
    output->has_temporary_name = rename(output->temporary, output->target) != 0;
    return !output->has_temporary_name;
}

static bool finish(pc_output *output)
{
    return output->may_stall ? pc_end_backlog(output)
           : output->target  ? put_in_place(output)
                             : truncate_if_needed(output);
}

bool pc_output_close(pc_output *output, bool keep)
{
    if (keep && pc_output_flush(output) && !finish(output))
        fail_io(output);
    if (output->needs_truncating && output->is_new)
        unlink(output->name);
    if (output->has_temporary_name)
        unlink(output->temporary);
    if (output->owns_fd && close(output->fd) != 0 && keep)
        fail_io(output);
    free(output->target);
    free(output->temporary);
    PC_FREE(&output->text);
    bool kept = keep && !output->failed;
    *output = (pc_output){.fd = -1};
    return kept;
}

bool pc_spool_input(pc_output *spool, pc_input *input)
{
    if (!pc_output_open_spool(spool, input->report))
        return false;
    pc_unpack_text(input); /* once, however often the spool is read */
    for (pc_span bytes; bytes = pc_input_peek(input, 1), bytes.at < bytes.end;) {
        pc_put_span(&spool->text, bytes);
        pc_input_skip(input, pc_span_length(bytes));
        if (!pc_output_drain(spool))
            return false;
    }
    return !input->failed && pc_output_flush(spool) && lseek(spool->fd, 0, SEEK_SET) == 0;
}
