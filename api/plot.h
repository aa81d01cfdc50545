/* The natural picture of a job, chosen from the shapes of its arrays and values.
 *
 *   plot_sample (arrays) -> plot_compose, plot_fields, plot_values -> figure -> plot_draw (Cairo)
 */
#ifndef COURANT_API_PLOT_H
#define COURANT_API_PLOT_H

#include "api/envelope.h"

typedef enum { PLOT_SVG, PLOT_PNG } PlotFormat;

/* The envelope must have ended, with its spec and data. `array` names the one array to show, or is
 * NULL. Safe on any thread. Memory does not grow with the arrays, except on a mesh. */
bool plot_write(const Envelope *envelope, const char *array, PlotFormat format, JsonWriter *out,
                Fault *fault);

/* Empties the caches of Cairo and Fontconfig. No plot may be under way. */
void plot_forget_fonts(void);

#endif
