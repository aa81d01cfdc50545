/* The SQLite file: claiming it, its versioned schema, and connections to it. */
#ifndef COURANT_SERVER_DATABASE_H
#define COURANT_SERVER_DATABASE_H

#include "solvers/base/arena.h"
#include "solvers/base/fault.h"

#include <sqlite3.h>

/* Makes this process the file's only server until the arena is released, and brings a new or older
 * file to this format. A foreign, damaged or newer file is refused, and left as it is. */
bool database_claim(Arena *arena, const char *path, Fault *fault);

/* A connection for one thread at a time. The arena closes it, and finalises its statements. */
sqlite3 *database_connect(Arena *arena, const char *path, Fault *fault);

#endif
