/* What lies behind a job's archive: the database of a server, or the files of `courant run`. Bytes
 * pass in pieces, so that a thread that only hands them on never holds them all. */
#ifndef COURANT_SERVER_VAULT_H
#define COURANT_SERVER_VAULT_H

#include "api/archive.h"

/* Where bytes go, or come from. False breaks the transfer off. */
typedef struct {
    bool (*open)(void *context, size_t length); /* of the whole; only where they go */
    bool (*move)(void *context, void *piece, size_t length);
    void *context;
} Pipe;

typedef struct {
    Shelf shelf;
    const char *name;
    const char *job; /* the id of the job with which it is removed, or NULL */
    size_t length;
} Blob;

/* The first member of each kind of vault. Its calls block, and are safe on any thread but the
 * loop's. */
typedef struct Vault Vault;
struct Vault {
    bool (*fetch)(Vault *vault, Shelf shelf, const char *name, const Pipe *out, Fault *fault);

    /* Takes all the bytes, even if it cannot keep them. NULL if the vault keeps nothing. */
    bool (*keep)(Vault *vault, const Blob *blob, const Pipe *in);
};

/* For reading alone. */
Archive vault_archive(Vault *vault);

/* Takes each upload's id for the path of a file, from the folder of `spec_path`. */
Vault *vault_of_files(Arena *arena, const char *spec_path, size_t largest);

#endif
