/* All of a job's arrays as NumPy's .npz: a ZIP64 archive of uncompressed .npy files. */
#ifndef COURANT_API_NPZ_H
#define COURANT_API_NPZ_H

#include "api/envelope.h"

#include <stdint.h>

/* The envelope must have its data. NULL if memory is out. */
Stream *npz_stream(Arena *arena, const Envelope *envelope, uint64_t *length);

#endif
