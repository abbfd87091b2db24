/* One HTTP request and its reply, apart from the library that carries them. */
#ifndef PC_SERVE_EXCHANGE_H
#define PC_SERVE_EXCHANGE_H

#include "base/text/buffer.h"

typedef enum {
    PC_HTTP_OK = 200,
    PC_HTTP_ACCEPTED = 202,
    PC_HTTP_BAD_REQUEST = 400,
    PC_HTTP_UNAUTHORIZED = 401,
    PC_HTTP_FORBIDDEN = 403,
    PC_HTTP_NOT_FOUND = 404,
    PC_HTTP_WRONG_METHOD = 405,
    PC_HTTP_CONFLICT = 409,
    PC_HTTP_TOO_LARGE = 413,
    PC_HTTP_TOO_MANY = 429,
    PC_HTTP_FAILED = 500,
} pc_http_status;

typedef struct {
    const char *method, *path, *client;                            /* the client's address */
    const char *host, *origin, *fetch_site, *authorization, *seen; /* headers; NULL if absent */
    bool repeats_header, has_query, has_body;
} pc_http_request;

typedef struct {
    pc_http_status status;
    const char *type;
    const char *policy;  /* its Content-Security-Policy; NULL lets it do nothing */
    const char *methods; /* that the address takes, if it was asked with another */
    pc_buffer body;
    int file_fd; /* if `file_bytes` is not 0, the body is this file, which the reply owns */
    size_t file_bytes;
} pc_http_reply;

/* Makes the reply a JSON error. Always false. */
bool pc_refuse_request(pc_http_reply *reply, pc_http_status status, const char *why);

#endif
