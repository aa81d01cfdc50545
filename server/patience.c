#include "server/patience.h"

#include "solvers/base/monitor.h"

#include <math.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>

#define LEAST_BYTES_PER_SECOND 1024.0
#define SECONDS_BETWEEN_LOOKS 1.0

typedef struct Caller {
    Patience *patience;
    int socket;
    double due;
    LIST_ENTRY(Caller) link;
} Caller;

static void set_due(Caller *caller, double due) {
    caller->due = due;
    caller->patience->next_look = fmin(caller->patience->next_look, due);
}

static double latest_due(const Caller *caller) {
    return monitor_now() + caller->patience->seconds;
}

/* A client whose machine or network has gone sends no hang-up, so the kernel is to ask after it. */
static void probe_when_silent(int socket, int seconds) {
    setsockopt(socket, SOL_SOCKET, SO_KEEPALIVE, &(int){1}, sizeof(int));
    setsockopt(socket, IPPROTO_TCP, TCP_KEEPIDLE, &seconds, sizeof(int));
    setsockopt(socket, IPPROTO_TCP, TCP_KEEPINTVL, &(int){seconds / 4 + 1}, sizeof(int));
    setsockopt(socket, IPPROTO_TCP, TCP_USER_TIMEOUT, &(int){2000 * seconds}, sizeof(int));
}

static Caller *caller_new(Patience *patience, int socket) {
    Caller *caller = malloc(sizeof *caller);
    if (caller) {
        *caller = (Caller){patience, .socket = socket};
        LIST_INSERT_HEAD(&patience->callers, caller, link);
        set_due(caller, latest_due(caller));
        probe_when_silent(socket, patience->seconds);
    }
    return caller;
}

void patience_on_connection(void *patience, struct MHD_Connection *connection, void **state,
                            enum MHD_ConnectionNotificationCode event) {
    Caller *caller = *state;
    if (event == MHD_CONNECTION_NOTIFY_STARTED) {
        *state = caller_new(
            patience,
            MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd);
    } else if (caller) {
        LIST_REMOVE(caller, link);
        free(caller);
        *state = NULL;
    }
}

/* NULL if memory was out when it connected. */
static Caller *caller_of(struct MHD_Connection *connection) {
    return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
}

void patience_renew(struct MHD_Connection *connection) {
    Caller *caller = caller_of(connection);
    if (caller)
        set_due(caller, latest_due(caller));
}

void patience_credit(struct MHD_Connection *connection, size_t bytes) {
    Caller *caller = caller_of(connection);
    if (caller)
        set_due(caller,
                fmin(caller->due + (double)bytes / LEAST_BYTES_PER_SECOND, latest_due(caller)));
}

void patience_pause(struct MHD_Connection *connection) {
    Caller *caller = caller_of(connection);
    if (caller)
        caller->due = INFINITY;
}

/* libmicrohttpd then reads the end of the stream, and closes the connection. */
void patience_drop_late(Patience *patience) {
    double now = monitor_now();
    if (now < patience->next_look)
        return;
    patience->next_look = INFINITY;
    for (Caller *caller = LIST_FIRST(&patience->callers); caller; caller = LIST_NEXT(caller, link))
        if (caller->due <= now)
            shutdown(caller->socket, SHUT_RDWR);
        else
            set_due(caller, caller->due);
    patience->next_look = fmax(patience->next_look, now + SECONDS_BETWEEN_LOOKS);
}
