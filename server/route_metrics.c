/* GET /metrics, in Prometheus's text format. */
#include "server/reply.h"
#include "server/routes.h"

#include <math.h>
#include <stdlib.h>

static void put_heading(FILE *page, const char *name, const char *type, const char *help) {
    (void)fprintf(page, "# HELP courant_%s %s\n# TYPE courant_%s %s\n", name, help, name, type);
}

static void put_scalars(FILE *page, const Service *service) {
    const Journal *journal = &service->journal;
    QueueCensus queue = queue_census(service->queue);
    const struct {
        const char *name, *type, *help;
        size_t value;
    } scalars[] = {
        {"jobs_queued", "gauge", "Jobs that wait to run.", queue.waiting},
        {"sweeps_running", "gauge", "Sweeps under way.", queue.running_sweeps},
        {"workers", "gauge", "Jobs that may run at once.", (size_t)service->options->workers},
        {"workers_busy", "gauge", "Workers that have a job.", queue.busy_workers},
        {"worker_crashes_total", "counter", "Workers that died on a job.", journal->crashes},
        {"cache_hits_total", "counter", "Specs met by a stored or live twin.", journal->cache_hits},
        {"cache_misses_total", "counter", "Specs that were queued.", journal->cache_misses},
        {"stored_bytes", "gauge", "The size of the stored results.", store_size(service->store)},
        {"evictions_total", "counter", "Jobs removed for room.", evictor_count(service->evictor)},
        {"requests_open", "gauge", "Requests under way.", service->open_requests},
        {"log_lines_dropped_total", "counter", "Lines that the log would not take.",
         journal->lines_dropped},
    };
    for (size_t k = 0; k < sizeof scalars / sizeof *scalars; k++) {
        put_heading(page, scalars[k].name, scalars[k].type, scalars[k].help);
        (void)fprintf(page, "courant_%s %zu\n", scalars[k].name, scalars[k].value);
    }
}

static void put_outcomes(FILE *page, const Journal *journal) {
    put_heading(page, "jobs_total", "counter", "Jobs that have ended.");
    for (JobStatus status = JOB_DONE; status < JOB_STATUS_COUNT; status++)
        (void)fprintf(page, "courant_jobs_total{status=\"%s\"} %zu\n", job_status_name(status),
                      journal->jobs[status]);
    put_heading(page, "requests_total", "counter", "Requests that have ended; 0 is no reply.");
    for (int status = 0; status < HTTP_STATUS_END; status++)
        if (journal->requests[status])
            (void)fprintf(page, "courant_requests_total{status=\"%d\"} %zu\n", status,
                          journal->requests[status]);
}

static void put_histogram(FILE *page, const char *name, const char *help,
                          const Histogram *histogram) {
    put_heading(page, name, "histogram", help);
    for (size_t k = 0; k < HISTOGRAM_BUCKETS; k++) {
        char bound[16] = "+Inf";
        if (isfinite(HISTOGRAM_BOUNDS[k]))
            (void)snprintf(bound, sizeof bound, "%g", HISTOGRAM_BOUNDS[k]);
        (void)fprintf(page, "courant_%s_bucket{le=\"%s\"} %zu\n", name, bound,
                      histogram->counts[k]);
    }
    (void)fprintf(page, "courant_%s_sum %.6f\ncourant_%s_count %zu\n", name, histogram->sum, name,
                  histogram->counts[HISTOGRAM_BUCKETS - 1]);
}

static void put_metrics(FILE *page, const Service *service) {
    const Journal *journal = &service->journal;
    put_scalars(page, service);
    put_outcomes(page, journal);
    put_histogram(page, "request_seconds", "From a request's headers to the end of its reply.",
                  &journal->request_seconds);
    put_histogram(page, "job_wait_seconds", "How long jobs were queued.", &journal->wait_seconds);
    put_histogram(page, "job_seconds", "How long jobs ran.", &journal->job_seconds);
}

void route_metrics(Request *request) {
    char *text = NULL;
    size_t length = 0;
    FILE *page = open_memstream(&text, &length);
    if (page)
        put_metrics(page, request->service);
    bool is_whole = page && fclose(page) == 0;
    if (arena_defer(&request->arena, free, text) && is_whole)
        reply_text(request, MHD_HTTP_OK, "text/plain; version=0.0.4; charset=utf-8", text);
    else
        reply_no_memory(request);
}
