/* The request headers that have a grammar (RFC 9110). An absent header is NULL. */
#ifndef COURANT_SERVER_HEADERS_H
#define COURANT_SERVER_HEADERS_H

#include <stdbool.h>
#include <stddef.h>

/* How much an Accept header wants a media type, from 0 to 1: the q of the most specific match. */
double header_accept_quality(const char *accept, const char *media_type);

bool header_accepts_gzip(const char *accept_encoding);

typedef enum { RANGE_WHOLE, RANGE_PART, RANGE_UNSATISFIABLE } RangeKind;

typedef struct {
    RangeKind kind;
    size_t first, length;
} ByteRange;

/* A header that is malformed, or asks for several ranges, gets the whole. */
ByteRange header_range(const char *range, size_t total);

#endif
