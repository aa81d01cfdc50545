/* Drops the clients that are too slow to ask, or have vanished. libmicrohttpd drops only the silent
 * ones, so a byte now and then would hold a connection for ever. */
#ifndef COURANT_SERVER_PATIENCE_H
#define COURANT_SERVER_PATIENCE_H

#include <microhttpd.h>
#include <sys/queue.h>

typedef struct {
    int seconds;
    double next_look; /* no client is due sooner */
    LIST_HEAD(, Caller) callers;
} Patience;

/* For MHD_OPTION_NOTIFY_CONNECTION, with a Patience as its context. */
void patience_on_connection(void *patience, struct MHD_Connection *connection, void **state,
                            enum MHD_ConnectionNotificationCode event);

/* Gives the client the whole time anew, for its next headers or for its body. */
void patience_renew(struct MHD_Connection *connection);

/* Each KiB of a body earns back a second. */
void patience_credit(struct MHD_Connection *connection, size_t bytes);

/* The request is whole, and it is the server's turn. */
void patience_pause(struct MHD_Connection *connection);

void patience_drop_late(Patience *patience);

#endif
