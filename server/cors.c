#include "server/cors.h"

#include "server/reply.h"

#include <string.h>

const char *cors_welcome_origin(const Request *request) {
    const TextList *origins = &request->service->options->origins;
    const char *origin = request_header(request, MHD_HTTP_HEADER_ORIGIN);
    for (const Bytes *item = origins->items; origin && item < origins->items + origins->count;
         item++) {
        const char *text = item->start;
        size_t length = item->length - (text[item->length - 1] == '/');
        if (*text == '*')
            return "*";
        if (strlen(origin) == length && strncasecmp(origin, text, length) == 0)
            return origin;
    }
    return NULL;
}

bool cors_answer_preflight(Request *request, const char *method) {
    if (strcmp(method, MHD_HTTP_METHOD_OPTIONS) != 0 || !cors_welcome_origin(request) ||
        !request_header(request, "Access-Control-Request-Method"))
        return false;
    reply_text(request, MHD_HTTP_NO_CONTENT, NULL, "");
    reply_header(request, "Access-Control-Allow-Methods", "GET, HEAD, POST, DELETE");
    reply_header(request, "Access-Control-Allow-Headers",
                 "Authorization, Content-Type, If-None-Match, If-Range, Last-Event-ID, Range, *");
    reply_header(request, "Access-Control-Max-Age", "7200");
    return true;
}

void cors_add_headers(Request *request) {
    if (request->service->options->origins.count == 0)
        return;
    reply_header(request, MHD_HTTP_HEADER_VARY, MHD_HTTP_HEADER_ORIGIN);
    const char *origin = cors_welcome_origin(request);
    if (!origin)
        return;
    reply_header(request, "Access-Control-Allow-Origin", "%s", origin);
    reply_header(request, "Access-Control-Expose-Headers",
                 "Accept-Ranges, Content-Disposition, Content-Range, ETag, Link, Location, "
                 "Retry-After, X-Dtype, X-Shape");
}
