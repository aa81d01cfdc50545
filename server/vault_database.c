/* Each fetch has a connection of its own. Each piece that is kept waits for its commit, so a large
 * blob shares the scribe with every other write, and takes the memory of one piece. */
#include "server/vault_database.h"

#include <stdlib.h>
#include <string.h>

enum { PIECE_BYTES = 1 << 20 };

typedef struct {
    Vault vault;
    const char *path;
    Scribe *scribe;
} DatabaseVault;

bool vault_refuse_id(const char *id, Fault *fault) {
    fault_set(fault, FAULT_BAD_VALUE, "there is no upload \"%.100s\"", id);
    return fault_hint(fault, "send the file with curl localhost:8080/v1/data --data-binary @FILE, "
                             "and give the id that comes back");
}

static bool fetch(Vault *vault, Shelf shelf, const char *name, const Pipe *out, Fault *fault) {
    Arena arena = {0};
    Store *store = store_open(&arena, ((DatabaseVault *)vault)->path, fault);
    StoreStatus status = store ? store_read_blob(store, shelf, name, out) : STORE_BROKEN;
    arena_release(&arena);
    if (status == STORE_MISSING)
        return vault_refuse_id(name, fault);
    if (status != STORE_OK)
        store_trouble(status, fault);
    return status == STORE_OK;
}

typedef struct {
    const Blob *blob;
    BlobKey key;
    size_t offset;
    Bytes piece;
} Deposit;

static StoreStatus apply_piece(Store *store, void *context) {
    Deposit *deposit = context;
    const Blob *blob = deposit->blob;
    StoreStatus status = deposit->offset ? STORE_OK : store_open_blob(store, blob, &deposit->key);
    if (status == STORE_OK)
        status = store_put_piece(store, deposit->key, deposit->offset, deposit->piece);
    bool is_last = deposit->offset + deposit->piece.length == blob->length;
    return status == STORE_OK && is_last ? store_name_blob(store, blob, deposit->key) : status;
}

static StoreStatus apply_abandonment(Store *store, void *context) {
    return store_abandon_blob(store, ((const Deposit *)context)->key);
}

/* False if the pipe broke. */
static bool deposit(Scribe *scribe, const Blob *blob, const Pipe *in, StoreStatus *status) {
    char *piece = malloc(PIECE_BYTES);
    Deposit deposit = {blob, .piece = {piece, 0}};
    bool flows = piece != NULL;
    bool has_begun = false;
    *status = STORE_OK;
    do {
        size_t left = blob->length - deposit.offset;
        deposit.piece.length = left < PIECE_BYTES ? left : PIECE_BYTES;
        flows = flows && in->move(in->context, piece, deposit.piece.length);
        if (*status == STORE_OK)
            *status = flows ? scribe_write(scribe, apply_piece, &deposit) : STORE_BROKEN;
        has_begun |= *status == STORE_OK;
        deposit.offset += deposit.piece.length;
    } while (flows && deposit.offset < blob->length);
    free(piece);
    if (has_begun && *status != STORE_OK)
        scribe_write(scribe, apply_abandonment, &deposit);
    return flows;
}

static bool keep(Vault *vault, const Blob *blob, const Pipe *in) {
    return deposit(((DatabaseVault *)vault)->scribe, blob, in, &(StoreStatus){0});
}

static bool copy_piece(void *context, void *piece, size_t length) {
    const char **next = context;
    memcpy(piece, *next, length);
    *next += length;
    return true;
}

StoreStatus vault_keep_upload(Scribe *scribe, const char *id, Bytes packed) {
    const char *next = packed.start;
    StoreStatus status = STORE_OK;
    deposit(scribe, &(Blob){SHELF_UPLOADS, id, NULL, packed.length},
            &(Pipe){NULL, copy_piece, &next}, &status);
    return status;
}

Vault *vault_of_database(Arena *arena, const char *path, Scribe *scribe) {
    return arena_copy(arena, &(DatabaseVault){{fetch, keep}, path, scribe}, 1,
                      sizeof(DatabaseVault));
}
