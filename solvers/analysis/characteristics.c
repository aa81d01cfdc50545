/* A left eigenvector l of A, with speed c, gives l . (u_t + c u_x) = l . s. */
#include "solvers/analysis/characteristics.h"

#include "solvers/analysis/modes.h"

#include <float.h>

enum { MOST = LAW_MOST_VARIABLES };

static bool check_known(const Law *law, const Expr *entry, const double *point, Fault *fault) {
    const Problem *problem = law->problem;
    const char *missing = NULL;
    for (size_t v = 0; v < law->size; v++)
        if (!problem->variables[v].initial && law_depends(problem->pool, entry, v))
            missing = problem->variables[v].name;
    for (int axis = 0; axis < AXIS_COUNT; axis++)
        if ((problem_at_start(problem, entry)->uses & 1U << axis) && isnan(point[axis]))
            missing = problem->axes[axis].name;
    if (!missing)
        return true;
    fault_at(fault, FAULT_BAD_VALUE, "/about", "the speeds depend on %s, which has no value",
             missing);
    return fault_hint(fault, "write, for example, \"about\": {\"%s\": 1}", missing);
}

bool characteristics_matrix(const Law *law, const double point[AXIS_COUNT], double *a,
                            Fault *fault) {
    for (size_t e = 0; e < law->size * law->size; e++) {
        const Expr *entry = law->along->matrix[e];
        if (!check_known(law, entry, point, fault))
            return false;
        a[e] = law->direction *
               expr_value(law->problem->pool, problem_at_start(law->problem, entry), point);
        if (!isfinite(a[e]))
            return fault_at(fault, FAULT_BAD_VALUE, "/about",
                            "the equations have no finite derivative at this state");
    }
    return true;
}

static bool precedes(Mode a, Mode b) {
    double apart = creal(b.value - a.value);
    return fabs(apart) > a.doubt + b.doubt ? apart > 0 : cimag(a.value) < cimag(b.value);
}

static void sort_modes(size_t n, const Mode *modes, size_t *order) {
    for (size_t i = 0; i < n; i++) {
        size_t place = i;
        for (; place > 0 && precedes(modes[i], modes[order[place - 1]]); place--)
            order[place] = order[place - 1];
        order[place] = i;
    }
}

/* The first of the largest entries becomes 1. */
static void write_vector(size_t n, const double complex *vector, double *re, double *im) {
    size_t top = 0;
    for (size_t j = 1; j < n; j++)
        top = cabs(vector[j]) > (1 + 1e-12) * cabs(vector[top]) ? j : top;
    for (size_t j = 0; j < n; j++) {
        double complex entry = vector[j] / vector[top];
        re[j] = sheet_round(creal(entry), 4 * DBL_EPSILON * cabs(entry));
        im[j] = sheet_round(cimag(entry), 4 * DBL_EPSILON * cabs(entry));
    }
}

double characteristics_of_matrix(size_t n, const double *a, Sheet sheet) {
    double complex transpose[MOST * MOST], vectors[MOST * MOST];
    Mode modes[MOST];
    size_t order[MOST];
    for (size_t e = 0; e < n * n; e++)
        transpose[e] = a[e % n * n + e / n];
    double *speeds = ARENA_NEW(sheet.arena, double, 2 * n);
    double *left = ARENA_NEW(sheet.arena, double, 2 * n * n);
    if (sheet.arena->failed || !modes_of_matrix(n, transpose, NULL, modes, vectors))
        return NAN;
    sort_modes(n, modes, order);
    bool real = true, complete = true;
    double doubt = 0, largest = 0;
    for (size_t i = 0; i < n; i++) {
        Mode mode = modes[order[i]];
        speeds[i] = sheet_round(creal(mode.value), mode.doubt);
        speeds[n + i] = sheet_round(cimag(mode.value), mode.doubt);
        real &= speeds[n + i] == 0;
        complete &= modes_deficiency(n, transpose, modes, order[i], 1) == 0;
        doubt = fmax(doubt, 2 * mode.doubt);
        largest = fmax(largest, cabs(mode.value));
        write_vector(n, vectors + order[i] * n, left + i * n, left + (n + i) * n);
    }
    sheet_value(sheet, (Value){"speeds", true, n, speeds, .estimate = doubt});
    sheet_value(sheet, (Value){"speeds_imag", true, n, speeds + n, .estimate = doubt});
    sheet_value(sheet, (Value){"left_eigenvectors", true, n * n, left, real ? NULL : left + n * n,
                               NAN, .columns = n});
    sheet_flag(sheet, "hyperbolic", real && complete);
    answer_set(sheet.answer,
               (Setting){"why", .text = !real       ? "some speeds are not real"
                                        : !complete ? "the speeds are real, but waves of one speed "
                                                      "lack an eigenvector: weakly hyperbolic"
                                                    : "the speeds are real, and each wave has its "
                                                      "own eigenvector"});
    return fmax(largest > 0 ? doubt / largest : 0, DBL_EPSILON);
}
