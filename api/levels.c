#include "api/levels.h"

#include "api/refine.h"
#include "solvers/fem/fem.h"
#include "solvers/space/sampled.h"
#include "solvers/time/combined.h"

#include <math.h>
#include <string.h>

const Setting *level_setting(const Answer *level, const char *name, const char *member) {
    for (size_t i = 0; i < level->setting_count; i++) {
        const Setting *setting = &level->settings[i];
        if (strcmp(setting->name, name) == 0 &&
            (!member || !setting->member || strcmp(setting->member, member) == 0))
            return setting;
    }
    return NULL;
}

const Value *level_value(const Answer *level, const char *name) {
    for (size_t i = 0; i < level->value_count; i++)
        if (strcmp(level->values[i].name, name) == 0)
            return &level->values[i];
    return NULL;
}

const Array *level_array(const Answer *level, const char *name) {
    for (size_t i = 0; i < level->array_count; i++)
        if (strcmp(level->arrays[i].name, name) == 0)
            return &level->arrays[i];
    return NULL;
}

static const Space *space_along(const Answer *level, const char *axis) {
    const Setting *setting = level_setting(level, "space", axis);
    const Element *element = setting && setting->text ? element_find(setting->text) : NULL;
    if (element && level_setting(level, "points", axis)) /* its values on a box are a grid's */
        return space_find(element->degree == 1 ? "fd2" : "fd4");
    return setting && setting->text && level_setting(level, "points", axis)
               ? space_find(setting->text)
               : NULL;
}

double level_order_in_space(const Kind *kind, const Answer *level, const cJSON *axes) {
    const Setting *named = level_setting(level, "space", NULL);
    const Element *element = named && named->text ? element_find(named->text) : NULL;
    if (element)
        return kind->studied[0] ? 2 * element->degree : element->degree + 1;
    if (!axes)
        return NAN;
    double order = INFINITY;
    for (const cJSON *axis = axes->child; axis; axis = axis->next) {
        const Space *space = space_along(level, axis->string);
        if (!space)
            return NAN;
        order = space->order ? fmin(order, space->order) : order;
    }
    const Setting *name = level_setting(level, "stepper", NULL);
    const Stepper *stepper = name && name->text ? stepper_find(name->text) : NULL;
    /* No method does better at a jump, and a combined scheme's order is that of its space too. */
    return level->l1 ? 1 : stepper && stepper_combined(stepper) ? stepper->order : order;
}

double level_spacing(const Answer *level, const cJSON *axes, double otherwise) {
    double spacing = 1;
    if (!axes)
        return otherwise;
    for (const cJSON *axis = axes->child; axis; axis = axis->next) {
        const Space *space = space_along(level, axis->string);
        if (!space || !space->cells)
            return otherwise;
        spacing *= pow(level_setting(level, "points", axis->string)->number,
                       -1.0 / cJSON_GetArraySize(axes));
    }
    return spacing;
}

double level_order_in_time(const Answer *level) {
    const Setting *name = level_setting(level, "stepper", NULL);
    const Setting *computed = level_setting(level, "order", NULL);
    const Stepper *stepper = name && name->text ? stepper_find(name->text) : NULL;
    return computed ? computed->number : stepper && stepper->order ? (double)stepper->order : NAN;
}

/* False if the array is no function on a grid, as an axis or a matrix is not. */
static bool view_array(Field spec, const Answer *level, const Array *array, Sampled *sampled) {
    *sampled =
        (Sampled){array->rank, .re = array->data, .im = array->is_complex ? array->data + 1 : NULL,
                  .step = 1 + array->is_complex};
    for (size_t a = 0; a < array->rank; a++) {
        const char *name = array->axes[a];
        const Array *axis = level_array(level, name);
        if (!axis || axis == array || !field_member(field_member(spec, "domain"), name).json ||
            (a > 0 && strcmp(name, array->axes[a - 1]) == 0))
            return false;
        sampled->axes[a] = (SampledAxis){axis->data, array->shape[a], space_along(level, name),
                                         refine_is_periodic(spec, name), level->l1};
        if (strcmp(name, "t") == 0 && level_setting(level, "stepper", NULL))
            sampled->axes[a].space = NULL;
    }
    return true;
}

static double list_distance(const Kind *kind, const Answer *coarse, const Answer *fine) {
    const Value *a[] = {level_value(coarse, kind->studied[0]),
                        level_value(coarse, kind->studied[1])};
    const Value *b[] = {level_value(fine, kind->studied[0]), level_value(fine, kind->studied[1])};
    if (!a[0] || !a[1] || !b[0] || !b[1] || a[0]->count != b[0]->count)
        return NAN;
    double distance = 0;
    double size = 0;
    for (size_t i = 0; i < a[0]->count; i++) {
        distance = fmax(distance, hypot(a[0]->re[i] - b[0]->re[i], a[1]->re[i] - b[1]->re[i]));
        size = fmax(size, hypot(b[0]->re[i], b[1]->re[i]));
    }
    return distance / (size > 0 ? size : 1);
}

bool level_distance(Field spec, const Kind *kind, const Answer *coarse, const Answer *fine,
                    double *distance) {
    if (!kind->studied[0] && level_setting(fine, "triangles", NULL))
        return fem_distance(coarse, fine, distance);
    *distance = kind->studied[0] ? list_distance(kind, coarse, fine) : NAN;
    for (size_t i = 0; !kind->studied[0] && i < fine->array_count; i++) {
        const Array *other = level_array(coarse, fine->arrays[i].name);
        Sampled a;
        Sampled b;
        double apart = 0;
        if (!other || other->rank != fine->arrays[i].rank || !view_array(spec, coarse, other, &a) ||
            !view_array(spec, fine, &fine->arrays[i], &b))
            continue;
        if (!sampled_distance(&a, &b, fine->l1, &apart))
            return false;
        double size = sampled_size(&b);
        *distance = isnan(apart) ? NAN : fmax(*distance, apart / (size > 0 ? size : 1));
        if (isnan(apart))
            break;
    }
    return true;
}
