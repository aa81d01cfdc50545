#include "server/access.h"

#include "server/cors.h"
#include "server/reply.h"
#include "server/routes.h"
#include "server/token.h"

#include <arpa/inet.h>
#include <string.h>

bool access_open(Arena *arena, Service *service, Fault *fault) {
    const Options *options = service->options;
    if (!token_load(arena, options, &service->token, fault))
        return false;
    if (service->token || service->listener.is_loopback || options->no_auth)
        return true;
    fault_set(fault, FAULT_BAD_VALUE, "will not listen on %.200s without a token", options->host);
    return fault_hint(fault, "give --token-file or COURANT_TOKEN, or let in anyone who can reach "
                             "it with --no-auth or COURANT_NO_AUTH=1");
}

/* The port does not count, since a tunnel may change it. */
static bool names_this_machine(const char *host, const Options *options) {
    char name[256];
    bool is_bracketed = *host == '[';
    host += is_bracketed;
    (void)snprintf(name, sizeof name, "%.*s", (int)strcspn(host, is_bracketed ? "]" : ":"), host);
    struct in_addr address;
    if (inet_pton(AF_INET, name, &address) == 1)
        return ntohl(address.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    return strcasecmp(name, "localhost") == 0 || strcmp(name, "::1") == 0 ||
           strcasecmp(name, options->host) == 0;
}

/* A page whose own name has been pointed at 127.0.0.1 is of the same origin as the server. Only its
 * Host gives it away. */
static bool check_host(Request *request, const char *host) {
    const Service *service = request->service;
    return service->token || !service->listener.is_loopback || !host ||
           names_this_machine(host, service->options) ||
           reply_trouble(request, TROUBLE_FORBIDDEN,
                         "call it localhost, or start the server with a token",
                         "this server does not answer to the name '%.100s'", host);
}

/* The scheme does not count, since a proxy may have taken TLS off. */
static bool is_own_origin(const char *origin, const char *host) {
    const char *separator = strstr(origin, "://");
    return host && separator && strcasecmp(separator + strlen("://"), host) == 0;
}

static bool check_origin(Request *request, const char *host) {
    const char *origin = request_header(request, MHD_HTTP_HEADER_ORIGIN);
    return !origin || is_own_origin(origin, host) || cors_welcome_origin(request) ||
           reply_trouble(request, TROUBLE_FORBIDDEN, "the server's --cors names those that may",
                         "pages from '%.100s' may not call this server", origin);
}

static bool check_token(Request *request) {
    const char *token = request->service->token;
    const char *header = request_header(request, MHD_HTTP_HEADER_AUTHORIZATION);
    if (!token || routes_is_public(request) || token_is_borne(token, header))
        return true;
    reply_trouble(request, TROUBLE_UNAUTHORIZED,
                  "send the header Authorization: Bearer TOKEN; courant run takes COURANT_TOKEN",
                  header ? "that is not this server's token" : "this server asks for a token");
    reply_header(request, MHD_HTTP_HEADER_WWW_AUTHENTICATE, "Bearer realm=\"courant\"");
    return false;
}

/* A browser sends no token with a preflight. */
bool access_admit(Request *request, const char *method) {
    const char *host = request_header(request, MHD_HTTP_HEADER_HOST);
    return check_host(request, host) && check_origin(request, host) &&
           !cors_answer_preflight(request, method) && check_token(request);
}
