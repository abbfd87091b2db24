#include "app/serve/routes.h"

#include <math.h>

#include "app/serve/commands.h"
#include "app/serve/state.h"
#include "base/embed.h"

PC_EMBED(pc_live_html, "lib/app/serve/page/live.html");
PC_EMBED(pc_live_style, "lib/app/serve/page/live.css");
PC_EMBED(pc_live_script, "lib/app/serve/page/live.js");

/* Trusted Types makes it an error to turn any text into markup. */
#define PAGE_POLICY                                                                                \
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "                \
    "frame-src 'self'; img-src data:; frame-ancestors 'none'; form-action 'none'; "                \
    "base-uri 'none'; require-trusted-types-for 'script'"
#define SNAPSHOT_S (0.5 / PC_PANEL_HZ)
/* A resume that the network has held up for longer could surprise someone at the machine. */
#define LATEST_RESUME_S 3.0

static const struct {
    const char *path, *type, *text;
} FILES[] = {
    {"/", "text/html; charset=utf-8", pc_live_html},
    {"/live.css", "text/css; charset=utf-8", pc_live_style},
    {"/live.js", "text/javascript; charset=utf-8", pc_live_script},
};

void pc_open_site(pc_site *site, const pc_guard *guard, pc_connection *connections, size_t count)
{
    *site = (pc_site){guard,
                      connections,
                      count,
                      pc_now_s(),
                      pc_start_drawings(connections, count),
                      .machines = pc_alloc(count, sizeof(pc_snapshot))};
}

void pc_close_site(pc_site *site)
{
    pc_end_drawings(site->drawings);
    PC_FREE(&site->group.text);
    for (size_t i = 0; i < site->count; i++)
        PC_FREE(&site->machines[i].text);
    free(site->machines);
}

static bool has_method(const pc_http_request *request, const char *method, pc_http_reply *reply)
{
    bool reads = strcmp(method, "GET") == 0;
    if (strcmp(request->method, method) == 0 || (reads && strcmp(request->method, "HEAD") == 0))
        return true;
    reply->methods = reads ? "GET, HEAD" : method;
    return pc_refuse_request(reply, PC_HTTP_WRONG_METHOD,
                             reads ? "this address takes GET" : "this address takes POST");
}

static double uptime_s(const pc_site *site)
{
    return pc_now_s() - site->started_at_s;
}

/* Of one machine with its charts, or with an `id` of -1 of all. */
static void reply_with_state(pc_site *site, long id, pc_http_reply *reply)
{
    pc_snapshot *snapshot = id < 0 ? &site->group : &site->machines[id];
    if (pc_now_s() - snapshot->made_at_s > SNAPSHOT_S) {
        cJSON *root = pc_start_served_json();
        pc_json_add_number(root, "uptime_s", uptime_s(site));
        cJSON_AddBoolToObject(root, "takes_commands", site->guard->token[0] != '\0');
        cJSON *list = id < 0 ? cJSON_AddArrayToObject(root, "machines") : NULL;
        for (size_t i = 0; list && i < site->count; i++)
            pc_describe_machine(pc_json_append_object(list), &site->connections[i], i, false);
        if (id >= 0)
            pc_describe_machine(cJSON_AddObjectToObject(root, "machine"), &site->connections[id],
                                (size_t)id, true);
        snapshot->text.count = 0;
        snapshot->made_at_s = pc_now_s();
        pc_put_json(&snapshot->text, root);
    }
    *reply = (pc_http_reply){PC_HTTP_OK, .type = PC_JSON_TYPE};
    pc_put_bytes(&reply->body, snapshot->text.at, snapshot->text.count);
}

static void agree(pc_http_reply *reply, pc_http_status status)
{
    *reply = (pc_http_reply){status, .type = PC_JSON_TYPE};
    pc_put_json(&reply->body, pc_start_served_json());
}

static bool is_timely(const pc_site *site, const pc_http_request *request, pc_http_reply *reply)
{
    double seen_s;
    return !request->seen ||
           (pc_parse_real(pc_span_of(request->seen), &seen_s) &&
            fabs(uptime_s(site) - seen_s) <= LATEST_RESUME_S) ||
           pc_refuse_request(reply, PC_HTTP_CONFLICT,
                             "this resume was held up on its way; look again, and repeat it");
}

static void command(pc_site *site, long id, pc_remote_command asked, const pc_http_request *request,
                    pc_http_reply *reply)
{
    if (!has_method(request, "POST", reply) || !pc_may_command(site->guard, request, reply) ||
        (asked == PC_REMOTE_RESUME && !is_timely(site, request, reply)))
        return;
    pc_buffer obstacles = {0};
    for (size_t i = 0; i < site->count; i++) {
        pc_connection *conn = &site->connections[i];
        const char *obstacle =
            id < 0 || i == (size_t)id ? pc_submit_remote(conn, asked, request->client) : NULL;
        if (obstacle)
            pc_put_format(&obstacles, "%s%s: %s", obstacles.count ? ". " : "", conn->device,
                          obstacle);
    }
    if (obstacles.count)
        pc_refuse_request(reply, PC_HTTP_CONFLICT, pc_buffer_text(&obstacles));
    else
        agree(reply, PC_HTTP_ACCEPTED);
    PC_FREE(&obstacles);
}

/* Removes "/N" from the path. -1 if no number is there, and `count` if it is not a machine's. */
static long take_id(const pc_site *site, pc_span *path)
{
    if (path->at[0] != '/' || !pc_is_digit(path->at[1]))
        return -1;
    char *end;
    unsigned long id = strtoul(path->at + 1, &end, 10);
    path->at = end;
    return (long)PC_MIN(id, site->count);
}

/* `path` is what follows /machines. False if nothing has that address. */
static bool answer_for_machines(pc_site *site, pc_span path, const pc_http_request *request,
                                pc_http_reply *reply)
{
    long id = take_id(site, &path);
    bool is_state = path.at == path.end;
    if (id == (long)site->count || (!is_state && !pc_take_prefix(&path, "/")))
        return false;
    if (is_state || (id >= 0 && pc_span_is(path, "view"))) {
        if (!has_method(request, "GET", reply))
            return true;
        if (is_state)
            reply_with_state(site, id, reply);
        else
            pc_reply_with_drawing(site->drawings, (size_t)id, reply);
        return true;
    }
    /* Machines are resumed one at a time. */
    int asked = pc_find_choice(PC_REMOTE_NAMES, path);
    if (asked < 0 || (id < 0 && asked == PC_REMOTE_RESUME))
        return false;
    command(site, id, (pc_remote_command)asked, request, reply);
    return true;
}

static bool answer_with_file(const pc_http_request *request, pc_http_reply *reply)
{
    for (size_t i = 0; i < PC_COUNT(FILES); i++) {
        if (strcmp(request->path, FILES[i].path) != 0)
            continue;
        if (has_method(request, "GET", reply)) {
            *reply = (pc_http_reply){PC_HTTP_OK, FILES[i].type, .policy = PAGE_POLICY};
            pc_put(&reply->body, FILES[i].text);
        }
        return true;
    }
    return false;
}

void pc_answer_request(pc_site *site, const pc_http_request *request, pc_http_reply *reply)
{
    pc_span path = pc_span_of(request->path);
    if (!pc_may_watch(site->guard, request, reply) || answer_with_file(request, reply))
        return;
    if (pc_span_is(path, "/api/v1/token")) {
        if (has_method(request, "GET", reply) && pc_may_command(site->guard, request, reply))
            agree(reply, PC_HTTP_OK);
    } else if (!pc_take_prefix(&path, "/api/v1/machines") ||
               !answer_for_machines(site, path, request, reply)) {
        pc_refuse_request(reply, PC_HTTP_NOT_FOUND,
                          "nothing has this address; /api/v1/machines lists the machines");
    }
}
