/* The grammar of RFC 8259, with errors that say where and why. cJSON alone lets through 1e999, 01,
 * trailing text and bad UTF-8, cuts strings at \u0000, and gives no reason for a refusal. */
#ifndef COURANT_API_JSON_SYNTAX_H
#define COURANT_API_JSON_SYNTAX_H

#include "solvers/base/fault.h"

#include <stddef.h>

/* text[length] is a NUL. A lone true, false or null is refused too, as no spec is one. */
bool json_syntax_check(const char *text, size_t length, int deepest, Fault *fault);

/* Refuses a well-formed text at one of its keys, counted from 0 in the order written. */
bool json_syntax_blame_key(const char *text, size_t index, const char *reason, Fault *fault);

#endif
