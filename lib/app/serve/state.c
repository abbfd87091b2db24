#include "app/serve/state.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>

enum { JSON_VERSION = 1, CHART_DECIMALS = 2 };

static const char *const READINGS[PC_CHARTS] = {[PC_CHART_CURRENT] = "current_a",
                                                [PC_CHART_VOLTAGE] = "voltage_v",
                                                [PC_CHART_TEMPERATURE] = "temperature_c",
                                                [PC_CHART_POWER] = "power_w"};

cJSON *pc_start_served_json(void)
{
    cJSON *root = cJSON_CreateObject();
    pc_json_add_number(root, "version", JSON_VERSION);
    return root;
}

static void add_if(cJSON *object, const char *key, bool is_known, double value)
{
    pc_json_add_number(object, key, is_known ? value : (double)NAN);
}

static void add_text_or_null(cJSON *object, const char *key, const char *text)
{
    if (*text)
        pc_json_add_text(object, key, text);
    else
        cJSON_AddNullToObject(object, key);
}

static void add_state(cJSON *object, const pc_machine_view *view)
{
    char name[sizeof "Unknown"] = "";
    pc_span shown = pc_shown_state(view);
    for (size_t i = 0; i < pc_span_length(shown) && i + 1 < sizeof name; i++)
        name[i] = (char)tolower(shown.at[i]);
    cJSON_AddStringToObject(object, "state", name);
}

static void add_position(cJSON *object, const char *key, const pc_machine_view *view,
                         bool is_in_work)
{
    if (!pc_is_live(view) || !view->has_position) {
        cJSON_AddNullToObject(object, key);
        return;
    }
    cJSON *axes = cJSON_AddObjectToObject(object, key);
    for (int i = 0; i < pc_reported_axes(&view->status); i++) {
        char name[] = {(char)tolower(pc_joint_letter(PC_KINEMATICS[view->kinematics], i)), '\0'};
        if (i != PC_E || (pc_has_feeder(view) && !view->is_estimated))
            pc_json_add_number(axes, name,
                               is_in_work ? pc_shown_mm(view, i) : view->status.machine_mm[i]);
    }
}

static void add_job(cJSON *object, const pc_machine_view *view)
{
    if (!view->job[0]) {
        cJSON_AddNullToObject(object, "job");
        return;
    }
    cJSON *job = cJSON_AddObjectToObject(object, "job");
    const pc_sent_line *line = &view->running;
    bool is_known = view->runs_job && pc_is_live(view);
    char id[sizeof "12345678"];
    snprintf(id, sizeof id, "%08x", (unsigned)view->loaded.crc);
    cJSON_AddStringToObject(job, "id", id);
    pc_json_add_text(job, "name", basename(view->job));
    cJSON_AddBoolToObject(job, "is_running", view->runs_job);
    pc_json_add_number(job, "time_s", view->loaded.time_s);
    pc_json_add_number(job, "layers", (double)view->loaded.layers);
    add_if(job, "done_pct", is_known, 100 * view->done);
    add_if(job, "left_s", is_known, view->loaded.time_s * (1 - view->done));
    add_if(job, "line", is_known && line->source_line, (double)line->source_line);
    add_if(job, "layer", is_known && line->source_line && line->layer >= 0, (double)line->layer);
    add_text_or_null(job, "message", view->program_message);
}

/* `age` counts back from the newest point. */
static double charted(const pc_machine_view *view, int chart, size_t age)
{
    return age < view->charted
               ? (double)view->charts[chart][(view->charted - 1 - age) % PC_CHART_POINTS]
               : (double)NAN;
}

static void add_readings(cJSON *object, const pc_machine_view *view)
{
    cJSON *readings = cJSON_AddObjectToObject(object, "readings");
    for (int i = 0; i < PC_CHARTS; i++)
        if (view->measured >> i & 1)
            add_if(readings, READINGS[i], pc_is_live(view), round(100 * charted(view, i, 0)) / 100);
}

/* cJSON prints each number twice and reads it back, which is slow for so many. */
static void add_charts(cJSON *object, const pc_machine_view *view)
{
    cJSON *charts = cJSON_AddObjectToObject(object, "charts");
    pc_buffer list = {0};
    pc_json_add_number(charts, "step_s", 1.0 / PC_PANEL_HZ);
    for (int i = 0; i < PC_CHARTS; i++) {
        if (!(view->measured >> i & 1))
            continue;
        list.count = 0;
        for (size_t age = PC_CHART_POINTS; age-- > 0;) {
            double value = charted(view, i, age);
            pc_put(&list, list.count ? "," : "[");
            if (isfinite(value))
                pc_put_number(&list, "", value, CHART_DECIMALS);
            else
                pc_put(&list, "null");
        }
        pc_put(&list, "]");
        cJSON_AddRawToObject(charts, READINGS[i], pc_buffer_text(&list));
    }
    PC_FREE(&list);
}

void pc_describe_machine(cJSON *object, pc_connection *conn, size_t id, bool with_charts)
{
    pthread_mutex_lock(&conn->lock);
    pc_machine_view view = conn->view; /* its path and its replies are not to be followed */
    bool shows_error = conn->shows_error && view.message[0];
    pthread_mutex_unlock(&conn->lock);
    const pc_status *status = &view.status;
    bool is_live = pc_is_live(&view), has_alarm = is_live && status->state == PC_STATE_ALARM;
    pc_json_add_number(object, "id", (double)id);
    pc_json_add_text(object, "device", conn->device);
    add_state(object, &view);
    cJSON_AddBoolToObject(object, "is_live", is_live);
    pc_json_add_number(object, "reports_per_s", is_live ? round(10 * view.reports_per_s) / 10 : 0);
    add_position(object, "position", &view, true);
    add_position(object, "machine_position", &view, false);
    cJSON_AddBoolToObject(object, "is_estimated", view.is_estimated);
    add_if(object, "feed_mm_min", is_live && !view.is_printer, status->feed_mm_min);
    add_if(object, "tool_level", is_live && !view.is_printer, status->level);
    add_if(object, "feed_pct", is_live, status->feed_pct);
    add_if(object, "flow_pct", is_live, status->flow_pct);
    add_if(object, "alarm", has_alarm && status->alarm, status->alarm);
    add_text_or_null(object, "message", pc_shown_message(&view));
    cJSON_AddBoolToObject(object, "has_error", has_alarm || shows_error);
    add_text_or_null(object, "tool_change", view.change.is_waiting ? view.change.wanted : "");
    add_job(object, &view);
    add_readings(object, &view);
    if (with_charts)
        add_charts(object, &view);
}
