/* The web page: the files of server/web, built into the program. */
#include "api/examples.h"
#include "server/reply.h"
#include "server/routes.h"

#include <string.h>

extern const EmbeddedFile WEB_FILES[];

static const struct {
    const char *suffix, *media_type;
} TYPES[] = {
    {".html", "text/html; charset=utf-8"},
    {".css", "text/css; charset=utf-8"},
    {".js", "text/javascript; charset=utf-8"},
    {".svg", "image/svg+xml"},
};

/* Nothing comes from elsewhere, and no text can be turned into markup or code. */
#define POLICY                                                                                     \
    "default-src 'self'; img-src 'self' blob:; base-uri 'none'; form-action 'none'; "              \
    "frame-ancestors 'none'; require-trusted-types-for 'script'"

static const char *media_type_of(const char *name) {
    for (size_t k = 0; k < sizeof TYPES / sizeof *TYPES; k++)
        if (strcmp(strrchr(name, '.'), TYPES[k].suffix) == 0)
            return TYPES[k].media_type;
    return "text/plain";
}

static void send_file(Request *request, const char *name) {
    for (const EmbeddedFile *file = WEB_FILES; file->name; file++)
        if (strcmp(file->name, name) == 0) {
            reply_document(request, media_type_of(name), (const char *)file->text);
            reply_header(request, "Content-Security-Policy", POLICY);
            return;
        }
    reply_trouble(request, TROUBLE_NOT_FOUND, NULL, "the page has no file '%.100s'", name);
}

void route_get_page(Request *request) {
    send_file(request, "index.html");
}

void route_get_page_file(Request *request) {
    send_file(request, request->parameters[0]);
}
