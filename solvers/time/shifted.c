/* Builds and factors the bordered matrix of shifted.h. */
#include "solvers/time/shifted.h"

#include <math.h>

static bool fail(Shifted *shifted, Setback setback) {
    shifted->ode->setback = setback;
    return false;
}

/* An infinite slope, as of sqrt(u) at 0, is dropped: Newton's method needs only an approximation.
 */
static void copy_with_diagonal(const Sparse *from, Sparse *to) {
    int filled = 0;
    for (int i = 0; i < from->rows; i++) {
        int k = from->start[i];
        int end = from->start[i + 1];
        for (bool has_diagonal = false; k < end || !has_diagonal; filled++) {
            bool insert = !has_diagonal && (k == end || from->column[k] > i);
            to->column[filled] = insert ? i : from->column[k];
            double value = insert ? 0 : from->value[k++];
            to->value[filled] = isfinite(value) ? value : 0;
            has_diagonal |= to->column[filled] == i;
        }
        to->start[i + 1] = filled;
    }
}

bool shifted_linearise(Shifted *shifted, double t, const double *state) {
    Ode *ode = shifted->ode;
    if (shifted->jacobian && ode->system->constant_jacobian)
        return true;
    const Sparse *jacobian = ode->system->jacobian(ode->system->context, ode_time(ode, t), state);
    if (jacobian && !shifted->jacobian) {
        size_t entries = (size_t)jacobian->start[jacobian->rows];
        shifted->jacobian = sparse_new(ode->arena, ode->size, ode->size, entries + ode->size);
        ode->row_length = (double)entries / (double)ode->size;
    }
    if (!jacobian || !shifted->jacobian)
        return fail(shifted, SETBACK_MEMORY);
    ode->work->jacobians++;
    copy_with_diagonal(jacobian, shifted->jacobian);
    shifted->factors[0].valid = shifted->factors[1].valid = false;
    return true;
}

static void assemble(const Shifted *shifted, double complex gamma, size_t parts, double *values) {
    const Sparse *jacobian = shifted->jacobian;
    const bool *algebraic = shifted->ode->system->algebraic;
    for (int i = 0; i < jacobian->rows; i++) {
        bool is_constraint = algebraic && algebraic[i];
        double complex factor = is_constraint ? 1 : -gamma;
        for (int k = jacobian->start[i]; k < jacobian->start[i + 1]; k++) {
            double identity = !is_constraint && jacobian->column[k] == i;
            values[(size_t)k * parts] = identity + creal(factor) * jacobian->value[k];
            if (parts == 2)
                values[(size_t)k * parts + 1] = cimag(factor) * jacobian->value[k];
        }
    }
}

bool shifted_factor(Shifted *shifted, double complex gamma) {
    Ode *ode = shifted->ode;
    size_t parts = cimag(gamma) == 0 ? 1 : 2;
    ShiftedFactors *factors = &shifted->factors[parts - 1];
    if (factors->valid && factors->gamma == gamma)
        return true;
    if (!factors->lu) {
        size_t entries = (size_t)shifted->jacobian->start[ode->size];
        factors->values = ARENA_NEW(ode->arena, double, entries *parts);
        factors->lu = lu_new(ode->arena, shifted->jacobian, parts == 2);
        if (!factors->lu)
            return fail(shifted, SETBACK_MEMORY);
    }
    assemble(shifted, gamma, parts, factors->values);
    ode->work->factorisations++;
    LuOutcome outcome = lu_factor(factors->lu, factors->values);
    factors->gamma = gamma;
    factors->valid = outcome == LU_DONE;
    return factors->valid ||
           fail(shifted, outcome == LU_SINGULAR ? SETBACK_SINGULAR : SETBACK_MEMORY);
}

void shifted_solve(Shifted *shifted, double *x) {
    if (!shifted->factors[0].valid)
        return;
    ode_clear_algebraic(shifted->ode, x);
    lu_solve(shifted->factors[0].lu, x);
    ode_clear_algebraic(shifted->ode, x);
}

static void clear_complex_algebraic(const Ode *ode, double *x) {
    for (size_t k = 0; k < ode->algebraic_count; k++)
        x[2 * ode->algebraic[k]] = x[2 * ode->algebraic[k] + 1] = 0;
}

void shifted_solve_complex(Shifted *shifted, double *x) {
    clear_complex_algebraic(shifted->ode, x);
    lu_solve(shifted->factors[1].lu, x);
    clear_complex_algebraic(shifted->ode, x);
}
