/* `courant serve`: puts the parts together, turns the loop, and stops in order.
 *
 * One arena owns the parts, and releases them newest first, so each outlives those that use it. */
#include "api/plot.h"
#include "server/access.h"
#include "server/commands.h"
#include "server/database.h"
#include "server/http.h"
#include "server/request.h"
#include "server/system.h"
#include "server/umbridge.h"
#include "server/vault_database.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/signalfd.h>

#define DRAIN_SECONDS 2.0 /* for replies that are under way at a stop */

enum { CREW_SIZE = 4 };

typedef struct {
    Arena arena;
    Service service;
    Http *http;
    int signals;
    Task on_signal;
} Server;

static void begin_stop(void *context) {
    Server *server = context;
    loop_unwatch(server->service.loop, server->signals);
    server->service.is_stopping = true;
    queue_stop(server->service.queue);
    requests_expire(&server->service, INFINITY);
}

/* Before any thread starts, so that all of them leave the signals to the loop. */
static bool catch_signals(Server *server, Fault *fault) {
    sigset_t stops;
    sigemptyset(&stops);
    sigaddset(&stops, SIGINT);
    sigaddset(&stops, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &stops, NULL);
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
    server->signals = arena_own_descriptor(&server->arena, signalfd(-1, &stops, SFD_CLOEXEC));
    server->on_signal = (Task){.done = begin_stop, .context = server};
    return loop_watch(server->service.loop, server->signals, EPOLLIN, &server->on_signal) ||
           fault_system(fault, "watch for signals");
}

static bool open_store(Arena *arena, Service *service, Fault *fault) {
    const char *path = service->options->database;
    service->store = database_claim(arena, path, fault) ? store_open(arena, path, fault) : NULL;
    service->scribe = service->store ? scribe_new(arena, service->loop, path, fault) : NULL;
    if (!service->scribe)
        return false;
    service->vault = vault_of_database(arena, path, service->scribe);
    service->evictor =
        evictor_new(arena, service->store, service->scribe, service->options->most_stored);
    return (service->vault && service->evictor) || fault_no_memory(fault);
}

static bool open_queue(Arena *arena, Service *service, Fault *fault) {
    const Options *options = service->options;
    size_t workers = (size_t)options->workers;
    QueueSetup setup = {service->store,
                        service->scribe,
                        service->evictor,
                        service->vault,
                        pool_new(arena, service->loop, workers, &options->limits, fault),
                        service->loop,
                        service->crew,
                        &service->journal,
                        &options->limits,
                        workers,
                        workers + (size_t)options->most_queued};
    service->queue = setup.pool ? queue_new(arena, &setup, fault) : NULL;
    return service->queue != NULL;
}

/* The queue comes last: it sets jobs running, after which the only way out is an orderly stop. */
static bool start(Server *server, Fault *fault) {
    Arena *arena = &server->arena;
    Service *service = &server->service;
    service->loop = loop_new(arena, fault);
    if (!service->loop || !catch_signals(server, fault) ||
        !listener_open(arena, service->options->host, service->options->port, &service->listener,
                       fault) ||
        !access_open(arena, service, fault) || !open_store(arena, service, fault) ||
        !umbridge_load(arena, service, fault))
        return false;
    service->crew = crew_new(arena, service->loop, CREW_SIZE, fault);
    server->http = service->crew ? http_new(arena, service, fault) : NULL;
    return server->http && open_queue(arena, service, fault);
}

static void announce(const Service *service) {
    if (!service->listener.is_loopback && !service->token)
        log_line("there is no authentication: anyone who can reach this address can run jobs");
    printf("courant %s is listening on %s://%s\n", COURANT_VERSION,
           service->options->tls_cert ? "https" : "http", service->listener.address);
    (void)fflush(stdout);
}

static void serve(Server *server) {
    const Service *service = &server->service;
    while (!service->is_stopping) {
        evictor_turn(service->evictor, false);
        http_turn(server->http, INFINITY);
    }
    double patience = monitor_now() + DRAIN_SECONDS;
    while (service->open_requests && monitor_now() < patience)
        http_turn(server->http, patience);
    while (service->suspended_requests || !queue_is_quiet(service->queue) ||
           evictor_turn(service->evictor, true))
        http_turn(server->http, INFINITY);
}

int command_serve(const Options *options) {
    Server server = {.service = {.options = options, .next_deadline = INFINITY}};
    Fault fault = {0};
    bool started = start(&server, &fault);
    if (started) {
        announce(&server.service);
        serve(&server);
    } else {
        log_fault(&fault);
    }
    arena_release(&server.arena);
    plot_forget_fonts();
    return started ? EXIT_SUCCESS : EXIT_FAILURE;
}
