#include "base/text/claims.h"

#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/text/span.h"

enum { MAX_LINKS = 40, ROLE_BYTES = 40 };

typedef struct {
    char *path; /* NULL for standard input or output */
    pc_file_use use;
    char role[ROLE_BYTES];
    char *read_as; /* the name under which this output may be read, or NULL */
} claim;

typedef struct {
    dev_t device;
    ino_t inode;
    char name[NAME_MAX + 1]; /* empty if it exists; if not, the other two are its folder's */
} file_id;

typedef PC_ARRAY(claim) claim_list;
static claim_list inputs, outputs;
static atomic_bool is_active, has_clashed;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

int pc_named_descriptor(const char *path)
{
    if (!path || strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0)
        return STDOUT_FILENO;
    if (strcmp(path, "/dev/stderr") == 0)
        return STDERR_FILENO;
    pc_span rest = pc_span_of(path);
    if (!pc_take_prefix(&rest, "/dev/fd/") && !pc_take_prefix(&rest, "/proc/self/fd/"))
        return -1;
    char *end = NULL;
    long number = strtol(rest.at, &end, 10);
    return pc_is_digit(*rest.at) && !*end && number <= INT_MAX ? (int)number : -1;
}

static int descriptor_of(const claim *file)
{
    if (file->use == PC_READS)
        return file->path ? -1 : STDIN_FILENO;
    return pc_named_descriptor(file->path);
}

/* A symbolic link that leads nowhere yet still says where the file will be made. */
static bool identify_absent(const char *path, file_id *id)
{
    char at[PATH_MAX], target[PATH_MAX];
    snprintf(at, sizeof at, "%s%s", *path == '/' ? "" : "./", path);
    ssize_t length;
    for (int i = 0; i < MAX_LINKS && (length = readlink(at, target, sizeof target)) > 0; i++) {
        char *from = *target == '/' ? at : strrchr(at, '/') + 1;
        snprintf(from, sizeof at - (size_t)(from - at), "%.*s", (int)length, target);
    }
    char *name = strrchr(at, '/') + 1;
    snprintf(id->name, sizeof id->name, "%.*s", NAME_MAX, name);
    *name = '\0';
    struct stat folder;
    if (stat(at, &folder) != 0)
        return false;
    id->device = folder.st_dev;
    id->inode = folder.st_ino;
    return true;
}

/* Asked anew each time, since an output changes its inode when it is put in place. */
static bool identify(const claim *file, file_id *id)
{
    struct stat about;
    int fd = descriptor_of(file);
    if ((fd >= 0 ? fstat(fd, &about) : stat(file->path, &about)) != 0)
        return fd < 0 && file->use != PC_READS && identify_absent(file->path, id);
    *id = (file_id){about.st_dev, about.st_ino, ""};
    return S_ISREG(about.st_mode);
}

static bool is_same_file(const claim *one, const claim *other)
{
    file_id first, second;
    return identify(one, &first) && identify(other, &second) && first.device == second.device &&
           first.inode == second.inode && strcmp(first.name, second.name) == 0;
}

static bool is_same_name(const char *one, const char *other)
{
    return one && other && strcmp(one, other) == 0;
}

static bool refuse(const claim *output, const claim *other, pc_report *report)
{
    const char *name = output->path ? output->path : other->path;
    has_clashed = true;
    return pc_fail(report, pc_in_file(name, 0), "overwrite",
                   "this file is in another use, as %s%s%.200s, so %s may not write it; name "
                   "another file",
                   other->role, other->path ? " " : "", other->path ? other->path : "",
                   output->role);
}

static bool check_input(const claim *input, bool is_opened, pc_report *report)
{
    PC_EACH (output, &outputs)
        if (!(is_opened && is_same_name(output->read_as, input->path)) &&
            is_same_file(output, input))
            return refuse(output, input, report);
    return true;
}

static bool check_output(const claim *output, pc_report *report)
{
    PC_EACH (input, &inputs)
        if (is_same_file(output, input))
            return refuse(output, input, report);
    /* Inherited descriptors are never emptied or replaced, so what the shell has joined stays so.
     */
    PC_EACH (other, &outputs)
        if ((descriptor_of(output) < 0 || descriptor_of(other) < 0) && is_same_file(output, other))
            return refuse(output, other, report);
    return true;
}

static char *copy_name(const char *path)
{
    return path ? pc_copy_text(path, strlen(path)) : NULL;
}

static bool is_claimed_output(const char *path)
{
    PC_EACH (output, &outputs)
        if (path ? is_same_name(output->path, path) : !output->path)
            return true;
    return false;
}

static bool add_claim(const char *path, pc_file_use use, const char *role, pc_report *report)
{
    bool is_opened = !role;
    if (is_opened && use != PC_READS && is_claimed_output(path))
        return true;
    claim file = {(char *)path, use, .read_as = NULL};
    snprintf(file.role, sizeof file.role, "%s",
             !path             ? (use == PC_READS ? "standard input" : "standard output")
             : role            ? role
             : use == PC_READS ? "the input"
                               : "the output");
    if (!(use == PC_READS ? check_input(&file, is_opened, report) : check_output(&file, report)))
        return false;
    file.path = copy_name(path);
    file.read_as = use == PC_UPDATES ? copy_name(path) : NULL;
    claim_list *list = use == PC_READS ? &inputs : &outputs;
    PC_PUSH(list, file);
    return true;
}

bool pc_claim_file(const char *path, pc_file_use use, const char *role, pc_report *report)
{
    if (!is_active)
        return true;
    pthread_mutex_lock(&lock);
    bool ok = add_claim(is_same_name(path, "-") ? NULL : path, use, role, report);
    pthread_mutex_unlock(&lock);
    return ok;
}

bool pc_claim_opened(const char *path, pc_file_use use, pc_report *report)
{
    return pc_claim_file(path, use, NULL, report);
}

void pc_claim_own_profile(const char *path)
{
    pthread_mutex_lock(&lock);
    PC_EACH (output, &outputs)
        if (output->use == PC_REWRITES_PROFILE && !output->read_as)
            output->read_as = copy_name(path);
    pthread_mutex_unlock(&lock);
}

bool pc_claims_clashed(void)
{
    return has_clashed;
}

void pc_begin_claims(void)
{
    is_active = true;
}

static void free_claims(claim_list *list)
{
    PC_EACH (file, list) {
        free(file->path);
        free(file->read_as);
    }
    PC_FREE(list);
}

void pc_end_claims(void)
{
    is_active = has_clashed = false;
    free_claims(&inputs);
    free_claims(&outputs);
}
