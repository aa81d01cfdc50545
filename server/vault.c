#include "server/vault.h"

#include <string.h>

typedef struct {
    Arena *arena;
    Bytes *found;
    char *next;
} Gathering;

static bool begin_gathering(void *context, size_t length) {
    Gathering *gathering = context;
    gathering->next = arena_alloc(gathering->arena, length, 1);
    *gathering->found = (Bytes){gathering->next, length};
    return gathering->next;
}

static bool gather(void *context, void *piece, size_t length) {
    Gathering *gathering = context;
    gathering->next = mempcpy(gathering->next, piece, length);
    return true;
}

static bool find(void *context, Shelf shelf, const char *key, Arena *arena, Bytes *found,
                 Fault *fault) {
    Vault *vault = context;
    Pipe out = {begin_gathering, gather, &(Gathering){arena, found, NULL}};
    return vault->fetch(vault, shelf, key, &out, fault);
}

Archive vault_archive(Vault *vault) {
    return (Archive){find, NULL, vault};
}
