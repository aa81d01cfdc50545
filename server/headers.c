#include "server/headers.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* 3 for the type itself, 2 for any of its subtypes, 1 for any type, and otherwise 0. */
static int specificity(const char *range, const char *media_type) {
    size_t length = strcspn(range, ";, \t");
    size_t major = strcspn(media_type, "/") + 1;
    if (length == strlen(media_type) && strncasecmp(range, media_type, length) == 0)
        return 3;
    if (length == major + 1 && strncasecmp(range, media_type, major) == 0 && range[major] == '*')
        return 2;
    return length == 3 && strncmp(range, "*/*", 3) == 0;
}

static double quality_of(const char *range) {
    for (const char *at = range; *(at += strcspn(at, ";,")) == ';';) {
        at += 1 + strspn(at + 1, " \t");
        if (strncasecmp(at, "q=", 2) == 0)
            return strtod(at + 2, NULL);
    }
    return 1;
}

double header_accept_quality(const char *accept, const char *media_type) {
    if (!accept || !*accept)
        return 1;
    int best = 0;
    double quality = 0;
    for (const char *range = accept; *(range += strspn(range, ", \t"));
         range += strcspn(range, ",")) {
        int match = specificity(range, media_type);
        if (match > best) {
            best = match;
            quality = quality_of(range);
        }
    }
    return quality;
}

bool header_accepts_gzip(const char *accept_encoding) {
    const char *gzip = accept_encoding ? strcasestr(accept_encoding, "gzip") : NULL;
    return gzip && quality_of(gzip) > 0;
}

static bool take_number(const char **text, size_t *number) {
    if (!isdigit((unsigned char)**text))
        return false;
    char *end = NULL;
    *number = strtoul(*text, &end, 10);
    *text = end;
    return true;
}

ByteRange header_range(const char *range, size_t total) {
    const ByteRange whole = {RANGE_WHOLE, 0, total};
    if (!range || strncasecmp(range, "bytes=", strlen("bytes=")) != 0)
        return whole;
    range += strlen("bytes=");
    size_t first = 0;
    size_t last = SIZE_MAX;
    bool has_first = take_number(&range, &first);
    if (*range++ != '-')
        return whole;
    bool has_last = take_number(&range, &last);
    if (*range || (!has_first && !has_last) || last < first)
        return whole;
    if (!has_first) { /* the final `last` bytes */
        first = last < total ? total - last : 0;
        last = SIZE_MAX;
    }
    if (first >= total)
        return (ByteRange){RANGE_UNSATISFIABLE, 0, 0};
    return (ByteRange){RANGE_PART, first, (last < total ? last + 1 : total) - first};
}
