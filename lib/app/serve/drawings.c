#include "app/serve/drawings.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/embed.h"
#include "base/text/output.h"
#include "filter/view/page.h"

PC_EMBED(pc_follow_script, "lib/app/serve/page/follow.js");
/* A job that was played in time would look like the machine at work. */
static const pc_page_extras EXTRAS = {pc_follow_script, "#play, #speed { display: none; }"};

#define WAITING_PAGE                                                                               \
    "<!DOCTYPE html>\n<meta http-equiv=\"refresh\" content=\"1\">\n"                               \
    "<p>The job is being drawn.</p>\n"
enum { NICENESS = 15, COPY_BYTES = 1 << 16 };

typedef struct {
    enum { ABSENT, WANTED, DRAWN, FAILED } stage;
    uint32_t crc; /* of the job; 0 for none */
    pc_output page;
    char error[PC_MESSAGE_BYTES];
} drawing;

struct pc_drawings {
    pc_connection *connections;
    size_t count;
    pc_buffer policy;
    pthread_t thread;
    pthread_mutex_t lock; /* for `kept` */
    pthread_cond_t is_wanted;
    drawing *kept;
    atomic_bool must_end;
};

static void keep_error(void *context, const pc_diagnostic *diagnostic)
{
    drawing *made = context;
    if (diagnostic->severity == PC_ERROR && !made->error[0])
        snprintf(made->error, sizeof made->error, "%s", diagnostic->message);
}

static pc_report discarded = {pc_ignore_diagnostic, NULL};

static void discard(drawing *old)
{
    if (old->page.report)
        pc_output_close(&old->page, false);
}

static bool may_go_on(void *context, int fd)
{
    (void)fd;
    return !((pc_drawings *)context)->must_end;
}

/* The machine's thread shares the offset of `fd`, so it cannot be read in the usual way. */
static bool copy_text(pc_output *copy, int fd)
{
    ssize_t count;
    for (off_t done = 0;; done += count) {
        PC_RESERVE(&copy->text, COPY_BYTES);
        if ((count = pread(fd, copy->text.at, COPY_BYTES, done)) <= 0)
            return count == 0 && lseek(copy->fd, 0, SEEK_SET) == 0;
        copy->text.count = (size_t)count;
        if (!pc_output_flush(copy))
            return false;
    }
}

/* A fault is marked on the page, which is still good. */
static bool put_job(pc_drawings *drawings, int text_fd, const char *name,
                    const pc_profile_spec *spec, pc_output *page)
{
    pc_output copy;
    bool ok = pc_output_open_spool(&copy, page->report) && copy_text(&copy, text_fd);
    if (ok) {
        pc_input input;
        pc_input_attach(&input, copy.fd, name, &discarded);
        input.wait = may_go_on;
        input.wait_context = drawings;
        pc_write_page(&page->text, &input, spec, &EXTRAS);
        pc_input_close(&input);
    }
    pc_output_close(&copy, false);
    return ok;
}

static uint32_t crc_of(const pc_machine_view *view)
{
    return view->job[0] ? view->loaded.crc : 0;
}

static drawing draw(pc_drawings *drawings, pc_connection *conn)
{
    char name[PC_NAME_BYTES];
    pthread_mutex_lock(&conn->lock);
    int text_fd = fcntl(conn->view.loaded.text_fd, F_DUPFD_CLOEXEC, 0);
    drawing made = {.crc = crc_of(&conn->view)};
    snprintf(name, sizeof name, "%s", basename(conn->view.job));
    pthread_mutex_unlock(&conn->lock);
    pc_report report = {keep_error, &made};
    bool ok = pc_output_open_spool(&made.page, &report) &&
              (name[0] ? text_fd >= 0 && put_job(drawings, text_fd, name, conn->spec, &made.page)
                       : pc_write_page(&made.page.text, NULL, conn->spec, &EXTRAS)) &&
              pc_output_flush(&made.page);
    made.stage = ok ? DRAWN : FAILED;
    made.page.report = &discarded;
    PC_FREE(&made.page.text);
    if (text_fd >= 0)
        close(text_fd);
    return made;
}

/* Waits for a machine whose page is wanted, taking them in turn. False at the end. */
static bool find_wanted(pc_drawings *drawings, size_t *machine)
{
    bool is_found = false;
    pthread_mutex_lock(&drawings->lock);
    while (!is_found && !drawings->must_end) {
        for (size_t i = 0; i < drawings->count && !is_found; i++) {
            *machine = (*machine + 1) % drawings->count;
            is_found = drawings->kept[*machine].stage == WANTED;
        }
        if (!is_found)
            pthread_cond_wait(&drawings->is_wanted, &drawings->lock);
    }
    pthread_mutex_unlock(&drawings->lock);
    return is_found;
}

static void *work(void *context)
{
    pc_drawings *drawings = context;
    setpriority(PRIO_PROCESS, (id_t)gettid(), NICENESS); /* on Linux, of this thread alone */
    for (size_t machine = 0; find_wanted(drawings, &machine);) {
        drawing made = draw(drawings, &drawings->connections[machine]);
        pthread_mutex_lock(&drawings->lock);
        drawing old = drawings->kept[machine];
        drawings->kept[machine] = made;
        pthread_mutex_unlock(&drawings->lock);
        discard(&old);
    }
    return NULL;
}

pc_drawings *pc_start_drawings(pc_connection *connections, size_t count)
{
    pc_drawings *drawings = pc_alloc(1, sizeof *drawings);
    drawings->connections = connections;
    drawings->count = count;
    drawings->kept = pc_alloc(count, sizeof(drawing));
    /* The sandbox gives the page an origin of its own, so nothing in a job can reach the token. */
    pc_put(&drawings->policy, "sandbox allow-scripts; frame-ancestors 'self'; ");
    pc_put_page_policy(&drawings->policy, &EXTRAS);
    pthread_mutex_init(&drawings->lock, NULL);
    pthread_cond_init(&drawings->is_wanted, NULL);
    pthread_create(&drawings->thread, NULL, work, drawings);
    return drawings;
}

static void reply_with(const drawing *kept, pc_http_reply *reply)
{
    if (kept->stage == WANTED) {
        reply->status = PC_HTTP_ACCEPTED;
        pc_put(&reply->body, WAITING_PAGE);
    } else if (kept->stage == DRAWN &&
               (reply->file_fd = fcntl(kept->page.fd, F_DUPFD_CLOEXEC, 0)) >= 0) {
        reply->file_bytes = (size_t)kept->page.whole_bytes;
    } else {
        reply->status = PC_HTTP_FAILED;
        reply->type = "text/plain; charset=utf-8";
        pc_put_format(&reply->body, "The job cannot be drawn: %s.\n",
                      kept->error[0] ? kept->error : "too many files are open");
    }
}

void pc_reply_with_drawing(pc_drawings *drawings, size_t machine, pc_http_reply *reply)
{
    pc_connection *conn = &drawings->connections[machine];
    pthread_mutex_lock(&conn->lock);
    uint32_t crc = crc_of(&conn->view);
    pthread_mutex_unlock(&conn->lock);
    *reply = (pc_http_reply){PC_HTTP_OK, "text/html; charset=utf-8",
                             .policy = pc_buffer_text(&drawings->policy)};
    pthread_mutex_lock(&drawings->lock);
    drawing *kept = &drawings->kept[machine];
    if (kept->stage == ABSENT || kept->crc != crc) {
        kept->stage = WANTED;
        pthread_cond_signal(&drawings->is_wanted);
    }
    reply_with(kept, reply);
    pthread_mutex_unlock(&drawings->lock);
}

void pc_end_drawings(pc_drawings *drawings)
{
    pthread_mutex_lock(&drawings->lock);
    drawings->must_end = true;
    pthread_cond_signal(&drawings->is_wanted);
    pthread_mutex_unlock(&drawings->lock);
    pthread_join(drawings->thread, NULL);
    for (size_t i = 0; i < drawings->count; i++)
        discard(&drawings->kept[i]);
    pthread_cond_destroy(&drawings->is_wanted);
    pthread_mutex_destroy(&drawings->lock);
    PC_FREE(&drawings->policy);
    free(drawings->kept);
    free(drawings);
}
