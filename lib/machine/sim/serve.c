/* Simulated time runs in lockstep with the link. It stands still while the controller wants a
   line, so that a host which keeps up gets the same run every time, however loaded the computer. */
#include "machine/sim/serve.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

#include "base/clock.h"

/* How long simulated time waits for the host's next line. */
#define HOST_TIMEOUT_S 0.05
/* The same where running on would starve an arc, or the host has said that there is more. */
#define HOST_TIMEOUT_IN_JOB_S 1.0
enum { IDLE_MS = 10, WRITE_TIMEOUT_MS = 200, ADVANCES_PER_POLL = 20 };

static bool wants_line(const fw_controller *controller)
{
    return !controller->pending.task && !controller->receiver.complete &&
           controller->job.state != FW_JOB_RUNNING;
}

static bool is_stopping(const fw_controller *controller)
{
    return controller->reset_asked || (controller->alarm && !controller->alarm_reported);
}

static bool is_working(const fw_controller *controller)
{
    return is_stopping(controller) ||
           (controller->hold != FW_HELD &&
            (!fw_is_at_rest(controller) || controller->pending.task || controller->hold ||
             controller->job.state == FW_JOB_RUNNING));
}

static double host_timeout_s(const fw_controller *controller)
{
    if (!wants_line(controller) || is_stopping(controller) || controller->hold)
        return 0;
    return controller->mode == FW_RUNNING &&
                   (controller->session.is_open || controller->wanted.tool)
               ? HOST_TIMEOUT_IN_JOB_S
               : HOST_TIMEOUT_S;
}

/* The end of standard input is the end of a file, and no lost host. */
static void hang_up(pc_server *server)
{
    if (server->listener >= 0) {
        close(server->in);
        server->out = -1;
        if (server->is_admitted)
            fw_lose_host(&server->board->controller);
    }
    server->in = -1;
}

static void send_text(const pc_server *server, const char *text)
{
    send(server->out, text, strlen(text), MSG_NOSIGNAL);
}

/* Returns how many of the bytes were the password's. */
static size_t check_password(pc_server *server, const char *bytes, size_t count)
{
    size_t used = 0;
    while (!server->is_admitted && used < count) {
        fw_login_result verdict =
            fw_login_take(&server->gate, &server->network, (uint8_t)bytes[used++]);
        server->is_admitted = verdict == FW_LOGIN_OK;
        if (verdict != FW_LOGIN_PENDING)
            send_text(server, server->is_admitted ? FW_BANNER : FW_PASSWORD_REFUSED "\r\n");
        if (verdict == FW_LOGIN_FAILED) {
            hang_up(server);
            return count;
        }
    }
    return used;
}

static void accept_host(pc_server *server)
{
    int fd = accept4(server->listener, NULL, NULL, SOCK_CLOEXEC), yes = 1;
    if (fd < 0)
        return;
    /* Only one host may control the machine, so a second is refused. */
    if (server->in >= 0) {
        close(fd);
        return;
    }
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes);
    server->in = server->out = fd;
    server->gate = (fw_login){0};
    server->telnet = (fw_telnet){0};
    server->is_admitted = !server->network.password[0];
    send_text(server, server->is_admitted ? FW_BANNER : FW_PASSWORD_PROMPT "\r\n");
}

/* Returns how many bytes are left. */
static size_t strip_telnet(pc_server *server, char *bytes, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (server->listener < 0 || fw_telnet_is_data(&server->telnet, (uint8_t)bytes[i]))
            bytes[kept++] = bytes[i];
    return kept;
}

/* True if the host sent more than status requests and heartbeats. */
static bool read_host(pc_server *server, size_t room)
{
    char bytes[FW_RECEIVE_BYTES];
    ssize_t got = read(server->in, bytes, room);
    if (got <= 0) {
        if (got == 0 || (errno != EAGAIN && errno != EINTR))
            hang_up(server);
        return false;
    }
    size_t count = strip_telnet(server, bytes, (size_t)got),
           used = check_password(server, bytes, count);
    bool has_data = false;
    for (size_t i = used; i < count; i++) {
        if (bytes[i] != FW_ASK_STATUS)
            server->host_alive_at_s = pc_now_s();
        has_data |= bytes[i] != FW_ASK_STATUS && (uint8_t)bytes[i] != FW_HEARTBEAT;
    }
    fw_host_receive(server->board, bytes + used, count - used);
    return has_data;
}

/* While simulated time outruns real time, send heartbeats for a host that is alive in real time. */
static void send_heartbeat(pc_server *server)
{
    fw_controller *controller = &server->board->controller;
    if (server->in >= 0 &&
        pc_now_s() - server->host_alive_at_s < controller->settings.tuning.lost_host_s)
        fw_receive(controller, FW_HEARTBEAT);
}

static bool poll_host(pc_server *server, int timeout_ms)
{
    /* A file on standard input is fed as the buffer drains. A host does its own flow control. */
    bool is_piped = server->in == STDIN_FILENO;
    size_t room =
        is_piped ? fw_receiver_room(&server->board->controller.receiver) : FW_RECEIVE_BYTES;
    struct pollfd ends[] = {{room ? server->in : -1, POLLIN, 0}, {server->listener, POLLIN, 0}};
    if (poll(ends, PC_COUNT(ends), timeout_ms) <= 0)
        return false;
    if (ends[0].revents)
        return read_host(server, room);
    accept_host(server);
    return false;
}

/* What nobody reads is dropped, as on a wire. */
static bool write_to_host(pc_server *server)
{
    pc_buffer *sent = &server->board->sent;
    bool had_data = sent->count;
    if (server->output) {
        pc_put_bytes(&server->output->text, sent->at, sent->count);
        sent->count = 0;
        pc_output_flush(server->output);
    }
    for (size_t done = 0; server->out >= 0 && server->is_admitted && done < sent->count;) {
        ssize_t written = write(server->out, sent->at + done, sent->count - done);
        if (written > 0)
            done += (size_t)written;
        else if (errno != EAGAIN ||
                 poll(&(struct pollfd){server->out, POLLOUT, 0}, 1, WRITE_TIMEOUT_MS) <= 0)
            break;
    }
    sent->count = 0;
    return had_data;
}

static void advance_in_real_time(pc_server *server, double *paced_to_s, double speed)
{
    const double advance_s = (double)FW_HOST_TICKS_PER_POLL / FW_SERVICE_HZ / speed;
    double now_s = pc_now_s();
    /* A server that was stopped or starved does not race to catch up. */
    *paced_to_s = PC_MAX(*paced_to_s, now_s - 1);
    while (*paced_to_s + advance_s <= now_s) {
        fw_host_advance(server->board);
        write_to_host(server);
        *paced_to_s += advance_s;
    }
}

static bool keeps_running(const pc_server *server)
{
    return !*server->stop && !(server->output && server->output->failed) &&
           (server->in >= 0 || server->listener >= 0 || is_working(&server->board->controller));
}

void pc_server_run(pc_server *server)
{
    const fw_controller *controller = &server->board->controller;
    double paced_to_s = pc_now_s(), heard_at_s = paced_to_s;
    while (keeps_running(server)) {
        if (write_to_host(server))
            fw_host_receive(server->board, NULL, 0);
        if (server->board->sent.count)
            continue;
        bool waits = server->in >= 0 && pc_now_s() - heard_at_s < host_timeout_s(controller);
        bool runs_free = server->speed == 0 && !waits && is_working(controller);
        int timeout_ms = runs_free ? 0 : is_working(controller) ? 1 : IDLE_MS;
        bool wanted_line = wants_line(controller);
        if (poll_host(server, timeout_ms) || !wanted_line)
            heard_at_s = pc_now_s();
        if (runs_free || server->speed > 1)
            send_heartbeat(server);

        if (server->speed > 0 || (!runs_free && !waits)) {
            advance_in_real_time(server, &paced_to_s, server->speed > 0 ? server->speed : 1);
            continue;
        }
        for (int i = 0; runs_free && i < ADVANCES_PER_POLL && !server->board->sent.count; i++)
            fw_host_advance(server->board);
        paced_to_s = pc_now_s();
    }
    write_to_host(server);
}
