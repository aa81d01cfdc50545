/* Telling UTF-8 from other bytes. */
#ifndef COURANT_API_UTF8_H
#define COURANT_API_UTF8_H

#include <stddef.h>

/* The length in bytes of the first character of a terminated text; 0 if it is not well formed. */
size_t utf8_character_length(const char *text);

#endif
