#include "solvers/linalg/circulant.h"

#include "solvers/linalg/linear_method.h"

#include <fftw3.h>
#include <float.h>

static void destroy_plan(void *plan) {
    fftw_destroy_plan(plan);
}

static void *plan(Arena *arena, const Circulant *c, int sign) {
    fftw_plan made = fftw_plan_dft_1d((int)c->size, c->room, c->room, sign, FFTW_ESTIMATE);
    return made && arena_defer(arena, destroy_plan, made) ? made : NULL;
}

static void transform(const Circulant *c, const double *x) {
    for (size_t j = 0; j < c->size; j++)
        c->room[j] = number_at(x, j, c->parts);
    fftw_execute(c->forward);
}

static void transform_back(const Circulant *c, double *x) {
    fftw_execute(c->backward);
    for (size_t j = 0; j < c->size; j++)
        number_put(x, j, c->parts, c->room[j] / (double)c->size);
}

Circulant *circulant_new(Arena *arena, const double *column, size_t size, size_t parts) {
    Circulant c = {size, parts, .least = INFINITY, .room = ARENA_NEW(arena, double complex, size)};
    c.forward = c.room ? plan(arena, &c, FFTW_FORWARD) : NULL;
    c.backward = c.forward ? plan(arena, &c, FFTW_BACKWARD) : NULL;
    if (!c.backward)
        return NULL;
    transform(&c, column);
    for (size_t k = 0; k < size; k++) {
        c.least = fmin(c.least, cabs(c.room[k]));
        c.most = fmax(c.most, cabs(c.room[k]));
    }
    c.eigenvalues = arena_copy(arena, c.room, size, sizeof *c.room);
    return c.eigenvalues ? arena_copy(arena, &c, 1, sizeof c) : NULL;
}

bool circulant_check_regular(const Circulant *c, Fault *fault) {
    return c->least > 20 * DBL_EPSILON * c->most ||
           fault_set(fault, FAULT_SINGULAR,
                     "the matrix is singular: it takes a Fourier mode to zero");
}

void circulant_apply(const Circulant *c, const double *x, double *y) {
    transform(c, x);
    for (size_t k = 0; k < c->size; k++)
        c->room[k] *= c->eigenvalues[k];
    transform_back(c, y);
}

void circulant_solve(const Circulant *c, const double *b, double *x) {
    transform(c, b);
    for (size_t k = 0; k < c->size; k++)
        c->room[k] /= c->eigenvalues[k];
    transform_back(c, x);
}

static bool is_circulant(const Sparse *a) {
    for (int i = 0; i < a->rows; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            if (sparse_value(a, k) != sparse_at(a, (i + 1) % a->rows, (a->column[k] + 1) % a->rows))
                return false;
    return true;
}

static bool solve(void *self, const double *b, double *x, Fault *fault) {
    (void)fault;
    circulant_solve(self, b, x);
    return true;
}

bool linear_fft(LinearSolver *solver, const LinearSystem *system, Inverse *inverse, Fault *fault) {
    const Sparse *a = system->matrix;
    if (!is_circulant(a))
        return linear_refuse(solver, "a circulant matrix, whose rows are shifts of one another",
                             "leave \"solver\" out", fault);
    double *column = ARENA_NEW(solver->arena, double, sparse_doubles(a));
    for (int i = 0; column && i < a->rows; i++)
        number_put(column, (size_t)i, sparse_parts(a), sparse_at(a, i, 0));
    Circulant *circulant =
        column ? circulant_new(solver->arena, column, (size_t)a->rows, sparse_parts(a)) : NULL;
    *inverse = (Inverse){solve, circulant};
    return circulant ? circulant_check_regular(circulant, fault) : fault_no_memory(fault);
}
