#include "app/panel/connection.h"

#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "base/crc.h"
#include "core/gcode/move.h"
#include "job/post/codes.h"
#include "job/profile/joints.h"
#include "machine/send/change.h"

#define WAIT_S 0.05
#define RETRY_S 2.0
#define CHORD_DEG 15.0
#define CHORD_MM 0.1
#define RATE_WINDOW_S 2.0
enum { NAP_US = 50000, US_PER_S = 1000000 };

typedef struct {
    pc_connection *conn;
    pc_report report;
    pc_link link;
    pc_sender sender;
    pc_job job;
    pc_journal journal;
    pc_preview_points path;
    pc_sample sample;
    pc_manual_control control;
    long changes_set; /* the count of the last tool change at which Z was set */
    unsigned statuses, counted_statuses;
    double charted_at_s, counted_at_s, clock_lead_s;
    bool has_stopped; /* the last request ended by stopping the machine */
} worker;

static bool must_end(const pc_connection *conn)
{
    return conn->must_end || (conn->signal && *conn->signal);
}

static void keep_message(void *context, const pc_diagnostic *diagnostic)
{
    pc_connection *conn = context;
    char *message = conn->view.message;
    pthread_mutex_lock(&conn->lock);
    if (strcmp(diagnostic->rule, "message") == 0) {
        snprintf(conn->view.program_message, PC_MESSAGE_BYTES, "%s", diagnostic->message);
        /* The cause of a stop matters more than the note that follows it. */
    } else if (diagnostic->severity == PC_ERROR || !*message || !conn->shows_error) {
        conn->shows_error = diagnostic->severity == PC_ERROR;
        int start = diagnostic->place.line
                        ? snprintf(message, PC_MESSAGE_BYTES, "line %ld: ", diagnostic->place.line)
                        : 0;
        snprintf(message + start, PC_MESSAGE_BYTES - (size_t)start, "%s", diagnostic->message);
    }
    pthread_mutex_unlock(&conn->lock);
}

static void keep_sample(void *context, const pc_sample *sample)
{
    ((worker *)context)->sample = *sample;
}

static void chart(worker *self, pc_machine_view *view, double now_s)
{
    static const pc_sample_value shown[PC_CHARTS] = {PC_SAMPLE_CURRENT, PC_SAMPLE_VOLTAGE,
                                                     PC_SAMPLE_TEMPERATURE, PC_SAMPLE_POWER};
    /* A printer's firmware with no hot end reports it at 0 C. */
    for (int i = 0; i < PC_CHARTS; i++) {
        double value = self->sample.values[shown[i]];
        view->measured |= (unsigned)(i == PC_CHART_TEMPERATURE ? value > 0 : !isnan(value)) << i;
    }
    for (self->charted_at_s = fmax(self->charted_at_s, now_s - 1); self->charted_at_s < now_s;
         self->charted_at_s += 1.0 / PC_PANEL_HZ) {
        for (int i = 0; i < PC_CHARTS; i++)
            view->charts[i][view->charted % PC_CHART_POINTS] =
                pc_is_stale(view) ? NAN : (float)self->sample.values[shown[i]];
        view->charted++;
    }
}

/* What the controller says of itself counts for more than the profile, and the default profile,
 * which is a torch's, for nothing. */
static int find_tool_kind(const worker *self)
{
    int reported = pc_controller_tool(&self->link), stated = self->conn->profile->machine.tool;
    if (!self->link.is_identified)
        return -1;
    return reported >= 0 || (stated == PC_TORCH && !self->conn->spec->name[0]) ? reported : stated;
}

static void publish_control(worker *self, pc_machine_view *view)
{
    const pc_link *link = &self->link;
    const pc_tool_change *change = &self->sender.change;
    const pc_buffer *replies = &self->control.replies;
    view->is_printer = !link->protocol->has_live_position;
    view->has_position = view->is_printer ? link->marlin.positions : link->statuses;
    view->tool_kind = find_tool_kind(self);
    view->tool_may_be_on = self->control.may_be_on || link->status.level > 0;
    view->touched_axis = self->sender.job ? -1 : pc_touched_axis(&self->control, &link->status);
    view->replies.count = 0;
    pc_put_bytes(&view->replies, replies->at, replies->count);
    pc_buffer wanted = {0};
    pc_put_wanted_tool(&wanted, change);
    view->change.is_waiting = change->is_waiting;
    view->change.has_set_z = self->changes_set == change->count;
    snprintf(view->change.wanted, sizeof view->change.wanted, "%s", pc_buffer_text(&wanted));
    PC_FREE(&wanted);
    if (!change->is_waiting)
        self->conn->change_command.kind = PC_CMD_NOTHING;
}

/* A printer is not asked where it is during a job, so it is put at the end of its running line. */
static void estimate_position(const worker *self, pc_machine_view *view)
{
    view->is_estimated = view->is_printer && view->runs_job && !view->change.is_waiting;
    for (int i = 0; i <= PC_Z && view->is_estimated; i++) {
        double at_mm = pc_expected_mm(&view->running.target, self->sender.position.start_mm, i);
        if (!isnan(at_mm))
            view->status.machine_mm[i] = at_mm + view->status.offset_mm[i];
    }
}

static void publish(worker *self)
{
    pc_machine_view *view = &self->conn->view;
    const pc_link *link = &self->link;
    double now_s = pc_now_s();
    pc_buffer progress = {0};
    if (self->sender.job)
        pc_put_progress(&progress, &self->sender);
    pthread_mutex_lock(&self->conn->lock);
    view->is_connected = !link->lost;
    view->kinematics = link->kinematics;
    view->runs_job = self->sender.job;
    view->status = link->status;
    if (link->statuses != self->statuses || pc_link_may_be_silent(link))
        view->replied_at_s = now_s;
    if (now_s - self->counted_at_s >= RATE_WINDOW_S) {
        view->reports_per_s =
            (link->statuses - self->counted_statuses) / (now_s - self->counted_at_s);
        self->counted_statuses = link->statuses;
        self->counted_at_s = now_s;
    }
    view->running =
        self->sender.job ? pc_find_running_line(link, &self->sender.position) : (pc_sent_line){0};
    view->done =
        self->sender.job ? pc_clamp(self->sender.done_s / fmax(self->job.time_s, 1e-9), 0, 1) : 0;
    snprintf(view->progress, sizeof view->progress, "%s", pc_buffer_text(&progress));
    snprintf(view->alarm_text, sizeof view->alarm_text, "%s", link->alarm_text);
    chart(self, view, now_s);
    publish_control(self, view);
    estimate_position(self, view);
    pthread_mutex_unlock(&self->conn->lock);
    self->statuses = link->statuses;
    PC_FREE(&progress);
}

static bool poll_panel(pc_sender *sender)
{
    worker *self = sender->context;
    pc_connection *conn = self->conn;
    /* The simulator's time would race. */
    double lead_s = pc_link_now_s(&self->link) - pc_now_s() - self->clock_lead_s;
    if (self->link.port.fd < 0 && lead_s > 0)
        usleep((useconds_t)(fmin(lead_s, WAIT_S) * US_PER_S));
    char key = atomic_exchange(&conn->key, 0);
    /* grblHAL would take a resume for the end of its tool change. */
    if (key != 'R' || !sender->change.is_waiting || self->link.status.state == PC_STATE_HOLD)
        pc_link_take_key(&self->link, key);
    publish(self);
    return !conn->stop_asked && !must_end(conn);
}

static void attend_change(pc_sender *sender)
{
    worker *self = sender->context;
    pc_connection *conn = self->conn;
    pthread_mutex_lock(&conn->lock);
    pc_panel_command command = conn->change_command;
    pthread_mutex_unlock(&conn->lock);
    if (command.kind == PC_CMD_NOTHING)
        return;
    if (pc_run_change_command(&self->control, sender, &command))
        self->changes_set = sender->change.count;
    pthread_mutex_lock(&conn->lock);
    conn->change_command.kind = PC_CMD_NOTHING;
    pthread_mutex_unlock(&conn->lock);
}

static void add_to_path(void *context, const pc_move *move, const pc_program *program)
{
    worker *self = context;
    const double *offset = program->interp.frames.total;
    uint32_t chords = pc_move_chords(move, CHORD_MM);
    if (pc_is_wrapped(pc_joints_of(program)) && move->kind != PC_MOVE_RAPID)
        chords =
            (uint32_t)pc_clamp(pc_move_turn_deg(move) / CHORD_DEG, chords, PC_MAX_PREVIEW_POINTS);
    for (uint32_t i = 1; i <= chords && self->path.count < PC_MAX_PREVIEW_POINTS; i++) {
        double at[PC_AXES];
        pc_move_point(move, (double)i / chords, at);
        for (int axis = 0; axis < PC_AXES; axis++)
            at[axis] -= offset[axis];
        bool is_wrapped = pc_is_wrapped(pc_joints_of(program));
        if (is_wrapped)
            at[PC_Y] = pc_preview_y(at[PC_A]);
        else
            pc_map_position(PC_KINEMATICS[pc_joints_of(program)->kinematics]->to_tool, at);
        bool crosses_seam =
            is_wrapped && self->path.count &&
            fabs(at[PC_Y] - (double)PC_LAST(&self->path).y) > PC_PREVIEW_TURN_MM / 2;
        PC_PUSH(&self->path, {(float)at[PC_X], (float)at[PC_Y], (int32_t)program->line.number,
                              program->layers ? (int32_t)program->layer_number : -1,
                              move->kind == PC_MOVE_RAPID || crosses_seam});
    }
}

static void forget_text(pc_loaded_job *loaded)
{
    if (loaded->text_fd >= 0)
        close(loaded->text_fd);
    loaded->text_fd = -1;
}

/* A job is read anew for each run, since the file may have changed. */
static bool load(worker *self, const char *path)
{
    pc_connection *conn = self->conn;
    bool ok = pc_job_open(&self->job, path, conn->spec, false, &self->report);
    /* Preparing a job may put an expansion in the place of its text. */
    int text_fd = ok && conn->keeps_text ? fcntl(self->job.spool.fd, F_DUPFD_CLOEXEC, 0) : -1;
    self->job.on_move = add_to_path;
    self->job.context = self;
    self->job.abilities = pc_abilities_of(&self->link);
    ok = ok && pc_job_prepare(&self->job, self->link.dialect, self->link.kinematics);
    pthread_mutex_lock(&conn->lock);
    forget_text(&conn->view.loaded);
    conn->view.loaded = (pc_loaded_job){pc_crc32(self->job.crc, path, strlen(path)),
                                        self->job.time_s, self->job.layers, text_fd};
    if (!ok)
        forget_text(&conn->view.loaded);
    PC_FREE(&conn->view.path);
    conn->view.path = self->path;
    conn->view.is_unrolled = ok && pc_is_wrapped(pc_joints_of(&self->job.linter.program));
    conn->view.program_message[0] = '\0';
    conn->view.path.count = ok ? self->path.count : 0;
    snprintf(conn->view.job, sizeof conn->view.job, "%s", ok ? path : "");
    pthread_mutex_unlock(&conn->lock);
    self->path = (pc_preview_points){0};
    return ok;
}

static void run_job(worker *self)
{
    pc_sender *sender = &self->sender;
    if (self->conn->has_no_keyboard && self->job.features.change_line &&
        self->job.outbox.changer != PC_CHANGE_BY_ATC) {
        pc_fail(&self->report, pc_in_file(self->job.name, self->job.features.change_line), "job",
                "a tool change needs the panel's keys; run this job in a terminal");
        return;
    }
    pc_name_journal(&self->journal, NULL, self->conn->device);
    if (!pc_link_check_ready(&self->link) ||
        !pc_check_requirements(&self->job.required, &self->link, self->job.name) ||
        (self->link.port.fd >= 0 &&
         !pc_open_journal(&self->journal, self->job.crc, &self->job.lines, NULL, &self->report)))
        return;
    sender->job = &self->job;
    sender->journal = &self->journal;
    sender->on_change = attend_change;
    self->changes_set = 0;
    if (pc_send_job(sender))
        pc_say(&self->report, PC_NOTE, (pc_place){0}, "job", "the job is done");
    pc_close_journal(&self->journal, sender->is_finished);
}

static void run_command(worker *self, const pc_panel_command *command)
{
    pc_manual_control *control = &self->control;
    control->replies.count = 0;
    /* Only a torch measures a current. */
    control->feeds_wire = !isnan(self->sample.values[PC_SAMPLE_CURRENT]);
    if (command->kind != PC_CMD_LOAD && command->kind != PC_CMD_RUN) {
        pc_run_manual_command(control, &self->sender, command);
        return;
    }
    /* Checking a long job takes time, in which a stop may come. */
    if (load(self, command->text) && command->kind == PC_CMD_RUN && !self->conn->stop_asked &&
        !must_end(self->conn))
        run_job(self);
    pc_job_close(&self->job);
}

/* The panel leaves no tool on that it has switched on, and no telemetry. */
static void leave_machine(worker *self)
{
    pc_link *link = &self->link;
    self->sender = (pc_sender){.link = link};
    link->failed = false;
    if (self->control.may_be_on && (link->status.state != PC_STATE_IDLE ||
                                    !pc_send_command(&self->sender, pc_spelling(PC_POST_TOOL_OFF))))
        pc_link_stop(link);
    if (link->dialect == PC_PIPECAM)
        pc_sender_query(&self->sender, "$T=0", NULL);
}

/* A reset ends the telemetry. A line is not sent to a machine that runs someone else's job. */
static void keep_telemetry_on(worker *self, unsigned *restarts)
{
    pc_link *link = &self->link;
    link->on_sample = keep_sample;
    link->sample_context = self;
    if (link->dialect == PC_PIPECAM && *restarts != link->restarts) {
        *restarts = link->restarts;
        pc_link_send(link, pc_span_of("$T=1"), (pc_sent_line){0});
    }
}

/* A command that waited at a stop must not run after it. */
static void take_stop(worker *self)
{
    pthread_mutex_lock(&self->conn->lock);
    self->conn->command.kind = PC_CMD_NOTHING;
    pthread_mutex_unlock(&self->conn->lock);
    if (!self->has_stopped &&
        (self->link.status.state != PC_STATE_ALARM || self->control.may_be_on))
        self->has_stopped = pc_link_stop(&self->link);
}

static void serve(worker *self)
{
    pc_connection *conn = self->conn;
    pc_link *link = &self->link;
    link->status_every_s = 1.0 / PC_PANEL_HZ;
    link->stops_asked = &conn->stops;
    self->clock_lead_s = pc_link_now_s(link) - pc_now_s();
    self->counted_at_s = pc_now_s();
    self->counted_statuses = link->statuses;
    for (unsigned restarts = link->restarts - 1; !link->lost && !must_end(conn);) {
        self->sender =
            (pc_sender){link, .on_wait = poll_panel, .context = self, .has_operator = true};
        link->failed = false;
        link->job_name = NULL;
        if (atomic_exchange(&conn->stop_asked, false))
            take_stop(self);
        self->control.may_be_on &= !self->has_stopped;
        self->has_stopped = false;
        if (!link->is_identified && !link->is_halted)
            pc_link_identify(link);
        keep_telemetry_on(self, &restarts);
        pc_sender_wait(&self->sender, WAIT_S);
        pthread_mutex_lock(&conn->lock);
        pc_panel_command command = conn->command;
        pthread_mutex_unlock(&conn->lock);
        if (command.kind == PC_CMD_NOTHING || (pc_link_unanswered(link) && !conn->stop_asked))
            continue;
        if (!conn->stop_asked && !must_end(conn)) {
            run_command(self, &command);
            self->has_stopped = self->sender.stopped_by_user;
        }
        pthread_mutex_lock(&conn->lock);
        conn->command.kind = PC_CMD_NOTHING;
        pthread_mutex_unlock(&conn->lock);
    }
    if (!link->lost)
        leave_machine(self);
}

/* A machine that comes late gets its job loaded, but nobody would expect it to start. */
static void submit_first_command(pc_connection *conn, bool is_connected)
{
    pc_panel_command *first = &conn->first_command;
    conn->command = is_connected ? *first : (pc_panel_command){0};
    if (is_connected)
        first->kind = PC_CMD_NOTHING;
    else if (first->kind == PC_CMD_RUN)
        first->kind = PC_CMD_LOAD;
}

static void *work(void *context)
{
    pc_connection *conn = context;
    worker *self = pc_alloc(1, sizeof *self);
    self->conn = conn;
    self->report = (pc_report){keep_message, conn};
    self->control = (pc_manual_control){conn->probing, conn->touch_path, .touch.axis = -1,
                                        .shaft = pc_wrapped_space(&conn->profile->machine)};
    while (!must_end(conn)) {
        for (int i = 0; i < PC_SAMPLE_VALUES; i++)
            self->sample.values[i] = NAN;
        bool resets = atomic_exchange(&conn->resets_next, false);
        bool is_connected =
            pc_link_connect(&self->link, conn->device, conn->protocol,
                            resets ? PC_TO_UNLOCK : PC_TO_USE, conn->profile, &self->report);
        pthread_mutex_lock(&conn->lock);
        conn->view.message[0] = (char)(is_connected ? '\0' : conn->view.message[0]);
        submit_first_command(conn, is_connected);
        conn->key = 0;
        pthread_mutex_unlock(&conn->lock);
        if (is_connected)
            serve(self);
        pc_link_close(&self->link);
        pthread_mutex_lock(&conn->lock);
        conn->view.is_connected = conn->view.runs_job = conn->view.change.is_waiting = false;
        conn->view.measured = 0;
        pthread_mutex_unlock(&conn->lock);
        for (double until_s = pc_now_s() + RETRY_S; !must_end(conn) && pc_now_s() < until_s;)
            usleep(NAP_US);
    }
    PC_FREE(&self->control.replies);
    free(self);
    return NULL;
}

void pc_start_connection(pc_connection *conn)
{
    conn->view.loaded.text_fd = -1;
    pthread_mutex_init(&conn->lock, NULL);
    pthread_create(&conn->thread, NULL, work, conn);
}

bool pc_submit_command(pc_connection *conn, const pc_panel_command *command)
{
    pthread_mutex_lock(&conn->lock);
    pc_panel_command *slot = conn->view.change.is_waiting ? &conn->change_command : &conn->command;
    bool is_free = conn->view.is_connected && slot->kind == PC_CMD_NOTHING;
    bool waits = !conn->view.is_connected && command->kind == PC_CMD_CLEAR;
    if (is_free) {
        *slot = *command;
        conn->view.message[0] = '\0';
    }
    conn->resets_next |= waits;
    pthread_mutex_unlock(&conn->lock);
    return is_free || waits;
}

void pc_submit_key(pc_connection *conn, char key)
{
    char waiting = conn->key;
    while (waiting != ' ' && !atomic_compare_exchange_weak(&conn->key, &waiting, key))
        continue;
}

void pc_submit_stop(pc_connection *conn)
{
    conn->stops++;
    conn->stop_asked = true;
}

void pc_end_connection(pc_connection *conn)
{
    pthread_join(conn->thread, NULL);
    pthread_mutex_destroy(&conn->lock);
    PC_FREE(&conn->view.path);
    PC_FREE(&conn->view.replies);
    forget_text(&conn->view.loaded);
}
