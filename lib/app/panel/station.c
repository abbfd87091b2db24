#include "app/panel/station.h"

#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "base/clock.h"
#include "core/gcode/move.h"
#include "machine/send/manual.h"

#define WAIT_S 0.05
#define RETRY_S 2.0
#define JOG_MM_MIN 1500
#define EXTRUDE_MM_MIN 120
#define CHORD_MM 0.1
#define RATE_WINDOW_S 2.0
enum { NAP_US = 50000, US_PER_S = 1000000 };

typedef struct {
    pc_station *station;
    pc_report report;
    pc_link link;
    pc_sender sender;
    pc_job job;
    pc_journal journal;
    pc_path_points path;
    pc_sample sample;
    unsigned statuses, counted_statuses;
    double charted_at_s, counted_at_s, clock_lead_s;
    bool has_stopped; /* the last request ended by stopping the machine */
} worker;

static bool must_end(const pc_station *station)
{
    return station->must_end || (station->signal && *station->signal);
}

static void keep_message(void *context, const pc_diagnostic *diagnostic)
{
    pc_station *station = context;
    char *message = station->view.message;
    pthread_mutex_lock(&station->lock);
    /* The cause of a stop matters more than the note that follows it. */
    if (diagnostic->severity == PC_ERROR || !*message || !station->shows_error) {
        station->shows_error = diagnostic->severity == PC_ERROR;
        int start = diagnostic->place.line
                        ? snprintf(message, PC_MESSAGE_BYTES, "line %ld: ", diagnostic->place.line)
                        : 0;
        snprintf(message + start, PC_MESSAGE_BYTES - (size_t)start, "%s", diagnostic->message);
    }
    pthread_mutex_unlock(&station->lock);
}

static void keep_sample(void *context, const pc_sample *sample)
{
    ((worker *)context)->sample = *sample;
}

static void chart(worker *own, pc_station_view *view, double now_s)
{
    static const pc_sample_value shown[PC_CHARTS] = {PC_SAMPLE_CURRENT, PC_SAMPLE_VOLTAGE,
                                                     PC_SAMPLE_TEMPERATURE};
    for (own->charted_at_s = fmax(own->charted_at_s, now_s - 1); own->charted_at_s < now_s;
         own->charted_at_s += 1.0 / PC_PANEL_HZ) {
        for (int i = 0; i < PC_CHARTS; i++)
            view->charts[i][view->charted % PC_CHART_POINTS] = (float)own->sample.values[shown[i]];
        view->charted++;
    }
}

static void publish(worker *own)
{
    pc_station_view *view = &own->station->view;
    const pc_link *link = &own->link;
    double now_s = pc_now_s();
    pc_buffer progress = {0};
    if (own->sender.job)
        pc_put_progress(&progress, &own->sender);
    pthread_mutex_lock(&own->station->lock);
    view->is_connected = !link->lost;
    view->kinematics = link->kinematics;
    view->runs_job = own->sender.job;
    view->status = link->status;
    if (link->statuses != own->statuses || pc_link_may_be_silent(link))
        view->heard_at_s = now_s;
    if (now_s - own->counted_at_s >= RATE_WINDOW_S) {
        view->reports_per_s =
            (link->statuses - own->counted_statuses) / (now_s - own->counted_at_s);
        own->counted_statuses = link->statuses;
        own->counted_at_s = now_s;
    }
    view->running =
        own->sender.job ? pc_find_running_line(link, &own->sender.position) : (pc_sent_line){0};
    view->done =
        own->sender.job ? pc_clamp(own->sender.done_s / fmax(own->job.time_s, 1e-9), 0, 1) : 0;
    snprintf(view->progress, sizeof view->progress, "%s", pc_buffer_text(&progress));
    chart(own, view, now_s);
    pthread_mutex_unlock(&own->station->lock);
    own->statuses = link->statuses;
    PC_FREE(&progress);
}

static bool attend(pc_sender *sender)
{
    worker *own = sender->context;
    pc_station *station = own->station;
    /* The simulator's time would race. */
    double lead_s = pc_link_now_s(&own->link) - pc_now_s() - own->clock_lead_s;
    if (own->link.port.fd < 0 && lead_s > 0)
        usleep((useconds_t)(fmin(lead_s, WAIT_S) * US_PER_S));
    pc_link_take_key(&own->link, atomic_exchange(&station->key, 0));
    publish(own);
    return !station->stop_asked && !must_end(station);
}

static void add_to_path(void *context, const pc_move *move, const pc_program *program)
{
    worker *own = context;
    const double *offset = program->interp.frames.total;
    uint32_t chords = pc_move_chords(move, CHORD_MM);
    for (uint32_t i = 1; i <= chords && own->path.count < PC_MOST_PATH_POINTS; i++) {
        double at[PC_AXES];
        pc_move_point(move, (double)i / chords, at);
        for (int axis = 0; axis < PC_AXES; axis++)
            at[axis] -= offset[axis];
        pc_map_position(PC_KINEMATICS[pc_joints_of(program)->kinematics]->to_tool, at);
        PC_PUSH(&own->path, {(float)at[PC_X], (float)at[PC_Y], (int32_t)program->line.number,
                             program->layers ? (int32_t)program->layer_number : -1,
                             move->kind == PC_MOVE_RAPID});
    }
}

/* A job is read anew for each run, since the file may have changed. */
static bool load(worker *own, const char *path)
{
    pc_station *station = own->station;
    bool ok = pc_job_open(&own->job, path, station->recipe, false, &own->report);
    own->job.on_move = add_to_path;
    own->job.context = own;
    ok = ok && pc_job_prepare(&own->job, own->link.dialect, own->link.kinematics);
    pthread_mutex_lock(&station->lock);
    PC_FREE(&station->view.path);
    station->view.path = own->path;
    station->view.path.count = ok ? own->path.count : 0;
    snprintf(station->view.job, sizeof station->view.job, "%s", ok ? path : "");
    pthread_mutex_unlock(&station->lock);
    own->path = (pc_path_points){0};
    return ok;
}

static void run_job(worker *own)
{
    pc_sender *sender = &own->sender;
    pc_name_journal(&own->journal, NULL, own->station->device);
    if (!pc_link_check_ready(&own->link) ||
        !pc_check_needs(&own->job.needs, &own->link, own->job.name) ||
        (own->link.port.fd >= 0 &&
         !pc_open_journal(&own->journal, own->job.crc, NULL, &own->report)))
        return;
    sender->job = &own->job;
    sender->journal = &own->journal;
    if (pc_send_job(sender))
        pc_say(&own->report, PC_NOTE, (pc_place){0}, "job", "the job is done");
    pc_close_journal(&own->journal, sender->is_finished);
}

static void feed_wire(worker *own, double amount_mm)
{
    char text[PC_NUMBER_BYTES];
    snprintf(text, sizeof text, "$W=%g", amount_mm);
    /* Only a torch measures a current. */
    if (isnan(own->sample.values[PC_SAMPLE_CURRENT]))
        pc_jog(&own->sender, PC_E, amount_mm, EXTRUDE_MM_MIN);
    else
        pc_send_command(&own->sender, text);
}

static void carry_out(worker *own, const pc_ask *ask)
{
    pc_link *link = &own->link;
    if (ask->kind == PC_ASK_JOG) {
        pc_jog(&own->sender, ask->axis, ask->amount, JOG_MM_MIN);
    } else if (ask->kind == PC_ASK_WIRE) {
        feed_wire(own, ask->amount);
    } else if (ask->kind == PC_ASK_HOME) {
        pc_home(&own->sender);
    } else if (ask->kind == PC_ASK_ZERO) {
        pc_set_zero(&own->sender);
    } else if (ask->kind == PC_ASK_CLEAR) {
        if (pc_link_reset(link))
            pc_link_check_idle(link);
    } else if (ask->kind == PC_ASK_UNLOCK) {
        if (pc_link_unlock(link))
            pc_link_check_idle(link);
    } else {
        if (load(own, ask->text) && ask->kind == PC_ASK_RUN)
            run_job(own);
        pc_job_close(&own->job);
    }
}

/* A reset ends the telemetry. A line is not sent to a machine that runs someone else's job. */
static void keep_telemetry_on(worker *own, unsigned *restarts)
{
    pc_link *link = &own->link;
    link->on_sample = keep_sample;
    link->sample_context = own;
    if (link->dialect == PC_PIPECAM && *restarts != link->restarts) {
        *restarts = link->restarts;
        pc_link_send(link, pc_span_of("$T=1"), (pc_sent_line){0});
    }
}

static void serve(worker *own)
{
    pc_station *station = own->station;
    pc_link *link = &own->link;
    link->status_every_s = 1.0 / PC_PANEL_HZ;
    link->stops_asked = &station->stops;
    own->clock_lead_s = pc_link_now_s(link) - pc_now_s();
    own->counted_at_s = pc_now_s();
    own->counted_statuses = link->statuses;
    for (unsigned restarts = link->restarts - 1; !link->lost && !must_end(station);) {
        own->sender = (pc_sender){link, .on_wait = attend, .context = own, .has_operator = true};
        link->failed = false;
        link->job_name = NULL;
        if (atomic_exchange(&station->stop_asked, false) && !own->has_stopped &&
            link->status.state != PC_STATE_ALARM)
            pc_link_stop(link);
        own->has_stopped = false;
        if (!link->is_identified && !link->is_halted)
            pc_link_identify(link);
        keep_telemetry_on(own, &restarts);
        pc_sender_wait(&own->sender, WAIT_S);
        pthread_mutex_lock(&station->lock);
        pc_ask ask = station->ask;
        pthread_mutex_unlock(&station->lock);
        if (ask.kind == PC_ASK_NOTHING || (pc_link_unanswered(link) && !station->stop_asked))
            continue;
        if (!station->stop_asked && !must_end(station)) {
            carry_out(own, &ask);
            own->has_stopped = own->sender.stopped_by_user;
        }
        pthread_mutex_lock(&station->lock);
        station->ask.kind = PC_ASK_NOTHING;
        pthread_mutex_unlock(&station->lock);
    }
    if (!link->lost && link->dialect == PC_PIPECAM) {
        own->sender = (pc_sender){.link = link};
        link->failed = false;
        pc_sender_ask(&own->sender, "$T=0", NULL);
    }
}

static void *work(void *context)
{
    pc_station *station = context;
    worker *own = pc_alloc(1, sizeof *own);
    own->station = station;
    own->report = (pc_report){keep_message, station};
    while (!must_end(station)) {
        for (int i = 0; i < PC_SAMPLE_VALUES; i++)
            own->sample.values[i] = NAN;
        bool resets = atomic_exchange(&station->resets_next, false);
        bool is_connected =
            pc_link_connect(&own->link, station->device, station->protocol,
                            resets ? PC_TO_UNLOCK : PC_TO_USE, station->profile, &own->report);
        pthread_mutex_lock(&station->lock);
        station->view.message[0] = (char)(is_connected ? '\0' : station->view.message[0]);
        station->ask.kind = PC_ASK_NOTHING;
        station->key = 0;
        pthread_mutex_unlock(&station->lock);
        if (is_connected)
            serve(own);
        pc_link_close(&own->link);
        pthread_mutex_lock(&station->lock);
        station->view.is_connected = station->view.runs_job = false;
        pthread_mutex_unlock(&station->lock);
        for (double until_s = pc_now_s() + RETRY_S; !must_end(station) && pc_now_s() < until_s;)
            usleep(NAP_US);
    }
    free(own);
    return NULL;
}

void pc_start_station(pc_station *station)
{
    pthread_mutex_init(&station->lock, NULL);
    pthread_create(&station->thread, NULL, work, station);
}

bool pc_ask_station(pc_station *station, const pc_ask *ask)
{
    pthread_mutex_lock(&station->lock);
    bool is_free = station->view.is_connected && station->ask.kind == PC_ASK_NOTHING;
    bool waits = !station->view.is_connected && ask->kind == PC_ASK_CLEAR;
    if (is_free) {
        station->ask = *ask;
        station->view.message[0] = '\0';
    }
    station->resets_next |= waits;
    pthread_mutex_unlock(&station->lock);
    return is_free || waits;
}

void pc_end_station(pc_station *station)
{
    pthread_join(station->thread, NULL);
    pthread_mutex_destroy(&station->lock);
    PC_FREE(&station->view.path);
}
