#include "server/remote_archive.h"

#include <stdio.h>

/* In the worker */

static bool send_label(Link *link, FrameKind kind, Shelf shelf, const char *name) {
    Label label = {.shelf = shelf};
    return (size_t)snprintf(label.name, sizeof label.name, "%s", name) < sizeof label.name &&
           link_send(link, kind, &label, sizeof label);
}

/* Bytes for which there is no room are read all the same, so that the link stays in step. */
static bool receive_found(Link *link, size_t length, Arena *arena, Bytes *found) {
    char *bytes = arena_alloc(arena, length, 1);
    *found = (Bytes){bytes, length};
    if (!bytes)
        link_discard(link, length);
    return bytes && link_receive(link, bytes, length);
}

static bool find(void *link, Shelf shelf, const char *key, Arena *arena, Bytes *found,
                 Fault *fault) {
    FrameHeader header;
    if (!send_label(link, FRAME_FIND, shelf, key) || !link_receive(link, &header, sizeof header))
        return fault_set(fault, FAULT_INTERNAL, "the archive cannot be reached");
    if (header.kind == FRAME_FOUND)
        return receive_found(link, header.length, arena, found) || fault_no_memory(fault);
    link_receive(link, fault, sizeof *fault);
    return false;
}

static void keep(void *link, const char *key, Bytes level) {
    if (send_label(link, FRAME_KEEP, SHELF_LEVELS, key))
        link_send(link, FRAME_LEVEL, level.start, level.length);
}

Archive remote_archive(Link *link) {
    return (Archive){find, keep, link};
}

/* In the parent */

typedef struct {
    Link *link;
    bool has_begun;
} Delivery;

static bool begin_delivery(void *context, size_t length) {
    Delivery *delivery = context;
    delivery->has_begun = true;
    return link_send_bytes(delivery->link, &(FrameHeader){FRAME_FOUND, length},
                           sizeof(FrameHeader));
}

static bool deliver(void *context, void *piece, size_t length) {
    return link_send_bytes(((Delivery *)context)->link, piece, length);
}

static bool serve_find(Link *link, const Label *label, Vault *vault) {
    Delivery delivery = {link, false};
    Fault fault = {0};
    return vault->fetch(vault, label->shelf, label->name,
                        &(Pipe){begin_delivery, deliver, &delivery}, &fault) ||
           (!delivery.has_begun && link_send(link, FRAME_NOT_FOUND, &fault, sizeof fault));
}

static bool collect(void *link, void *piece, size_t length) {
    return link_receive(link, piece, length);
}

static bool serve_keep(Link *link, const Label *label, const Attempt *attempt) {
    FrameHeader header;
    if (!link_receive(link, &header, sizeof header) || header.kind != FRAME_LEVEL)
        return false;
    Vault *vault = attempt->vault;
    Blob blob = {SHELF_LEVELS, label->name, attempt->id, header.length};
    return vault->keep ? vault->keep(vault, &blob, &(Pipe){NULL, collect, link})
                       : link_discard(link, header.length);
}

bool remote_archive_serve(Link *link, FrameHeader header, const Attempt *attempt) {
    Label label;
    if (header.length != sizeof label || !link_receive(link, &label, sizeof label) ||
        label.shelf > SHELF_LEVELS || label.name[sizeof label.name - 1])
        return false;
    return header.kind == FRAME_FIND ? serve_find(link, &label, attempt->vault)
                                     : serve_keep(link, &label, attempt);
}
