/* The parts of a running server, as its requests see them. */
#ifndef COURANT_SERVER_SERVICE_H
#define COURANT_SERVER_SERVICE_H

#include "api/model.h"
#include "server/crew.h"
#include "server/listener.h"
#include "server/options.h"
#include "server/queue.h"

typedef struct Request Request;

typedef struct {
    const Options *options;
    Listener listener;
    const char *token; /* NULL if none is asked for */
    Loop *loop;
    Store *store; /* for reading, on the loop */
    Scribe *scribe;
    Evictor *evictor;
    Vault *vault;
    Queue *queue;
    Crew *crew;
    const Model *models;
    size_t model_count;
    atomic_bool is_stopping;
    Journal journal;

    size_t open_requests, suspended_requests;
    LIST_HEAD(, Request) watching; /* the requests that wait for a job */
    double next_deadline;          /* none of those is due sooner */
} Service;

#endif
