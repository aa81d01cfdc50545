/* Small helpers over system calls. */
#ifndef COURANT_SERVER_SYSTEM_H
#define COURANT_SERVER_SYSTEM_H

#include "api/archive.h"

/* Says "cannot <action>: <errno's text>". Returns false. */
bool fault_system(Fault *fault, const char *action);

/* Hands a new descriptor to the arena, and returns it; -1 if it was -1 or memory is out. */
int arena_own_descriptor(Arena *arena, int descriptor);

/* A file, or standard input for "-". Reads no further than is needed to pass the limit. */
bool file_load(Arena *arena, const char *path, size_t limit, Bytes *bytes, Fault *fault);

/* `path`, taken from the folder that `file` is in. NULL if memory is out. */
const char *path_beside(Arena *arena, const char *file, const char *path);

/* A timeout for poll(): until a time on monitor_now()'s clock, rounded up. */
int milliseconds_until(double time);

/* One line on standard error, whatever characters the text holds. */
void log_line(const char *format, ...) PRINTF_LIKE(1);
void log_fault(const Fault *fault);

#endif
