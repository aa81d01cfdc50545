/* Telling UTF-8 from other bytes. */
#ifndef COURANT_API_UTF8_H
#define COURANT_API_UTF8_H

#include <stddef.h>

/* The length in bytes of the first character of a terminated text; 0 if it is not well formed. */
size_t utf8_character_length(const char *text);

/* The same, but also 0 for a control character, and for the two that XML forbids at U+FFFE. */
size_t utf8_printable_length(const char *text);

/* Copies at most `most` bytes and a terminator, with a space for what is not printable. Returns
 * the length. */
size_t utf8_copy_printable(char *copy, size_t most, const char *text);

#endif
