/* One HTTP request, answered in steps on the event loop. A step either replies, or suspends the
 * request and names the step to take when it is resumed. */
#ifndef COURANT_SERVER_REQUEST_H
#define COURANT_SERVER_REQUEST_H

#include "server/service.h"

#include <microhttpd.h>

typedef void Step(Request *request);
typedef void Refusal(Request *request, Trouble trouble, const Fault *fault);

struct Request {
    Service *service;
    struct MHD_Connection *connection;
    Arena arena; /* lasts until the reply has been sent */

    const char *path;
    const char *logged_method, *logged_path; /* copies, which outlast a broken connection */
    double began;
    bool is_admitted;          /* otherwise its reply is ready, and its body is dropped */
    bool is_reading;           /* GET or HEAD */
    const char *parameters[2]; /* what the route's {placeholders} matched */
    JsonWriter body;           /* kept only while within the limit */
    size_t body_length;
    bool is_upload; /* then the body goes to a file */
    int spool;      /* its descriptor */
    int spool_error;

    Step *step;
    void *state; /* the route's own */
    bool is_suspended;

    Task task;
    Step *work;
    Watcher watcher;
    Hold hold; /* on the job that it waits for or answers with */
    double deadline;
    LIST_ENTRY(Request) link;

    Refusal *refuse;       /* NULL for a problem document */
    const char *spec_name; /* for a refusal; may be NULL */
    char tag[96];          /* the ETag of a reply that succeeds, or empty */
    unsigned status;
    struct MHD_Response *response; /* a request that ends without one is hung up on */
};

/* NULL if absent. An option without a value is "". */
const char *request_header(const Request *request, const char *name);
const char *request_option(const Request *request, const char *name);

/* These leave the value alone if the option is absent. If it is bad they reply, and return false.
 */
bool request_read_switch(Request *request, const char *name, bool *value);
bool request_read_number(Request *request, const char *name, double least, double most,
                         double *value);
bool request_read_integer(Request *request, const char *name, int64_t least, int64_t most,
                          int64_t *value);

/* Zeroed memory for request->state. If there is none it replies, and returns NULL. */
void *request_new_state(Request *request, size_t size);

/* Suspends until request_resume is called, which must be in a later turn of the loop. */
void request_suspend(Request *request, Step *next);
void request_resume(void *request);

/* Suspends while `work` runs on another thread, where it may touch only the request's own memory.
 */
void request_offload(Request *request, Step *work, Step *next);

/* Suspends until the event, the deadline or the server's stop; request->watcher tells if it was
 * the event. If the client leaves meanwhile, there is no next step. */
void request_watch(Request *request, LiveJob *job, Until until, double deadline, Step *next);

/* Resumes the watching requests whose deadline is not after `time`. */
void requests_expire(Service *service, double time);

#endif
