#include "server/reply.h"

#include "api/gzip.h"
#include "server/headers.h"

#include <inttypes.h>
#include <nettle/sha2.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#define RETRY_AFTER_SECONDS "1"

enum { FEWEST_BYTES_COMPRESSED = 4096 };

void reply_respond(Request *request, unsigned status, const char *media_type,
                   struct MHD_Response *response) {
    request->status = status;
    request->response = response;
    if (media_type)
        reply_header(request, MHD_HTTP_HEADER_CONTENT_TYPE, "%s", media_type);
    if (*request->tag && status < MHD_HTTP_BAD_REQUEST) {
        reply_header(request, MHD_HTTP_HEADER_ETAG, "%s", request->tag);
        reply_header(request, MHD_HTTP_HEADER_CACHE_CONTROL, "no-cache");
    }
}

static void respond_bytes(Request *request, unsigned status, const char *media_type,
                          const char *bytes, size_t length) {
    reply_respond(request, status, media_type,
                  MHD_create_response_from_buffer(length, (void *)bytes, MHD_RESPMEM_PERSISTENT));
}

void reply_header(Request *request, const char *name, const char *format, ...) {
    char value[256];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(value, sizeof value, format, arguments);
    va_end(arguments);
    if (request->response)
        MHD_add_response_header(request->response, name, value);
}

void reply_text(Request *request, unsigned status, const char *media_type, const char *text) {
    respond_bytes(request, status, media_type, text, strlen(text));
}

void reply_json(Request *request, JsonWriter *json) {
    json_append(json, "\n", 1);
    const char *text = json_finish(json, &request->arena);
    if (text)
        reply_document(request, MEDIA_JSON, text);
    else
        reply_no_memory(request);
}

bool reply_if_known(Request *request, const char *format, ...) {
    char version[sizeof request->tag - sizeof "W/\"\""];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(version, sizeof version, format, arguments);
    va_end(arguments);
    (void)snprintf(request->tag, sizeof request->tag, "\"%s\"", version);
    const char *known = request_header(request, MHD_HTTP_HEADER_IF_NONE_MATCH);
    if (!known || (!strstr(known, request->tag) && strcmp(known, "*") != 0))
        return false;
    reply_text(request, MHD_HTTP_NOT_MODIFIED, NULL, "");
    return true;
}

void reply_document(Request *request, const char *media_type, const char *text) {
    Bytes bytes = {text, strlen(text)};
    struct sha256_ctx hash;
    uint64_t digest = 0;
    sha256_init(&hash);
    sha256_update(&hash, bytes.length, bytes.start);
    sha256_digest(&hash, sizeof digest, (uint8_t *)&digest);
    if (!request->is_reading || !reply_if_known(request, "%016" PRIx64, digest))
        reply_bytes(request, media_type, bytes);
}

typedef struct {
    Stream *stream;
    StreamState state;
    JsonWriter piece;
    size_t sent; /* of the piece */
} Pump;

static void pump_free(void *context) {
    Pump *pump = context;
    free(pump->piece.text);
}

static ssize_t pump_read(void *context, uint64_t position, char *buffer, size_t room) {
    (void)position;
    Pump *pump = context;
    if (pump->sent >= pump->piece.length && pump->state == STREAM_MORE) {
        pump->sent = pump->piece.length = 0;
        pump->state = pump->stream->next(pump->stream, &pump->piece);
    }
    if (pump->state == STREAM_BROKEN)
        return MHD_CONTENT_READER_END_WITH_ERROR;
    if (pump->sent >= pump->piece.length)
        return MHD_CONTENT_READER_END_OF_STREAM;
    size_t count = pump->piece.length - pump->sent < room ? pump->piece.length - pump->sent : room;
    memcpy(buffer, pump->piece.text + pump->sent, count);
    pump->sent += count;
    return (ssize_t)count;
}

static bool is_text(const char *media_type) {
    return strncmp(media_type, "text/", strlen("text/")) == 0 || strstr(media_type, "json") ||
           strstr(media_type, "xml");
}

/* The bytes differ from those of the plain form, so the tag becomes a weak one. */
static void compress(Request *request, Pump *pump) {
    pump->stream = gzip_stream(&request->arena, pump->stream, &pump->piece, pump->state);
    pump->state = pump->stream ? pump->stream->next(pump->stream, &pump->piece) : STREAM_BROKEN;
    if (*request->tag) {
        memmove(request->tag + 2, request->tag, strlen(request->tag) + 1);
        memcpy(request->tag, "W/", 2);
    }
}

static void send_pump(Request *request, unsigned status, const char *media_type, Pump *pump,
                      uint64_t length) {
    json_append(&pump->piece, "", 0);
    if (pump->state == STREAM_BROKEN || pump->piece.failed)
        reply_store_failure(request, STORE_BROKEN);
    else if (pump->state == STREAM_END)
        respond_bytes(request, status, media_type, pump->piece.text + pump->sent,
                      length == MHD_SIZE_UNKNOWN ? pump->piece.length - pump->sent : length);
    else
        reply_respond(
            request, status, media_type,
            MHD_create_response_from_callback(length, STREAM_PIECE_BYTES, pump_read, pump, NULL));
}

/* The first piece is made at once: most bodies end with it, and go out in one write. */
void reply_stream(Request *request, unsigned status, const char *media_type, Body body) {
    Pump *pump = ARENA_NEW(&request->arena, Pump, 1);
    if (!body.stream || !pump || !arena_defer(&request->arena, pump_free, pump)) {
        reply_no_memory(request);
        return;
    }
    *pump = (Pump){.stream = body.stream, .sent = body.skip};
    pump->state = body.stream->next(body.stream, &pump->piece);
    bool is_large = pump->state == STREAM_MORE || pump->piece.length >= FEWEST_BYTES_COMPRESSED;
    bool may_vary = is_large && body.length == MHD_SIZE_UNKNOWN && is_text(media_type);
    bool is_compressed =
        may_vary && header_accepts_gzip(request_header(request, MHD_HTTP_HEADER_ACCEPT_ENCODING));
    if (is_compressed)
        compress(request, pump);
    send_pump(request, status, media_type, pump, body.length);
    if (may_vary)
        reply_header(request, MHD_HTTP_HEADER_VARY, MHD_HTTP_HEADER_ACCEPT_ENCODING);
    if (is_compressed && request->status == status)
        reply_header(request, MHD_HTTP_HEADER_CONTENT_ENCODING, "gzip");
}

typedef struct {
    Stream stream;
    Bytes bytes;
} BytesStream;

static StreamState put_bytes(Stream *stream, JsonWriter *out) {
    const BytesStream *self = (BytesStream *)stream;
    json_append(out, self->bytes.start, self->bytes.length);
    return out->failed ? STREAM_BROKEN : STREAM_END;
}

void reply_bytes(Request *request, const char *media_type, Bytes bytes) {
    BytesStream whole = {{put_bytes}, bytes}; /* spent on the first piece */
    reply_stream(request, MHD_HTTP_OK, media_type, (Body){&whole.stream, 0, MHD_SIZE_UNKNOWN});
}

static void send_problem(Request *request, Trouble trouble, const Fault *fault) {
    const char *document = problem_document(&request->arena, trouble, fault);
    const char *line = document ? arena_format(&request->arena, "%s\n", document) : NULL;
    if (line)
        reply_text(request, trouble_status(trouble), "application/problem+json", line);
}

bool reply_fault(Request *request, Trouble trouble, const Fault *fault) {
    (request->refuse ? request->refuse : send_problem)(request, trouble, fault);
    if (trouble == TROUBLE_BUSY)
        reply_header(request, MHD_HTTP_HEADER_RETRY_AFTER, RETRY_AFTER_SECONDS);
    return false;
}

bool reply_trouble(Request *request, Trouble trouble, const char *hint, const char *format, ...) {
    Fault fault = {0};
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(fault.detail, sizeof fault.detail, format, arguments);
    va_end(arguments);
    fault_hint(&fault, "%s", hint ? hint : "");
    return reply_fault(request, trouble, &fault);
}

bool reply_bad_option(Request *request, const char *name, const char *hint, ...) {
    Fault fault;
    fault_set(&fault, FAULT_BAD_VALUE, "the option %s cannot be '%.100s'", name,
              request_option(request, name));
    va_list arguments;
    va_start(arguments, hint);
    (void)vsnprintf(fault.hint, sizeof fault.hint, hint, arguments);
    va_end(arguments);
    return reply_fault(request, TROUBLE_REFUSED, &fault);
}

bool reply_store_failure(Request *request, StoreStatus status) {
    Fault fault;
    return reply_fault(request, store_trouble(status, &fault), &fault);
}

bool reply_no_memory(Request *request) {
    return reply_trouble(request, TROUBLE_BUSY, NULL, "the server is out of memory");
}

void reply_stopping(Request *request) {
    reply_trouble(request, TROUBLE_BUSY, "send the request again once it is back",
                  "the server is stopping");
}

const char *reply_suggest(Request *request, const Nearest *nearest, const char *otherwise) {
    if (!nearest->best || !nearest_is_close(nearest))
        return otherwise;
    return arena_format(&request->arena, "did you mean '%s'?", nearest->best);
}
