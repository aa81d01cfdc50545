/* A bend is a local maximum of the size of the data's second differences, and its width is that at
 * half of the maximum. The data are used, not the spline, which rings beside a corner. */
#include "solvers/expr/spline.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* Of the range of the values: a bend that moves them less is passed over. */
static const double FAINTEST = 1e-8;

typedef struct {
    const Spline *spline;
    size_t axis;
    const double *at;
    double *bend; /* the largest of any line, at each position */
} Profile;

static void add_line(const Profile *profile, const double *line) {
    const TableAxis *axis = &profile->spline->axes[profile->axis];
    size_t step = 2 * profile->spline->stride[profile->axis];
    const double *x = axis->at;
    for (size_t i = 1; i + 1 < axis->count; i++) {
        const double *y = line + i * step;
        double turn = (y[step] - *y) / (x[i + 1] - x[i]) - (*y - *(y - step)) / (x[i] - x[i - 1]);
        profile->bend[i] = fmax(profile->bend[i], 2 * fabs(turn) / (x[i + 1] - x[i - 1]));
    }
}

/* An axis that is held gives the two lines on either side. */
static void add_lines(const Profile *profile, size_t a, const double *corner) {
    const Spline *spline = profile->spline;
    if (a == spline->rank) {
        add_line(profile, corner);
        return;
    }
    size_t first = 0;
    size_t end = a == profile->axis ? 1 : spline->axes[a].count;
    if (a != profile->axis && !isnan(profile->at[a])) {
        first = table_locate(&spline->axes[a], profile->at[a]);
        end = first + 2 < end ? first + 2 : end;
    }
    for (size_t i = first; i < end; i++)
        add_lines(profile, a + 1, corner + 2 * i * spline->stride[a]);
}

/* 0 unless the bend falls to half on both sides before it rises above that at i. The profile is 0
 * at both ends. */
static double measure_width(const double *x, const double *bend, size_t i) {
    size_t low = i;
    size_t high = i;
    for (bool grows = true; grows;) {
        if (bend[low - 1] >= bend[i] || bend[high + 1] > bend[i])
            return 0;
        bool left = bend[low - 1] > bend[i] / 2;
        bool right = bend[high + 1] > bend[i] / 2;
        low -= left;
        high += right;
        grows = left || right;
    }
    return (x[high] + x[high + 1] - x[low] - x[low - 1]) / 2;
}

bool spline_find_bends(const Spline *spline, size_t axis, const double at[], BendFound *found,
                       void *context) {
    const TableAxis *along = &spline->axes[axis];
    Profile profile = {spline, axis, at, calloc(along->count, sizeof(double))};
    if (!profile.bend)
        return false;
    add_lines(&profile, 0, spline->nodes);
    double least = FAINTEST * (spline->high - spline->low) +
                   16 * DBL_EPSILON * fmax(fabs(spline->low), fabs(spline->high));
    for (size_t i = 1; i + 1 < along->count; i++) {
        double width = measure_width(along->at, profile.bend, i);
        if (profile.bend[i] * width * width > least)
            found(context, along->at[i], width);
    }
    free(profile.bend);
    return true;
}
