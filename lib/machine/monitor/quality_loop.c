/* gwatch --loop quality. Its decisions follow from the samples alone, into which it first puts what
   the outside sensors and the clock have said, so a record of them gives the same decisions again.
 */
#include <math.h>
#include <poll.h>
#include <stdio.h>

#include "base/clock.h"
#include "machine/monitor/loop.h"
#include "machine/monitor/quality/sensor_feed.h"
#include "machine/monitor/quality/supervisor.h"
#include "math/network/shipped.h"

/* Between two whole numbers an override does not hop to and fro. */
#define WORTH_CHANGING_PCT 0.7
#define WORTH_FEED_PCT 2.5
#define WORTH_TRIM_K 1.5

typedef struct {
    pc_estimator estimator;
    pc_detector detector;
    pc_steering steering;
    pc_supervisor supervisor;
    pc_ledger ledger;
    pc_feed feeds[PC_MOST_FEEDS + 1];
    size_t feed_count;
    bool is_live;
    double flow_pct, feed_pct, trim_k, job_c; /* as last answered */
} quality_loop;

static pc_moment read_moment(const cJSON *sample, const pc_machine *machine)
{
#define READ(key) .key = pc_reading(sample, #key)
    const char *state = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(sample, "state"));
    double sent_mm = pc_reading(sample, "sent_e");
    bool tells_place = isnan(sent_mm) && machine->kinematics == PC_CARTESIAN;
    return (pc_moment){
        READ(time_s),
        READ(temp_c),
        READ(target_c),
        READ(job_c),
        READ(heater_pct),
        READ(fan_pct),
        READ(filament_mm),
        READ(bead_mm),
        READ(flow_pct),
        READ(feed_pct),
        READ(line),
        READ(layer),
        .driven_mm = isnan(sent_mm) ? pc_reading(sample, "e") : sent_mm,
        .place = {tells_place ? pc_reading(sample, "x") : (double)NAN, pc_reading(sample, "y")},
        .job_mm = pc_reading(sample, "job_e"),
        .next_mm_s = pc_reading(sample, "next_e_mm_s"),
        .is_outer_wall = cJSON_IsTrue(cJSON_GetObjectItemCaseSensitive(sample, "outer_wall")),
        .is_held = state && pc_find_choice("Hold|Door", pc_span_of(state)) >= 0,
        .is_reckoned = !isnan(sent_mm)};
}

static pc_outside_reading read_outside(const cJSON *sample)
{
    return (pc_outside_reading){READ(time_s),     READ(filament_mm), READ(width_mm),
                                READ(gaps_pct),   READ(shift_mm),    READ(shake_m_s2),
                                READ(knock_m_s2), READ(far_edge_mm), READ(edge_reach_mm)};
#undef READ
}

PC_PRINTF(5, 6)
static void act(quality_loop *loop, pc_answer *answer, const char *action, double value,
                const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(answer->reason, sizeof answer->reason, format, arguments);
    va_end(arguments);
    if (loop->steering.fallback)
        pc_give_reason(answer, "back to the safe value, since %s", loop->steering.fallback);
    pc_log_decision(&loop->ledger, action, value, answer->reason);
}

static bool has_moved(double *told, double wanted, double rest, double worth)
{
    bool moves = fabs(wanted - *told) > worth || (round(wanted) == rest && *told != rest &&
                                                  fabs(wanted - rest) < 1 - WORTH_CHANGING_PCT);
    *told = moves ? round(wanted) : *told;
    return moves;
}

static void answer_overrides(quality_loop *loop, pc_answer *answer)
{
    const pc_steering *steering = &loop->steering;
    const pc_estimator *estimator = &loop->estimator;
    if (has_moved(&loop->flow_pct, 100 * steering->overrides.flow, 100, WORTH_CHANGING_PCT))
        act(loop, answer, "flow_pct", answer->flow_pct = loop->flow_pct,
            pc_sees(estimator, PC_ENCODER) || pc_sees(estimator, PC_WIDTH)
                ? "without an override the bead would be %.1f%% of the job's"
                : "no sensor shows the bead, so it is taken for %.0f%% of the job's",
            100 * pc_bead_yield(estimator));
    if (has_moved(&loop->feed_pct, 100 * steering->overrides.feed, 100, WORTH_FEED_PCT))
        act(loop, answer, "feed_pct", answer->feed_pct = loop->feed_pct,
            "the moves to come load the hot end to %.0f%%", 100 * steering->load);
    /* When the job sets a temperature, the trim is gone. */
    double job_c = estimator->now.job_c;
    loop->trim_k = job_c == loop->job_c ? loop->trim_k : 0;
    loop->job_c = job_c;
    if (!(job_c > 0) || !has_moved(&loop->trim_k, steering->overrides.trim_k, 0, WORTH_TRIM_K))
        return;
    answer->temp_c = job_c + loop->trim_k;
    if (steering->cooling_k > 1)
        act(loop, answer, "temp_c", answer->temp_c, "the thermistor reads %.0f K too low",
            estimator->belief.mean[PC_UNREAD_K]);
    else
        act(loop, answer, "temp_c", answer->temp_c,
            "the hot end's load is %.0f%%, and the heater is planned at %.0f%%",
            100 * steering->load, steering->heater_pct);
}

static void decide(quality_loop *loop, cJSON *sample, pc_answer *answer)
{
    double began_s = pc_now_s(), feed = loop->steering.overrides.feed;
    const pc_period *period = pc_end_period(&loop->estimator);
    if (!period)
        return;
    pc_detect(&loop->detector, &loop->estimator, period);
    pc_steer(&loop->steering, &loop->estimator, &loop->detector, period);
    if (loop->is_live && pc_now_s() - began_s > PC_QUALITY_PERIOD_S)
        cJSON_AddTrueToObject(sample, "late");
    if (cJSON_IsTrue(cJSON_GetObjectItemCaseSensitive(sample, "late")))
        pc_fall_back(&loop->steering, feed, "the plan came too late");
    pc_supervisor *supervisor = &loop->supervisor;
    pc_supervise(supervisor, period, &loop->detector, &loop->steering);
    pc_log_period(&loop->ledger, period, &loop->detector, &loop->steering);
    if (supervisor->verdict == PC_PAUSE)
        pc_fall_back(&loop->steering, feed, "the job pauses");
    if (supervisor->verdict != PC_STOP)
        answer_overrides(loop, answer);
    answer->holds = supervisor->verdict == PC_PAUSE;
    answer->stops = supervisor->verdict == PC_STOP;
    if (supervisor->verdict != PC_GO_ON)
        pc_give_reason(answer, "%s", supervisor->reason);
}

static void step(void *state, cJSON *sample, pc_answer *answer)
{
    quality_loop *loop = state;
    pc_moment moment = read_moment(sample, &loop->estimator.profile->machine);
    for (size_t i = 0; i < loop->feed_count; i++)
        pc_add_readings(&loop->feeds[i], sample, moment.time_s);
    pc_take_moment(&loop->estimator, &moment);
    const cJSON *item, *readings = cJSON_GetObjectItemCaseSensitive(sample, "readings");
    cJSON_ArrayForEach(item, readings)
    {
        pc_outside_reading reading = read_outside(item);
        pc_take_reading(&loop->estimator, &reading);
    }
    decide(loop, sample, answer);
    if (loop->ledger.files[PC_RECORD].report)
        pc_put_json(&loop->ledger.files[PC_RECORD].text, cJSON_Duplicate(sample, true));
    /* A full disk spoils no print: the error has been told, and the exit status will show it. */
    pc_flush_ledger(&loop->ledger);
}

/* A camera's pipe fills in a frame or two, and Marlin reports once a second. */
static bool drain_while_waiting(void *context, int fd)
{
    quality_loop *loop = context;
    for (;;) {
        struct pollfd sources[PC_MOST_FEEDS + 2] = {{fd, .events = POLLIN}};
        for (size_t i = 0; i < loop->feed_count; i++)
            sources[i + 1] =
                (struct pollfd){loop->feeds[i].is_file ? -1 : loop->feeds[i].fd, .events = POLLIN};
        if (poll(sources, loop->feed_count + 1, -1) < 0 || sources[0].revents)
            return true;
        for (size_t i = 0; i < loop->feed_count; i++)
            pc_drain_feed(&loop->feeds[i]);
    }
}

static bool open_feeds(quality_loop *loop, const pc_loop_job *job)
{
    const pc_quality_job *asked = job->quality;
    const pc_camera *camera = &job->profile->process.camera;
    pc_report *report = job->input->report;
    if (asked->sensors.count > PC_MOST_FEEDS)
        return pc_fail(report, (pc_place){0}, "sensor", "the limit is %d files of sensors",
                       PC_MOST_FEEDS);
    if (asked->frames && isnan(camera->pixel_mm))
        return pc_fail(report, (pc_place){0}, "profile",
                       "frames need a scale; give process.camera.pixel_mm, or --pixel");
    PC_EACH (path, &asked->sensors)
        if (!pc_open_feed(&loop->feeds[loop->feed_count++], *path, NULL, report))
            return false;
    return !asked->frames ||
           pc_open_feed(&loop->feeds[loop->feed_count++], asked->frames, camera, report);
}

static void tell_what_was_missed(quality_loop *loop, pc_report *report)
{
    if (loop->estimator.laying_s > 0)
        pc_tell_blindness(&loop->supervisor);
    else if (loop->estimator.moment_count)
        pc_warn(report, (pc_place){0}, "quality",
                "no filament was seen to be laid; the telemetry must be that of a print");
    for (const pc_feed *feed = loop->feeds; feed < loop->feeds + loop->feed_count; feed++)
        if (!feed->rows_read)
            pc_warn(report, pc_in_file(feed->name, 0), "sensor", "it gave no %s",
                    feed->camera ? "frame of PGM or PNG"
                                 : "reading; name its columns, as in gwatch(1)");
}

bool pc_run_quality_loop(const pc_loop_job *job)
{
    pc_report *report = job->input->report;
    const pc_quality_job *asked = job->quality;
    if (job->profile->process.kind != PC_FDM)
        return pc_fail(report, (pc_place){0}, "profile",
                       "the quality loop needs a profile for filament, such as fdm");
    quality_loop *loop = pc_alloc(1, sizeof *loop);
    loop->flow_pct = loop->feed_pct = 100;
    loop->is_live = pc_input_size(job->input) < 0;
    pc_start_estimator(&loop->estimator, job->profile);
    pc_start_steering(&loop->steering, (pc_control)asked->control);
    pc_start_supervisor(&loop->supervisor, &loop->estimator, &loop->ledger);
    const char *const paths[PC_LEDGER_FILES] = {asked->log, asked->report, asked->features,
                                                asked->record};
    bool ok = pc_choose_net(&loop->detector.net, &PC_DEFECT_NET, job->network, pc_defect_weights,
                            report) &&
              open_feeds(loop, job) &&
              pc_open_ledger(&loop->ledger, paths, &loop->estimator, report);
    if (ok) {
        job->input->wait = loop->feed_count ? drain_while_waiting : NULL;
        job->input->wait_context = loop;
        ok = pc_run_loop(step, loop, job->input, job->output);
        tell_what_was_missed(loop, report);
    }
    ok = pc_close_ledger(&loop->ledger) && ok;
    for (size_t i = 0; i < loop->feed_count; i++)
        pc_close_feed(&loop->feeds[i]);
    pc_free_net(&loop->detector.net);
    free(loop);
    return ok;
}
