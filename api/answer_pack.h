/* An Answer as one block of bytes, to be kept for a later job. */
#ifndef COURANT_API_ANSWER_PACK_H
#define COURANT_API_ANSWER_PACK_H

#include "api/archive.h"
#include "solvers/verify/answer.h"

/* Goes into the key of what is kept, so that a block is only ever read by the layout that wrote it.
 */
#define ANSWER_PACK_FORMAT "answer-1"

/* False if memory is out. */
bool answer_pack(Arena *arena, const Answer *answer, Bytes *packed);

/* The answer points into the bytes. False if they are damaged, or memory is out. */
bool answer_unpack(Arena *arena, Bytes packed, Answer *answer);

#endif
