/* Positions on an axis. */
#include "solvers/model/problem.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

bool axis_same_place(const Axis *axis, double a, double b) {
    double rounding = 4 * DBL_EPSILON * fmax(fabs(axis->from), fabs(axis->to));
    return a == b || fabs(a - b) <= rounding + 1e-14 * fabs(axis_length(axis));
}

bool axis_holds(const Axis *axis, double *position) {
    double from = axis_end(axis, SIDE_LOW);
    double to = axis_end(axis, SIDE_HIGH);
    if (*position >= fmin(from, to) && *position <= fmax(from, to))
        return true;
    for (Side side = SIDE_LOW; side < SIDE_COUNT; side++)
        if (axis_same_place(axis, *position, axis_end(axis, side))) {
            *position = axis_end(axis, side);
            return true;
        }
    return false;
}

bool axis_check_holds(const Axis *axis, double *position, const char *pointer, Fault *fault) {
    return axis_holds(axis, position) ||
           fault_at(fault, FAULT_BAD_VALUE, pointer,
                    "%s = %.15g is outside the domain, which runs from %.15g to %.15g", axis->name,
                    *position, axis_end(axis, SIDE_LOW), axis_end(axis, SIDE_HIGH));
}

void problem_scattered_point(const Problem *problem, int k, double point[AXIS_COUNT]) {
    static const double STRIDE[AXIS_SPACE_COUNT] = {0.6180339887, 0.4142135624, 0.7320508076};
    for (int a = 0; a < AXIS_SPACE_COUNT; a++)
        point[a] =
            problem->axes[a].from + axis_length(&problem->axes[a]) * fmod(0.43 + k * STRIDE[a], 1);
    point[AXIS_TIME] = problem->axes[AXIS_TIME].from;
}

void axes_write_place(const Axis *axes, int dimensions, const double *point, char *text,
                      size_t capacity) {
    for (int a = 0, used = 0; a < dimensions && (size_t)used < capacity; a++)
        used += snprintf(text + used, capacity - (size_t)used, "%s%s = %.6g", a ? ", " : "",
                         axes[a].name, point[a]);
}
