/* GET /v1/jobs/{id}/arrays/{name}: which array, in which form, and which part of it. */
#include "api/array_stream.h"
#include "api/slice.h"
#include "server/headers.h"
#include "server/job_reply.h"
#include "server/routes.h"

#include <string.h>

#define HINT_FORMATS "end the name with .json, .npy, .bin or .csv"

typedef struct {
    StoredJob job;
    ArrayView view;
    const char *suffix; /* what follows the array's name in the path */
    const ArrayFormat *format;
    ArrayStream stream;
} Download;

static bool refuse_name(Request *request, const StoredJob *job, ArrayDirectory directory) {
    const char *path = request->parameters[1];
    if (!job_has_ended(&job->envelope.state))
        return reply_trouble(
            request, TROUBLE_NOT_FOUND, "wait for it with GET /v1/jobs/{id}?wait=60",
            "the job has no arrays yet: it is %s", job_status_name(job->envelope.state.status));
    char name[128];
    (void)snprintf(name, sizeof name, "%.*s", (int)strcspn(path, "."), path);
    Nearest nearest = {.wanted = name};
    for (size_t k = 0; k < directory.count; k++)
        nearest_offer(&nearest, directory.views[k].array.name);
    return reply_trouble(request, TROUBLE_NOT_FOUND,
                         reply_suggest(request, &nearest, "result.arrays lists them"),
                         "the job has no array '%s'", name);
}

/* The longest name that the path starts with, up to a dot or its end. */
static bool choose_array(Request *request, Download *download) {
    const char *path = request->parameters[1];
    ArrayDirectory directory;
    if (!array_directory_read(&request->arena, download->job.envelope.state.arrays, &directory))
        return reply_store_failure(request, STORE_BROKEN);
    for (size_t k = 0; k < directory.count; k++) {
        size_t length = strlen(directory.views[k].array.name);
        bool matches =
            strncmp(path, directory.views[k].array.name, length) == 0 && strchr(".", path[length]);
        if (matches && (!download->suffix || path + length > download->suffix)) {
            download->view = directory.views[k];
            download->suffix = path + length;
        }
    }
    return download->suffix || refuse_name(request, &download->job, directory);
}

static bool choose_format(Request *request, Download *download) {
    const char *accept = request_header(request, MHD_HTTP_HEADER_ACCEPT);
    double best = 0;
    for (const ArrayFormat *format = ARRAY_FORMATS; format < ARRAY_FORMATS + ARRAY_FORMAT_COUNT;
         format++) {
        double quality = *download->suffix ? strcmp(download->suffix, format->suffix) == 0
                                           : header_accept_quality(accept, format->media_type);
        if (quality > best) {
            best = quality;
            download->format = format;
        }
    }
    return download->format || reply_trouble(request, TROUBLE_NOT_ACCEPTABLE, HINT_FORMATS,
                                             "arrays are not offered as %.100s",
                                             *download->suffix ? download->suffix : accept);
}

static bool choose_slice(Request *request, Download *download) {
    const char *slice = request_option(request, "slice");
    Fault fault;
    return !slice || slice_apply(slice, &download->view, &fault) ||
           reply_fault(request, TROUBLE_REFUSED, &fault);
}

static void send_binary(Request *request, Download *download) {
    const char *condition = request_header(request, MHD_HTTP_HEADER_IF_RANGE);
    bool is_stale = condition && strcmp(condition, request->tag) != 0;
    size_t total = array_stream_length(&download->stream);
    ByteRange range =
        header_range(is_stale ? NULL : request_header(request, MHD_HTTP_HEADER_RANGE), total);
    if (range.kind == RANGE_UNSATISFIABLE) {
        reply_trouble(request, TROUBLE_BAD_RANGE, NULL, "the range lies outside the %zu bytes",
                      total);
        reply_header(request, MHD_HTTP_HEADER_CONTENT_RANGE, "bytes */%zu", total);
        return;
    }
    Body body = {&download->stream.stream, array_stream_seek(&download->stream, range.first),
                 range.length};
    reply_stream(request, range.kind == RANGE_PART ? MHD_HTTP_PARTIAL_CONTENT : MHD_HTTP_OK,
                 download->format->media_type, body);
    reply_header(request, MHD_HTTP_HEADER_ACCEPT_RANGES, "bytes");
    if (request->status == MHD_HTTP_PARTIAL_CONTENT)
        reply_header(request, MHD_HTTP_HEADER_CONTENT_RANGE, "bytes %zu-%zu/%zu", range.first,
                     range.first + range.length - 1, total);
}

static void send_body(Request *request, Download *download) {
    if (job_reply_if_known(request, &download->job, download->format->suffix))
        return;
    ChunkReader *numbers = job_reply_numbers(request, download->job.key);
    download->stream = array_stream(&download->view, download->format, numbers);
    if (!numbers)
        reply_no_memory(request);
    else if (download->format->is_binary)
        send_binary(request, download);
    else
        reply_stream(request, MHD_HTTP_OK, download->format->media_type,
                     (Body){&download->stream.stream, 0, MHD_SIZE_UNKNOWN});
}

void route_get_array(Request *request) {
    Download *download = request_new_state(request, sizeof *download);
    if (!download || !job_reply_find(request, request->parameters[0], false, &download->job) ||
        !choose_array(request, download) || !choose_format(request, download) ||
        !choose_slice(request, download))
        return;
    send_body(request, download);
    if (request->status >= MHD_HTTP_BAD_REQUEST)
        return;
    char shape[SHAPE_TEXT_SIZE];
    array_shape_text(&download->view.array, shape);
    reply_header(request, "X-Shape", "%s", *shape ? shape : "()");
    reply_header(request, "X-Dtype", "%s", array_dtype(&download->view.array));
    reply_header(request, MHD_HTTP_HEADER_VARY, MHD_HTTP_HEADER_ACCEPT);
}
