#include "app/serve/guard.h"

#include <arpa/inet.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text/input.h"

#define TOKEN_VARIABLE "PIPECAM_TOKEN"

/* No message quotes the token. */
static bool keep_token(pc_guard *guard, pc_span text, const char *source, pc_report *report)
{
    size_t length = pc_span_length(text);
    bool ok = length >= PC_SHORTEST_TOKEN && length <= PC_LONGEST_TOKEN;
    for (size_t i = 0; ok && i < length; i++)
        ok = text.at[i] > ' ' && text.at[i] <= '~';
    if (!ok)
        return pc_fail(report, pc_in_file(source, 0), "token",
                       "a token is one word of %d to %d ASCII characters; make one with `head -c "
                       "18 /dev/urandom | base64`",
                       PC_SHORTEST_TOKEN, PC_LONGEST_TOKEN);
    memcpy(guard->token, text.at, length);
    return true;
}

static bool is_private(const pc_input *input, const char *path)
{
    struct stat about;
    return stat(path, &about) != 0 || !S_ISREG(about.st_mode) || !(about.st_mode & S_IROTH) ||
           pc_fail(input->report, pc_in_file(path, 0), "token",
                   "every user can read this token; give it `chmod 600`");
}

static bool read_token_file(pc_guard *guard, const char *path, pc_report *report)
{
    pc_input input;
    pc_buffer words = {0};
    bool ok = pc_input_open(&input, path, report) && is_private(&input, path);
    for (pc_line line; ok && words.count <= PC_LONGEST_TOKEN && pc_input_line(&input, &line);) {
        pc_span word = pc_trim(line.text);
        pc_put(&words, words.count && word.at < word.end ? " " : "");
        pc_put_span(&words, word);
    }
    const char *text = pc_buffer_text(&words);
    ok =
        ok && !input.failed && keep_token(guard, (pc_span){text, text + words.count}, path, report);
    pc_input_close(&input);
    PC_FREE(&words);
    return ok;
}

bool pc_read_token(pc_guard *guard, const char *path, pc_report *report)
{
    const char *text = getenv(TOKEN_VARIABLE);
    return path ? read_token_file(guard, path, report)
                : !text || !*text || keep_token(guard, pc_span_of(text), TOKEN_VARIABLE, report);
}

bool pc_allow_host(pc_guard *guard, pc_span name)
{
    for (const char *c = name.at; c < name.end; c++)
        if (!pc_is_letter(*c) && !pc_is_digit(*c) && *c != '.' && *c != '-' && *c != '_')
            return false;
    if (name.at < name.end)
        PC_PUSH(&guard->names, pc_copy_text(name.at, pc_span_length(name)));
    return name.at < name.end;
}

static pc_span without_port(const char *authority)
{
    const char *colon = strrchr(authority, ':');
    bool has_port = colon && !colon[1 + strspn(colon + 1, "0123456789")];
    return has_port ? (pc_span){authority, colon} : pc_span_of(authority);
}

typedef enum { NO_ADDRESS, LOOPBACK, OTHER_ADDRESS } address_kind;

static address_kind kind_of(pc_span host)
{
    char text[INET6_ADDRSTRLEN];
    size_t length = pc_span_length(host);
    int is_v6 = length > 2 && *host.at == '[' && host.end[-1] == ']';
    struct in_addr v4;
    struct in6_addr v6;
    if (length >= sizeof text)
        return NO_ADDRESS;
    snprintf(text, sizeof text, "%.*s", (int)length - 2 * is_v6, host.at + is_v6);
    if (is_v6 && inet_pton(AF_INET6, text, &v6) == 1)
        return IN6_IS_ADDR_LOOPBACK(&v6) ? LOOPBACK : OTHER_ADDRESS;
    if (!is_v6 && inet_pton(AF_INET, text, &v4) == 1)
        return ntohl(v4.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET ? LOOPBACK : OTHER_ADDRESS;
    return NO_ADDRESS;
}

void pc_allow_listener(pc_guard *guard, const char *asked, const char *bound)
{
    char own[HOST_NAME_MAX + 1] = "", by_mdns[sizeof own + sizeof ".local"];
    guard->is_loopback = kind_of(without_port(bound)) == LOOPBACK;
    if (strchr(asked, ':'))
        pc_allow_host(guard, without_port(asked));
    if (guard->is_loopback || gethostname(own, HOST_NAME_MAX) != 0)
        return;
    snprintf(by_mdns, sizeof by_mdns, "%.*s.local", (int)strcspn(own, "."), own);
    pc_allow_host(guard, pc_span_of(own));
    pc_allow_host(guard, pc_span_of(by_mdns));
}

void pc_name_page(char url[PC_URL_BYTES], const char *bound)
{
    char own[HOST_NAME_MAX + 1] = "";
    pc_span host = without_port(bound);
    bool is_named = pc_find_choice("0.0.0.0|[::]", host) >= 0 && !gethostname(own, HOST_NAME_MAX);
    snprintf(url, PC_URL_BYTES, "http://%s%s/", own, is_named ? host.end : bound);
}

void pc_free_guard(pc_guard *guard)
{
    PC_EACH (name, &guard->names)
        free(*name);
    PC_FREE(&guard->names);
}

/* Any port will do, since a tunnel or a proxy has its own. An address cannot be rebound. */
static bool is_own_host(const pc_guard *guard, const char *authority)
{
    pc_span host = without_port(authority);
    PC_EACH (name, &guard->names)
        if (pc_span_is(host, *name))
            return true;
    address_kind kind = kind_of(host);
    return pc_span_is(host, "localhost") || kind == LOOPBACK ||
           (kind == OTHER_ADDRESS && !guard->is_loopback);
}

/* A proxy may have added TLS. */
static bool is_own_origin(const pc_http_request *request)
{
    pc_span origin = pc_span_of(request->origin);
    return (pc_take_prefix(&origin, "http://") || pc_take_prefix(&origin, "https://")) &&
           pc_span_is(origin, request->host);
}

bool pc_may_watch(const pc_guard *guard, const pc_http_request *request, pc_http_reply *reply)
{
    if (!request->host || request->repeats_header)
        return pc_refuse_request(reply, PC_HTTP_BAD_REQUEST,
                                 "Host is missing, or a header is given twice");
    if (!is_own_host(guard, request->host))
        return pc_refuse_request(reply, PC_HTTP_FORBIDDEN,
                                 "this server does not go by that name; use its address, or start "
                                 "gpanel with --allow-host NAME");
    if (request->origin && !is_own_origin(request))
        return pc_refuse_request(reply, PC_HTTP_FORBIDDEN, "pages from other origins are refused");
    if (request->has_query)
        return pc_refuse_request(reply, PC_HTTP_BAD_REQUEST,
                                 "no address takes a query; a token goes in Authorization");
    return !request->has_body ||
           pc_refuse_request(reply, PC_HTTP_TOO_LARGE, "no request takes a body; send none");
}

/* The time depends on the length of the guess, and on nothing about the token. */
bool pc_has_token(const pc_guard *guard, const pc_http_request *request)
{
    pc_span given = pc_span_of(request->authorization ? request->authorization : "");
    char guess[sizeof guard->token] = "";
    if (!guard->token[0] || !pc_take_prefix(&given, "Bearer "))
        return false;
    given = pc_trim(given);
    memcpy(guess, given.at, PC_MIN(pc_span_length(given), sizeof guess));
    volatile unsigned differences = 0;
    for (size_t i = 0; i < sizeof guess; i++)
        differences |= (unsigned char)(guess[i] ^ guard->token[i]);
    return !differences;
}

bool pc_may_command(const pc_guard *guard, const pc_http_request *request, pc_http_reply *reply)
{
    if (request->fetch_site && strcmp(request->fetch_site, "same-origin") != 0)
        return pc_refuse_request(reply, PC_HTTP_FORBIDDEN, "pages from other origins are refused");
    if (!guard->token[0])
        return pc_refuse_request(
            reply, PC_HTTP_FORBIDDEN,
            "this server is for watching only; start gpanel with --token-file");
    return pc_has_token(guard, request) ||
           pc_refuse_request(reply, PC_HTTP_UNAUTHORIZED, "the token is missing or wrong");
}
