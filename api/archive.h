/* What outlasts a job: uploads, and what earlier jobs have kept. Whoever runs the job supplies it.
 */
#ifndef COURANT_API_ARCHIVE_H
#define COURANT_API_ARCHIVE_H

#include "solvers/base/arena.h"
#include "solvers/base/fault.h"

typedef struct {
    const void *start; /* aligned for any type, if an archive found it */
    size_t length;
} Bytes;

typedef enum {
    SHELF_UPLOADS, /* packed datasets, by id */
    SHELF_LEVELS,  /* the solves of convergence studies */
} Shelf;

typedef struct {
    /* The bytes go in the arena. The fault says why there are none. */
    bool (*find)(void *context, Shelf shelf, const char *key, Arena *arena, Bytes *found,
                 Fault *fault);
    void (*keep)(void *context, const char *key, Bytes level); /* may be NULL */
    void *context;
} Archive;

/* A level's key must name all that its bytes depend on, as a job's id does. A level may be gone at
 * any time, and a NULL archive keeps none. */
static inline bool archive_find_level(const Archive *archive, const char *key, Arena *arena,
                                      Bytes *found) {
    return archive && archive->find(archive->context, SHELF_LEVELS, key, arena, found, &(Fault){0});
}

static inline void archive_keep_level(const Archive *archive, const char *key, Bytes level) {
    if (archive && archive->keep)
        archive->keep(archive->context, key, level);
}

#endif
