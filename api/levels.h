/* What a study reads from the answers of its levels, whatever their kind. */
#ifndef COURANT_API_LEVELS_H
#define COURANT_API_LEVELS_H

#include "api/kind.h"

/* Each is NULL if there is none. A setting that is one for all axes answers for any member. */
const Setting *level_setting(const Answer *level, const char *name, const char *member);
const Value *level_value(const Answer *level, const char *name);
const Array *level_array(const Answer *level, const char *name);

/* The orders of accuracy of the method: infinite if it is spectral, NaN if it is not known. `axes`
 * is an object with a member for each axis that counts. */
double level_order_in_space(const Kind *kind, const Answer *level, const cJSON *axes);
double level_order_in_time(const Answer *level);

/* The relative distance between two levels. False if memory is out. */
bool level_distance(Field spec, const Kind *kind, const Answer *coarse, const Answer *fine,
                    double *distance);

/* The spacing of a level on cells, over the given axes; `otherwise` if it is on nodes. */
double level_spacing(const Answer *level, const cJSON *axes, double otherwise);

#endif
