/* Each file is read once, so that the validation and every worker see the same numbers. */
#include "api/file.h"
#include "server/system.h"
#include "server/vault.h"

#include <pthread.h>
#include <string.h>

typedef struct Loaded {
    const char *name;
    Bytes packed;
    struct Loaded *next;
} Loaded;

typedef struct {
    Vault vault;
    const char *spec_path;
    size_t largest;
    pthread_mutex_t lock; /* for the two below */
    Arena arena;
    Loaded *loaded;
} FileVault;

static bool explain(const char *name, Fault *fault) {
    char hint[sizeof fault->hint];
    memcpy(hint, fault->hint, sizeof hint);
    fault_set(fault, fault->code, "%.100s: %s", name, fault->detail);
    return fault_hint(fault, "%s", hint);
}

static bool load(FileVault *self, Arena *scratch, const char *name, Bytes *packed, Fault *fault) {
    const char *path = path_beside(scratch, self->spec_path, name);
    Bytes bytes;
    DataFile file;
    if (!path)
        return fault_no_memory(fault);
    if (!file_load(scratch, path, self->largest, &bytes, fault))
        return fault_hint(fault, "courant run has no uploads: in place of an id, give the file's "
                                 "path, from the folder of the spec");
    if (!file_check_size(bytes.length, self->largest, fault) ||
        !file_read_data(scratch, bytes, (FileOptions){0}, &file, fault))
        return explain(name, fault);
    return dataset_pack(&self->arena, &file.dataset, packed, &(JobId){0}) || fault_no_memory(fault);
}

static const Loaded *find_or_load(FileVault *self, const char *name, Fault *fault) {
    for (const Loaded *known = self->loaded; known; known = known->next)
        if (strcmp(known->name, name) == 0)
            return known;
    Arena scratch = {0};
    Loaded fresh = {arena_format(&self->arena, "%s", name), .next = self->loaded};
    bool is_read = load(self, &scratch, name, &fresh.packed, fault);
    arena_release(&scratch);
    Loaded *kept = is_read && fresh.name ? arena_copy(&self->arena, &fresh, 1, sizeof fresh) : NULL;
    if (kept)
        self->loaded = kept;
    else if (is_read)
        fault_no_memory(fault);
    return kept;
}

static bool fetch(Vault *vault, Shelf shelf, const char *name, const Pipe *out, Fault *fault) {
    FileVault *self = (FileVault *)vault;
    if (shelf != SHELF_UPLOADS)
        return fault_set(fault, FAULT_BAD_VALUE, "courant run keeps no levels");
    pthread_mutex_lock(&self->lock);
    const Loaded *file = find_or_load(self, name, fault);
    pthread_mutex_unlock(&self->lock);
    return file && ((out->open(out->context, file->packed.length) &&
                     out->move(out->context, (void *)file->packed.start, file->packed.length)) ||
                    fault_no_memory(fault));
}

static void release(void *context) {
    arena_release(&((FileVault *)context)->arena);
}

Vault *vault_of_files(Arena *arena, const char *spec_path, size_t largest) {
    FileVault *self = ARENA_NEW(arena, FileVault, 1);
    if (!self || !arena_defer(arena, release, self))
        return NULL;
    *self = (FileVault){{fetch, NULL}, spec_path, largest, .lock = PTHREAD_MUTEX_INITIALIZER};
    return &self->vault;
}
