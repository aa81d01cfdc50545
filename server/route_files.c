/* A whole result as one file: result.npz, result.vtu, plot.svg and plot.png. */
#include "api/npz.h"
#include "api/plot.h"
#include "api/vtu.h"
#include "server/job_reply.h"
#include "server/routes.h"

#include <stdlib.h>

/* The id is the service's own text, unlike the job's name. */
static void name_file(Request *request, const char *disposition, const StoredJob *job,
                      const char *suffix) {
    if (request->status == MHD_HTTP_OK)
        reply_header(request, MHD_HTTP_HEADER_CONTENT_DISPOSITION,
                     "%s; filename=\"courant-%.12s%s\"", disposition, job->envelope.id.hex, suffix);
}

static bool find_ended(Request *request, bool with_spec, StoredJob *job) {
    if (!job_reply_find(request, request->parameters[0], with_spec, job))
        return false;
    return job_has_ended(&job->envelope.state) ||
           reply_trouble(request, TROUBLE_NOT_FOUND, "wait for it with GET /v1/jobs/{id}?wait=60",
                         "the job has no result yet: it is %s",
                         job_status_name(job->envelope.state.status));
}

/* False if the request has been answered. */
static bool find_result(Request *request, const char *suffix, StoredJob *job) {
    if (!find_ended(request, false, job))
        return false;
    if (!job->envelope.state.result)
        return reply_trouble(request, TROUBLE_NOT_FOUND, "the job's error says why",
                             "the job has no result");
    return !job_reply_if_known(request, job, suffix);
}

void route_get_vtu(Request *request) {
    StoredJob job;
    if (!find_result(request, ".vtu", &job))
        return;
    Body body = {.length = MHD_SIZE_UNKNOWN};
    Fault fault = {0};
    job.envelope.data = job_reply_numbers(request, job.key);
    if (job.envelope.data)
        body.stream = vtu_stream(&request->arena, &job.envelope, &fault);
    if (fault.code == FAULT_UNSUPPORTED) {
        reply_fault(request, trouble_of_refusal(&fault), &fault);
        return;
    }
    reply_stream(request, MHD_HTTP_OK, "application/xml", body);
    name_file(request, "attachment", &job, ".vtu");
}

void route_get_npz(Request *request) {
    StoredJob job;
    if (!find_result(request, ".npz", &job))
        return;
    Body body = {0};
    job.envelope.data = job_reply_numbers(request, job.key);
    if (job.envelope.data)
        body.stream = npz_stream(&request->arena, &job.envelope, &body.length);
    reply_stream(request, MHD_HTTP_OK, "application/zip", body);
    name_file(request, "attachment", &job, ".npz");
}

typedef struct {
    StoredJob job;
    PlotFormat format;
    const char *array;
    JsonWriter picture;
    Fault fault;
    bool is_drawn;
} Drawing;

static const struct {
    const char *suffix, *media_type;
} FORMATS[] = {[PLOT_SVG] = {".svg", "image/svg+xml"}, [PLOT_PNG] = {".png", "image/png"}};

/* On the crew, and so with a connection of its own to the store. */
static void draw(Request *request) {
    Drawing *drawing = request->state;
    Arena arena = {0};
    Envelope envelope = drawing->job.envelope;
    Store *store = store_open(&arena, request->service->options->database, &drawing->fault);
    envelope.data = store ? job_numbers(&arena, store, drawing->job.key) : NULL;
    if (envelope.data)
        drawing->is_drawn = plot_write(&envelope, drawing->array, drawing->format,
                                       &drawing->picture, &drawing->fault);
    else
        fault_set(&drawing->fault, FAULT_INTERNAL, "the job's arrays could not be read");
    arena_release(&arena);
}

static void send_picture(Request *request) {
    Drawing *drawing = request->state;
    if (!drawing->is_drawn) {
        reply_fault(request, trouble_of_refusal(&drawing->fault), &drawing->fault);
        return;
    }
    reply_bytes(request, FORMATS[drawing->format].media_type,
                (Bytes){drawing->picture.text, drawing->picture.length});
    name_file(request, "inline", &drawing->job, FORMATS[drawing->format].suffix);
}

static void free_picture(void *drawing) {
    free(((Drawing *)drawing)->picture.text);
}

static void get_plot(Request *request, PlotFormat format) {
    Drawing *drawing = request_new_state(request, sizeof *drawing);
    if (!drawing || !find_ended(request, true, &drawing->job) ||
        job_reply_if_known(request, &drawing->job, FORMATS[format].suffix))
        return;
    drawing->format = format;
    drawing->array = request_option(request, "array");
    if (arena_defer(&request->arena, free_picture, drawing))
        request_offload(request, draw, send_picture);
    else
        reply_no_memory(request);
}

void route_get_svg(Request *request) {
    get_plot(request, PLOT_SVG);
}

void route_get_png(Request *request) {
    get_plot(request, PLOT_PNG);
}
