/* Making a request's response. Headers are added afterwards. The refusals return false. */
#ifndef COURANT_SERVER_REPLY_H
#define COURANT_SERVER_REPLY_H

#include "server/request.h"
#include "solvers/base/nearest.h"

#define MEDIA_JSON "application/json"

/* The text must last as long as the request. */
void reply_text(Request *request, unsigned status, const char *media_type, const char *text);

/* 200, with the writer's text, which it empties. */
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
bool reply_unsupported(Request *request, const char *what);
bool reply_store_failure(Request *request, StoreStatus status);
bool reply_no_memory(Request *request);
void reply_stopping(Request *request);

/* A hint: "did you mean ...?" if a name is close, and otherwise the one given. */
const char *reply_suggest(Request *request, const Nearest *nearest, const char *otherwise);

#endif
