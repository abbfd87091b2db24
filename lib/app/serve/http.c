#include "app/serve/http.h"

#include <microhttpd.h>
#include <sys/resource.h>
#include <unistd.h>

#include "machine/net/address.h"

enum { REQUEST_BYTES = 16384, WAIT_MS = 100 };
#define CLOSED_POLICY "default-src 'none'; frame-ancestors 'self'"

static pc_client *client_of(struct MHD_Connection *connection)
{
    return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
}

static void note_connection(void *context, struct MHD_Connection *connection, void **client,
                            enum MHD_ConnectionNotificationCode event)
{
    pc_http_server *server = context;
    if (event == MHD_CONNECTION_NOTIFY_STARTED) {
        char address[INET6_ADDRSTRLEN] = "?";
        const struct sockaddr *from =
            MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr;
        getnameinfo(from,
                    from->sa_family == AF_INET ? sizeof(struct sockaddr_in)
                                               : sizeof(struct sockaddr_in6),
                    address, sizeof address, NULL, 0, NI_NUMERICHOST);
        int fd = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
        *client = pc_admit_client(server->clients, fd, address, pc_now_s());
    } else if (*client) {
        pc_remove_client(*client);
        *client = NULL;
    }
}

static void note_reply_sent(void *context, struct MHD_Connection *connection, void **progress,
                            enum MHD_RequestTerminationCode how)
{
    (void)context, (void)progress, (void)how;
    pc_client *client = client_of(connection);
    if (client) {
        client->is_being_answered = false;
        client->waits_since_s = pc_now_s();
    }
}

static enum MHD_Result take_header(void *context, enum MHD_ValueKind kind, const char *name,
                                   const char *value)
{
    (void)kind;
    pc_http_request *request = context;
    const char **fields[] = {&request->host, &request->origin, &request->fetch_site,
                             &request->authorization, &request->seen};
    pc_span key = pc_span_of(name);
    int field = pc_find_choice("Host|Origin|Sec-Fetch-Site|Authorization|Pipecam-Seen", key);
    value = value ? value : "";
    if (field >= 0) {
        request->repeats_header |= *fields[field] != NULL;
        *fields[field] = value;
    }
    request->has_body |= pc_span_is(key, "Transfer-Encoding") ||
                         (pc_span_is(key, "Content-Length") && strcmp(value, "0") != 0);
    return MHD_YES;
}

static void add_headers(struct MHD_Response *response, const pc_http_reply *reply)
{
    bool is_throttled = reply->status == PC_HTTP_TOO_MANY;
    const char *const headers[][2] = {
        {"Content-Type", reply->type},
        {"Content-Security-Policy", reply->policy ? reply->policy : CLOSED_POLICY},
        {"Cache-Control", "no-store"},
        {"X-Content-Type-Options", "nosniff"},
        {"Cross-Origin-Resource-Policy", "same-origin"},
        {"Referrer-Policy", "same-origin"},
        {"Allow", reply->methods},
        {"WWW-Authenticate", reply->status == PC_HTTP_UNAUTHORIZED ? "Bearer" : NULL},
        {"Retry-After", is_throttled ? "1" : NULL},
        {"Connection", is_throttled ? "close" : NULL},
    };
    for (size_t i = 0; i < PC_COUNT(headers); i++)
        if (headers[i][1])
            MHD_add_response_header(response, headers[i][0], headers[i][1]);
}

static enum MHD_Result send_reply(struct MHD_Connection *connection, pc_http_reply *reply)
{
    struct MHD_Response *response =
        reply->file_bytes ? MHD_create_response_from_fd(reply->file_bytes, reply->file_fd)
                          : MHD_create_response_from_buffer(reply->body.count, reply->body.at,
                                                            MHD_RESPMEM_MUST_COPY);
    PC_FREE(&reply->body);
    if (!response && reply->file_bytes)
        close(reply->file_fd);
    if (!response)
        return MHD_NO;
    add_headers(response, reply);
    enum MHD_Result result = MHD_queue_response(connection, reply->status, response);
    MHD_destroy_response(response);
    return result;
}

/* It is called after the headers, and again at the request's end. A reply to the first call closes
   the connection with the body unread. */
static enum MHD_Result take_request(void *context, struct MHD_Connection *connection,
                                    const char *path, const char *method, const char *version,
                                    const char *upload, size_t *upload_bytes, void **progress)
{
    (void)version, (void)upload, (void)upload_bytes;
    pc_http_server *server = context;
    pc_client *client = client_of(connection);
    if (!client)
        return MHD_NO;
    pc_http_request request = {method, path, .client = client->peer->address};
    MHD_get_connection_values(connection, MHD_HEADER_KIND, take_header, &request);
    request.has_query =
        MHD_get_connection_values(connection, MHD_GET_ARGUMENT_KIND, NULL, NULL) > 0;
    if (!*progress && !request.has_body) {
        *progress = client;
        return MHD_YES;
    }
    pc_http_reply reply = {0};
    client->is_being_answered = true;
    /* No crowd of viewers may keep a stop out. */
    if (pc_is_within_rate(client, pc_now_s()) || pc_has_token(server->guard, &request))
        pc_answer_request(&server->site, &request, &reply);
    else
        pc_refuse_request(&reply, PC_HTTP_TOO_MANY, "too many requests; ask ten times a second");
    return send_reply(connection, &reply);
}

/* Each client may take a socket and a page, and these must not be missed by a job's journal. */
static void reserve_descriptors(void)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) != 0)
        return;
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
}

bool pc_open_http(pc_http_server *server, const char *where, pc_guard *guard, pc_report *report)
{
    char bound[PC_ADDRESS_BYTES];
    int fd = pc_listen(where, SOMAXCONN, bound, report);
    if (fd < 0)
        return false;
    reserve_descriptors();
    pc_allow_listener(guard, where, bound);
    *server = (pc_http_server){.guard = guard};
    pc_name_page(server->url, bound);
    // clang-format off
    server->daemon = MHD_start_daemon(MHD_USE_EPOLL, 0, NULL, NULL, take_request, server,
        MHD_OPTION_LISTEN_SOCKET, fd,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)PC_CLIENT_SLOTS,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)REQUEST_BYTES,
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)PC_CLIENT_TIMEOUT_S,
        MHD_OPTION_SIGPIPE_HANDLED_BY_APP, 1,
        MHD_OPTION_NOTIFY_CONNECTION, note_connection, server,
        MHD_OPTION_NOTIFY_COMPLETED, note_reply_sent, server,
        MHD_OPTION_END);
    // clang-format on
    return server->daemon || pc_fail(report, pc_in_file(where, 0), "link",
                                     "the HTTP server cannot start; are too many files open?");
}

static void *serve(void *context)
{
    pc_http_server *server = context;
    while (!server->must_end) {
        MHD_run_wait(server->daemon, WAIT_MS);
        pc_dismiss_slow_clients(server->clients, pc_now_s());
    }
    return NULL;
}

void pc_start_http(pc_http_server *server, pc_connection *connections, size_t count)
{
    server->clients = pc_alloc(1, sizeof *server->clients);
    pc_open_site(&server->site, server->guard, connections, count);
    pthread_create(&server->thread, NULL, serve, server);
}

void pc_end_http(pc_http_server *server)
{
    server->must_end = true;
    if (server->clients)
        pthread_join(server->thread, NULL);
    if (server->daemon)
        MHD_stop_daemon(server->daemon);
    if (server->clients)
        pc_close_site(&server->site);
    free(server->clients);
}
