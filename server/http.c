#include "server/http.h"

#include "api/file.h"
#include "server/access.h"
#include "server/cors.h"
#include "server/patience.h"
#include "server/reply.h"
#include "server/routes.h"
#include "server/system.h"
#include "server/umbridge.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    MOST_CONNECTIONS = 16384,
    CONNECTION_BYTES = 64 << 10, /* holds the headers, and a chunk of a reply */
    MOST_BYTES_DISCARDED = 256 << 20,
    LONGEST_PEM = 1 << 20,
};

struct Http {
    Service *service;
    struct MHD_Daemon *daemon;
    Patience patience;
    Task on_activity; /* only has to wake the loop */
};

/* Beside the database, since /tmp may be memory. */
static void open_spool(Request *request) {
    char *path = arena_format(&request->arena, "%s-XXXXXX", request->service->options->database);
    request->spool = path ? arena_own_descriptor(&request->arena, mkostemp(path, O_CLOEXEC)) : -1;
    if (request->spool < 0)
        request->spool_error = errno;
    else
        unlink(path);
}

static void spool(Request *request, const char *bytes, size_t length) {
    for (ssize_t written = 0; length && !request->spool_error;
         bytes += written, length -= written) {
        written = write(request->spool, bytes, length);
        request->spool_error = written < 0 ? errno : 0;
    }
}

static Request *request_new(Service *service, struct MHD_Connection *connection, const char *method,
                            const char *path) {
    Request *request = calloc(1, sizeof *request);
    if (request) {
        *request = (Request){
            .service = service, .connection = connection, .path = path, .began = monitor_now()};
        service->open_requests++;
        request->logged_method = arena_format(&request->arena, "%s", method);
        request->logged_path = arena_format(&request->arena, "%s", path);
        request->is_reading = strcmp(method, "GET") == 0 || strcmp(method, "HEAD") == 0;
        if (strncmp(path, UMBRIDGE_PATH "/", strlen(UMBRIDGE_PATH "/")) == 0)
            request->refuse = umbridge_refuse;
        routes_foresee(request, method);
        request->is_admitted = access_admit(request, method);
        if (request->is_admitted && request->is_upload)
            open_spool(request);
    }
    return request;
}

static void record(const Request *request, bool is_complete) {
    char client[NI_MAXHOST] = "";
    const struct sockaddr *address =
        MHD_get_connection_info(request->connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)
            ->client_addr;
    socklen_t length =
        address->sa_family == AF_INET6 ? sizeof(struct sockaddr_in6) : sizeof(struct sockaddr_in);
    getnameinfo(address, length, client, sizeof client, NULL, 0, NI_NUMERICHOST);
    journal_add_request(&request->service->journal,
                        &(RequestEntry){client, request->logged_method, request->logged_path,
                                        request->hold.id.hex, request->status, is_complete,
                                        monitor_now() - request->began});
}

static void on_completed(void *context, struct MHD_Connection *connection, void **state,
                         enum MHD_RequestTerminationCode reason) {
    patience_renew(connection);
    Service *service = context;
    Request *request = *state;
    if (!request)
        return;
    record(request, reason == MHD_REQUEST_TERMINATED_COMPLETED_OK);
    service->open_requests--;
    evictor_release(service->evictor, &request->hold);
    if (request->response)
        MHD_destroy_response(request->response);
    arena_release(&request->arena);
    free(request->body.text);
    free(request);
    *state = NULL;
}

static bool check_length(Request *request, size_t length) {
    Fault fault;
    const Limits *limits = &request->service->options->limits;
    bool fits = request->is_upload ? file_check_size(length, limits->upload_bytes, &fault)
                                   : submission_check_size(length, limits, &fault);
    return fits || reply_fault(request, TROUBLE_TOO_LARGE, &fault);
}

/* No reply can be queued during an upload, and one sent before it is lost on a client that is busy
 * sending. So only a client that asks first is refused early; another's body is read and dropped.
 */
static bool check_announced_length(Request *request) {
    const char *text = request_header(request, MHD_HTTP_HEADER_CONTENT_LENGTH);
    size_t length = text ? strtoul(text, NULL, 10) : 0;
    bool asks_first = request_header(request, MHD_HTTP_HEADER_EXPECT) != NULL;
    return (!asks_first && length <= MOST_BYTES_DISCARDED) ||
           (request->is_admitted && check_length(request, length));
}

static bool take_body(Request *request, const char *bytes, size_t length) {
    const Limits *limits = &request->service->options->limits;
    size_t limit = request->is_upload ? limits->upload_bytes : limits->spec_bytes;
    request->body_length += length;
    if (!request->is_admitted)
        return request->body_length <= MOST_BYTES_DISCARDED;
    if (request->body_length <= limit && request->is_upload)
        spool(request, bytes, length);
    else if (request->body_length <= limit)
        json_append(&request->body, bytes, length);
    return request->body_length <= limit + MOST_BYTES_DISCARDED;
}

static void refuse_spooled(Request *request) {
    Fault fault;
    errno = request->spool_error;
    bool is_full = errno == ENOSPC || errno == EDQUOT || errno == EFBIG;
    fault_system(&fault, "hold the upload beside the database");
    reply_fault(request, is_full ? TROUBLE_STORAGE_FULL : TROUBLE_INTERNAL, &fault);
}

static void begin(Request *request, const char *method) {
    if (request->service->is_stopping)
        reply_stopping(request);
    else if (request->body.failed)
        reply_no_memory(request);
    else if (request->spool_error)
        refuse_spooled(request);
    else if (check_length(request, request->body_length))
        routes_dispatch(request, method);
}

static enum MHD_Result send_response(Request *request) {
    if (!request->response)
        return MHD_NO;
    cors_add_headers(request);
    reply_header(request, MHD_HTTP_HEADER_X_CONTENT_TYPE_OPTIONS, "nosniff");
    enum MHD_Result result =
        MHD_queue_response(request->connection, request->status, request->response);
    MHD_destroy_response(request->response);
    request->response = NULL;
    return result;
}

/* Called with the headers, with each part of the body, at its end, and after each suspension.
 * A reply to the first of those calls would close the connection. */
static enum MHD_Result on_request(void *service, struct MHD_Connection *connection,
                                  const char *path, const char *method, const char *version,
                                  const char *upload, size_t *upload_length, void **state) {
    (void)version;
    Request *request = *state;
    if (!request) {
        patience_renew(connection);
        *state = request = request_new(service, connection, method, path);
        if (!request)
            return MHD_NO;
        return check_announced_length(request) ? MHD_YES : send_response(request);
    }
    if (*upload_length) {
        patience_credit(connection, *upload_length);
        bool goes_on = take_body(request, upload, *upload_length);
        *upload_length = 0;
        return goes_on ? MHD_YES : MHD_NO;
    }
    patience_pause(connection);
    if (request->step)
        request->step(request);
    else if (request->is_admitted)
        begin(request, method);
    return request->is_suspended ? MHD_YES : send_response(request);
}

/* Takes all the descriptors that the system allows, and keeps some for the store and the workers.
 */
static unsigned connection_limit(const Options *options) {
    struct rlimit files = {0};
    getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
    return (unsigned)fmax(
        fmin((double)files.rlim_max - 48 - 6 * options->workers, MOST_CONNECTIONS), 1);
}

static void stop_daemon(void *daemon) {
    MHD_stop_daemon(daemon);
}

static bool load_tls(Arena *arena, const Options *options, struct MHD_OptionItem items[3],
                     Fault *fault) {
    Bytes chain;
    Bytes key;
    if (!file_load(arena, options->tls_cert, LONGEST_PEM, &chain, fault) ||
        !file_load(arena, options->tls_key, LONGEST_PEM, &key, fault))
        return false;
    items[0] = (struct MHD_OptionItem){MHD_OPTION_HTTPS_MEM_CERT, 0, (void *)chain.start};
    items[1] = (struct MHD_OptionItem){MHD_OPTION_HTTPS_MEM_KEY, 0, (void *)key.start};
    items[2] =
        (struct MHD_OptionItem){MHD_OPTION_HTTPS_PRIORITIES, 0, "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"};
    return true;
}

static struct MHD_Daemon *start_daemon(Arena *arena, Http *http, Fault *fault) {
    Service *service = http->service;
    const Options *options = service->options;
    struct MHD_OptionItem tls[4] = {{MHD_OPTION_END, 0, NULL}};
    if (options->tls_cert && !load_tls(arena, options, tls, fault))
        return NULL;
    /* clang-format off */
    struct MHD_Daemon *daemon = MHD_start_daemon(
        MHD_USE_EPOLL | MHD_ALLOW_SUSPEND_RESUME | (options->tls_cert ? MHD_USE_TLS : 0),
        0, NULL, NULL, on_request, service,
        MHD_OPTION_LISTEN_SOCKET, fcntl(service->listener.socket, F_DUPFD_CLOEXEC, 0),
        MHD_OPTION_NOTIFY_COMPLETED, on_completed, service,
        MHD_OPTION_NOTIFY_CONNECTION, patience_on_connection, &http->patience,
        MHD_OPTION_CONNECTION_LIMIT, connection_limit(options),
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)options->client_timeout,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CONNECTION_BYTES,
        MHD_OPTION_ARRAY, tls,
        MHD_OPTION_END);
    /* clang-format on */
    if (!daemon && options->tls_cert) {
        fault_set(fault, FAULT_BAD_VALUE, "cannot serve TLS with %.100s and %.100s",
                  options->tls_cert, options->tls_key);
        fault_hint(fault, "give a certificate and its own key, both as PEM, with no passphrase");
    } else if (!daemon) {
        fault_system(fault, "start the HTTP server");
    }
    return daemon;
}

Http *http_new(Arena *arena, Service *service, Fault *fault) {
    Http *http = ARENA_NEW(arena, Http, 1);
    if (!http) {
        fault_no_memory(fault);
        return NULL;
    }
    *http = (Http){service, .patience = {.seconds = service->options->client_timeout}};
    http->daemon = start_daemon(arena, http, fault);
    if (!http->daemon)
        return NULL;
    int events = MHD_get_daemon_info(http->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
    if (arena_defer(arena, stop_daemon, http->daemon) &&
        loop_watch(service->loop, events, EPOLLIN, &http->on_activity))
        return http;
    fault_system(fault, "start the HTTP server");
    return NULL;
}

void http_turn(Http *http, double until) {
    Service *service = http->service;
    MHD_UNSIGNED_LONG_LONG milliseconds = 0;
    if (MHD_get_timeout(http->daemon, &milliseconds) == MHD_YES)
        until = fmin(until, monitor_now() + (double)milliseconds / 1000);
    loop_turn(service->loop, fmin(until, fmin(service->next_deadline, http->patience.next_look)));
    requests_expire(service, monitor_now());
    MHD_run(http->daemon);
    patience_drop_late(&http->patience);
}
