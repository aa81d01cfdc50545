/* From a job to a figure. Failure shows in the sampler and its arena. */
#ifndef COURANT_API_PLOT_COMPOSE_H
#define COURANT_API_PLOT_COMPOSE_H

#include "api/envelope.h"
#include "api/plot_figure.h"
#include "api/plot_sample.h"

/* `only` is the one array to show, or NULL. */
void plot_compose(Sampler *sampler, const Envelope *envelope, const ArrayView *only,
                  Figure *figure);

/* Its two halves. The values give convergence, spectra, sweeps and stencils. */
void plot_add_values(Arena *arena, const cJSON *spec, const cJSON *result, Figure *figure);
void plot_add_arrays(Sampler *sampler, const ArrayView *only, Figure *figure);

static inline const cJSON *plot_member(const cJSON *object, const char *key) {
    return cJSON_GetObjectItemCaseSensitive(object, key);
}

#endif
