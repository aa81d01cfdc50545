/* The messages between a worker process and its parent, which is always the same build.
 *
 *   parent:  ORDER SPEC
 *   worker:  ACCEPTED  PROGRESS...  [RESULT] ARRAYS [VERDICT] [ERROR]  CHUNK...  END
 *
 * While it runs, the worker may also send KEEP LEVEL, or FIND, which the parent answers with FOUND
 * or NOT_FOUND. */
#ifndef COURANT_SERVER_FRAME_H
#define COURANT_SERVER_FRAME_H

#include "api/archive.h"
#include "api/limits.h"

#include <stdbool.h>

/* The worker's end of the socket, and the command that makes this program a worker. */
enum { WORKER_SOCKET = 3 };
#define WORKER_COMMAND "job-process"

typedef enum {
    FRAME_ORDER,    /* an Order */
    FRAME_SPEC,     /* texts are sent with their terminator */
    FRAME_ACCEPTED, /* an int: what sandbox_enter returned */
    FRAME_PROGRESS, /* a double */
    FRAME_FIND,     /* a Label */
    FRAME_FOUND,
    FRAME_NOT_FOUND, /* a Fault */
    FRAME_KEEP,      /* a Label */
    FRAME_LEVEL,
    FRAME_RESULT,
    FRAME_ARRAYS,
    FRAME_VERDICT,
    FRAME_ERROR,
    FRAME_CHUNK,
    FRAME_END, /* a Summary */
} FrameKind;

typedef struct {
    size_t kind, length;
} FrameHeader;

typedef struct {
    Limits limits;
    double timeout;
} Order;

typedef struct {
    Shelf shelf;
    char name[4096];
} Label;

typedef struct {
    double seconds;
    int failed, passed, reusable;
} Summary;

typedef enum { LINK_OK, LINK_CLOSED, LINK_LATE, LINK_INTERRUPTED } LinkStatus;

/* One end of the socket. Each transfer blocks, until the deadline or an interruption at most. */
typedef struct {
    int socket;
    int interrupt;     /* a descriptor that becomes readable to interrupt, or -1 */
    double deadline;   /* on monitor_now()'s clock, or infinite */
    LinkStatus status; /* of the last transfer */
} Link;

bool link_send(Link *link, FrameKind kind, const void *body, size_t length);
bool link_send_text(Link *link, FrameKind kind, const char *text);  /* nothing, if text is NULL */
bool link_send_bytes(Link *link, const void *bytes, size_t length); /* with no header */
bool link_receive(Link *link, void *bytes, size_t length);
bool link_discard(Link *link, size_t length);

#endif
