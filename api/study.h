/* `refine`: a job of any kind, run at each of several resolutions. */
#ifndef COURANT_API_STUDY_H
#define COURANT_API_STUDY_H

#include "api/kind.h"

/* Stands in for the kind of a spec that has `refine`. */
extern const Kind KIND_STUDY;

#endif
