#include "server/frame.h"

#include "server/system.h"
#include "solvers/base/monitor.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>

static LinkStatus await(const Link *link, short event) {
    struct pollfd watched[] = {{link->socket, event, 0}, {link->interrupt, POLLIN, 0}};
    while (poll(watched, 2, milliseconds_until(link->deadline)) <= 0)
        if (monitor_now() >= link->deadline)
            return LINK_LATE;
    return watched[1].revents ? LINK_INTERRUPTED : LINK_OK;
}

/* Moves all the bytes, in or out as the event says. */
static bool transfer(Link *link, short event, char *bytes, size_t length) {
    for (link->status = LINK_OK; length > 0 && link->status == LINK_OK;) {
        ssize_t moved = event == POLLIN
                            ? recv(link->socket, bytes, length, MSG_DONTWAIT)
                            : send(link->socket, bytes, length, MSG_DONTWAIT | MSG_NOSIGNAL);
        if (moved > 0) {
            bytes += moved;
            length -= (size_t)moved;
        } else {
            link->status = moved < 0 && errno == EAGAIN ? await(link, event) : LINK_CLOSED;
        }
    }
    return link->status == LINK_OK;
}

bool link_send_bytes(Link *link, const void *bytes, size_t length) {
    return transfer(link, POLLOUT, (char *)bytes, length);
}

bool link_send(Link *link, FrameKind kind, const void *body, size_t length) {
    FrameHeader header = {kind, length};
    return link_send_bytes(link, &header, sizeof header) && link_send_bytes(link, body, length);
}

bool link_send_text(Link *link, FrameKind kind, const char *text) {
    return !text || link_send(link, kind, text, strlen(text) + 1);
}

bool link_receive(Link *link, void *bytes, size_t length) {
    return transfer(link, POLLIN, bytes, length);
}

bool link_discard(Link *link, size_t length) {
    char waste[1 << 16];
    for (; length > sizeof waste; length -= sizeof waste)
        if (!link_receive(link, waste, sizeof waste))
            return false;
    return link_receive(link, waste, length);
}
