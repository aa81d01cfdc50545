#include "server/listener.h"

#include "server/system.h"

#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static int listen_at(const struct addrinfo *address) {
    int yes = 1;
    int listening = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (listening < 0)
        return -1;
    if (setsockopt(listening, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes) == 0 &&
        bind(listening, address->ai_addr, address->ai_addrlen) == 0 &&
        listen(listening, SOMAXCONN) == 0)
        return listening;
    close(listening);
    return -1;
}

static bool describe(Arena *arena, Listener *listener) {
    struct sockaddr_storage address;
    socklen_t length = sizeof address;
    char host[NI_MAXHOST];
    char port[NI_MAXSERV];
    if (getsockname(listener->socket, (struct sockaddr *)&address, &length) != 0 ||
        getnameinfo((struct sockaddr *)&address, length, host, sizeof host, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV) != 0)
        return false;
    listener->address = arena_format(arena, strchr(host, ':') ? "[%s]:%s" : "%s:%s", host, port);
    listener->is_loopback = strncmp(host, "127.", 4) == 0 || strcmp(host, "::1") == 0;
    return listener->address != NULL;
}

bool listener_open(Arena *arena, const char *host, int port, Listener *listener, Fault *fault) {
    char service[16];
    (void)snprintf(service, sizeof service, "%d", port);
    struct addrinfo *addresses = NULL;
    int error =
        getaddrinfo(host, service, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &addresses);
    if (error)
        return fault_set(fault, FAULT_BAD_VALUE, "cannot listen on %s: %s", host,
                         gai_strerror(error));
    listener->socket = -1;
    for (const struct addrinfo *address = addresses;
         address && listener->socket < 0 && error != EADDRINUSE; address = address->ai_next) {
        listener->socket = arena_own_descriptor(arena, listen_at(address));
        error = errno;
    }
    freeaddrinfo(addresses);
    if (listener->socket >= 0)
        return describe(arena, listener) || fault_system(fault, "name the listening socket");
    fault_set(fault, FAULT_BAD_VALUE, "cannot listen on %s, port %d: %s", host, port,
              strerror(error));
    return fault_hint(fault, "choose another with --port or COURANT_PORT, or with --host");
}
