/* Making a request's response. Headers are added afterwards. The refusals return false. */
#ifndef COURANT_SERVER_REPLY_H
#define COURANT_SERVER_REPLY_H

#include "server/request.h"
#include "solvers/base/nearest.h"

#define MEDIA_JSON "application/json"

/* With a response of the caller's making, which is NULL if memory is out. */
void reply_respond(Request *request, unsigned status, const char *media_type,
                   struct MHD_Response *response);

/* Gives the coming reply an ETag, which must not hold a user's text. If the client already has that
 * version it replies 304, and returns true. */
bool reply_if_known(Request *request, const char *format, ...) PRINTF_LIKE(2);

/* 200. Like a stream of text, bytes of text are compressed if they are many and the client agrees.
 */
void reply_bytes(Request *request, const char *media_type, Bytes bytes);

/* The same, with an ETag made from the text. */
void reply_document(Request *request, const char *media_type, const char *text);

/* The text must last as long as the request. */
void reply_text(Request *request, unsigned status, const char *media_type, const char *text);

/* A document of the writer's text, which it empties. */
void reply_json(Request *request, JsonWriter *json);

typedef struct {
    Stream *stream;  /* NULL means that memory is out */
    size_t skip;     /* bytes to leave out first */
    uint64_t length; /* of the rest to send, or MHD_SIZE_UNKNOWN for all */
} Body;

void reply_stream(Request *request, unsigned status, const char *media_type, Body body);

/* The value must not hold a user's text. */
void reply_header(Request *request, const char *name, const char *format, ...) PRINTF_LIKE(3);

bool reply_fault(Request *request, Trouble trouble, const Fault *fault);
bool reply_trouble(Request *request, Trouble trouble, const char *hint, const char *format, ...)
    PRINTF_LIKE(4);
bool reply_bad_option(Request *request, const char *name, const char *hint, ...) PRINTF_LIKE(3);
bool reply_store_failure(Request *request, StoreStatus status);
bool reply_no_memory(Request *request);
void reply_stopping(Request *request);

/* A hint: "did you mean ...?" if a name is close, and otherwise the one given. */
const char *reply_suggest(Request *request, const Nearest *nearest, const char *otherwise);

#endif
