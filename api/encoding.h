/* Text in whatever encoding it was saved, as UTF-8. */
#ifndef COURANT_API_ENCODING_H
#define COURANT_API_ENCODING_H

#include "api/archive.h"

/* UTF-16 or UTF-32 with its byte order, if the first character shows it; otherwise "UTF-8". */
const char *encoding_detect(Bytes bytes);

/* A terminated copy without byte-order marks, whose length goes in *length. What is said to be
 * UTF-8 already is not checked. Bytes that do not fit the encoding are refused with `code`. */
char *encoding_decode(Arena *arena, Bytes bytes, const char *encoding, size_t *length,
                      FaultCode code, Fault *fault);

#endif
