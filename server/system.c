#include "server/system.h"

#include "api/json_writer.h"
#include "api/utf8.h"
#include "solvers/base/monitor.h"

#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

bool fault_system(Fault *fault, const char *action) {
    return fault_set(fault, FAULT_INTERNAL, "cannot %s: %s", action, strerror(errno));
}

static void close_descriptor(void *descriptor) {
    close(*(int *)descriptor);
}

int arena_own_descriptor(Arena *arena, int descriptor) {
    if (descriptor < 0)
        return -1;
    int *kept = arena_copy(arena, &descriptor, 1, sizeof descriptor);
    if (!kept)
        close(descriptor);
    return kept && arena_defer(arena, close_descriptor, kept) ? descriptor : -1;
}

bool file_load(Arena *arena, const char *path, size_t limit, Bytes *bytes, Fault *fault) {
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "rbe");
    JsonWriter text = {0};
    char block[BUFSIZ];
    while (file && !feof(file) && !ferror(file) && !text.failed && text.length <= limit)
        json_append(&text, block, fread(block, 1, sizeof block, file));
    bool is_read = file && !ferror(file);
    if (!is_read)
        fault_set(fault, FAULT_BAD_VALUE, "cannot read %.300s: %s", path, strerror(errno));
    if (file && file != stdin)
        (void)fclose(file);
    json_append(&text, "", 0);
    bytes->length = text.length;
    bytes->start = json_finish(&text, arena);
    return is_read && (bytes->start || fault_no_memory(fault));
}

const char *path_beside(Arena *arena, const char *file, const char *path) {
    const char *slash = *path == '/' ? NULL : strrchr(file, '/');
    return arena_format(arena, "%.*s%s", slash ? (int)(slash + 1 - file) : 0, file, path);
}

int milliseconds_until(double time) {
    return (int)fmin(fmax(ceil(1000 * (time - monitor_now())), 0), INT_MAX);
}

void log_line(const char *format, ...) {
    char line[1024];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    char printable[sizeof line];
    utf8_copy_printable(printable, sizeof line - 1, line);
    (void)fprintf(stderr, "courant: %s\n", printable);
}

void log_fault(const Fault *fault) {
    log_line(fault->hint[0] ? "%s; %s" : "%s%s", fault->detail, fault->hint);
}
