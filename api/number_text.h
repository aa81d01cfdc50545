/* The shortest decimal text that reads back as the same double. */
#ifndef COURANT_API_NUMBER_TEXT_H
#define COURANT_API_NUMBER_TEXT_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { NUMBER_TEXT_SIZE = 32 };

/* Returns the length of the text, which is not terminated: "0.1", "1e-07", "nan", "-inf". */
size_t number_text(char text[NUMBER_TEXT_SIZE], double value);

#ifdef __cplusplus
}
#endif

#endif
