/* The levels that `refine` asks for. */
#ifndef COURANT_API_REFINE_H
#define COURANT_API_REFINE_H

#include "api/kind.h"

enum { REFINE_MOST_LEVELS = 100 };

typedef struct {
    const cJSON *points; /* as `method.points` takes them; NULL if they are not refined */
    double spacing;      /* relative to the domain; the geometric mean over the refined axes */
    double size;         /* of a mesh; 0 if it is not refined */
    double dt;           /* 0 if it is not refined */
} Resolution;

typedef struct {
    Resolution levels[REFINE_MOST_LEVELS]; /* from coarse to fine */
    size_t count;
    bool by_points; /* or by size; or else orders are in terms of dt */
} Refinement;

/* `plain` is the spec without `refine`. */
bool refine_read(const Task *task, const Kind *kind, const cJSON *plain, Refinement *refinement,
                 Fault *fault);

bool refine_is_periodic(Field spec, const char *coordinate);

#endif
