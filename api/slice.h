/* NumPy's basic indexing, from text: "-1,::2", "...,0", "[2:5]". */
#ifndef COURANT_API_SLICE_H
#define COURANT_API_SLICE_H

#include "api/array_view.h"

/* Narrows the view. An index drops its axis; a range is clipped to it. */
bool slice_apply(const char *text, ArrayView *view, Fault *fault);

#endif
