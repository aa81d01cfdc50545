#include "solvers/analysis/ritz.h"

#include <lapacke.h>

enum { MOST_BALANCED = 24 };

static const double HUGE_NUDGE = 0x1p60; /* drowns the forcing of an affine system */
static const double RESIDUAL_MARGIN = 2;

typedef struct {
    const RitzTask *task;
    const System *system;
    size_t size;
    Arena arena;
    bool *moves;   /* the entries that the operator acts on */
    size_t count;  /* of them */
    double *units; /* of each group: vectors here are in these */
    double *sizes; /* of each group in the state */
    double *point, *rates[2];
} Operator;

/* With second_order, a group takes the rates of its velocity. */
static const SystemGroup *source_of(const Operator *op, size_t g) {
    const System *system = op->system;
    for (size_t k = g + 1; op->task->second_order && k < system->group_count; k++)
        if (system->groups[k].rate_of == (int)g)
            return &system->groups[k];
    return op->task->second_order ? NULL : &system->groups[g];
}

static void survey_groups(Operator *op) {
    const System *system = op->system;
    double smallest = INFINITY;
    for (size_t g = 0; g < system->group_count; g++) {
        const SystemGroup *group = &system->groups[g];
        const SystemGroup *source =
            group->rate_of < 0 || !op->task->second_order ? source_of(op, g) : NULL;
        op->sizes[g] = vector_largest(op->task->state + group->first, group->count);
        smallest = op->sizes[g] > 0 ? fmin(smallest, op->sizes[g]) : smallest;
        for (size_t i = 0; source && i < group->count; i++)
            op->count += op->moves[group->first + i] =
                !system->algebraic ||
                !(system->algebraic[group->first + i] || system->algebraic[source->first + i]);
    }
    double largest = vector_largest(op->sizes, system->group_count);
    for (size_t g = 0; g < system->group_count; g++) {
        double size = op->sizes[g] > 0 ? op->sizes[g] : isinf(smallest) ? 1 : smallest;
        op->units[g] = op->sizes[g] = fmax(size, 1e-6 * largest);
    }
}

static void rates_along(Operator *op, const double *v, double length, double *out) {
    for (size_t g = 0; g < op->system->group_count; g++) {
        const SystemGroup *group = &op->system->groups[g];
        vector_add(op->point + group->first, op->task->state + group->first, length * op->units[g],
                   v + group->first, group->count);
    }
    ode_rates(op->task->ode, op->task->t, op->point, out);
}

/* By central differences, with no group moved by more than its share. */
static void apply(Operator *op, const double *v, double *out) {
    const System *system = op->system;
    double length = INFINITY;
    for (size_t g = 0; g < system->group_count; g++) {
        const SystemGroup *group = &system->groups[g];
        length = fmin(length, op->sizes[g] /
                                  (op->units[g] * vector_largest(v + group->first, group->count)));
    }
    length *= system->constant_jacobian ? HUGE_NUDGE : op->task->nudge;
    rates_along(op, v, length, op->rates[0]);
    rates_along(op, v, -length, op->rates[1]);
    for (size_t g = 0; g < system->group_count; g++) {
        const SystemGroup *group = &system->groups[g];
        const SystemGroup *source = source_of(op, g);
        for (size_t i = 0; i < group->count; i++)
            out[group->first + i] =
                op->moves[group->first + i]
                    ? (op->rates[0][source->first + i] - op->rates[1][source->first + i]) /
                          (2 * length * op->units[g])
                    : 0;
    }
}

static void fill_irregular(const Operator *op, size_t first, size_t count, double *v) {
    vector_fill(v, 0, op->size);
    for (size_t i = first; i < first + count; i++)
        v[i] = op->moves[i] ? vector_irregular(i) : 0;
}

/* Units in which the groups drive one another evenly. In any others, u and u_t of a wave equation
 * would have Ritz values far from the spectrum. */
static void balance_groups(Operator *op, double *v, double *w) {
    const SystemGroup *groups = op->system->groups;
    size_t n = op->system->group_count;
    if (n < 2 || n > MOST_BALANCED)
        return;
    double drive[MOST_BALANCED * MOST_BALANCED] = {0};
    double scale[MOST_BALANCED];
    for (size_t j = 0; j < n; j++) {
        fill_irregular(op, groups[j].first, groups[j].count, v);
        if (vector_largest(v, op->size) == 0)
            continue;
        apply(op, v, w);
        for (size_t i = 0; i < n; i++)
            drive[j * n + i] = i == j ? 0 : vector_norm(w + groups[i].first, groups[i].count);
    }
    lapack_int low = 0, high = 0;
    if (isfinite(vector_largest(drive, n * n)) &&
        !LAPACKE_dgebal(LAPACK_COL_MAJOR, 'S', (lapack_int)n, drive, (lapack_int)n, &low, &high,
                        scale))
        vector_multiply(op->units, scale, n);
}

static size_t fill_whole(Operator *op, double *v, double *w, double complex *matrix) {
    for (size_t j = 0, column = 0; j < op->size; j++) {
        if (!op->moves[j])
            continue;
        v[j] = 1;
        apply(op, v, w);
        v[j] = 0;
        for (size_t i = 0, row = 0; i < op->size; i++)
            if (op->moves[i])
                matrix[row++ * op->count + column] = w[i];
        column++;
    }
    return op->count;
}

/* Makes w orthogonal to the first `count` of the basis, and adds its parts to a column. */
static void orthogonalise(size_t size, const double *basis, size_t count, double *w,
                          double *column) {
    for (int pass = 0; pass < 2; pass++)
        for (size_t i = 0; i < count; i++) {
            double part = vector_dot(basis + i * size, w, size);
            vector_add(w, w, -part, basis + i * size, size);
            column[i] += part;
        }
}

static size_t fill_hessenberg(Operator *op, double *basis, double complex *matrix,
                              double *residual) {
    size_t size = op->size;
    double columns[MODES_MOST][MODES_MOST + 1] = {{0}};
    balance_groups(op, basis, basis + size);
    fill_irregular(op, 0, size, basis);
    *residual = vector_norm(basis, size);
    size_t m = 0;
    while (m < op->task->most) {
        double *v = basis + m * size;
        vector_add(v, NULL, 1 / *residual, v, size);
        apply(op, v, v + size);
        double length = vector_norm(v + size, size);
        orthogonalise(size, basis, m + 1, v + size, columns[m]);
        *residual = columns[m][m + 1] = vector_norm(v + size, size);
        m++;
        if (!(*residual > 1e-9 * length))
            break;
    }
    for (size_t i = 0; i < m * m; i++)
        matrix[i] = columns[i % m][i / m];
    return m;
}

static size_t find_modes(Operator *op, Mode *modes) {
    size_t most = op->task->most;
    bool whole = op->count <= most;
    double *basis = ARENA_NEW(&op->arena, double, size_product(whole ? 2 : most + 1, op->size));
    double complex *matrix = ARENA_NEW(&op->arena, double complex, 2 * most * most);
    if (op->arena.failed)
        return 0;
    double complex *vectors = matrix + most * most;
    double residual = 0;
    size_t m = whole ? fill_whole(op, basis, basis + op->size, matrix)
                     : fill_hessenberg(op, basis, matrix, &residual);
    if (!isfinite(residual) || !modes_of_matrix(m, matrix, NULL, modes, vectors))
        return 0;
    for (size_t i = 0; i < m; i++)
        modes[i].doubt += RESIDUAL_MARGIN * residual * cabs(vectors[i * m + m - 1]);
    return m;
}

size_t ritz_modes(const RitzTask *task, Mode *modes) {
    Operator op = {task, task->ode->system, .size = task->ode->size};
    op.moves = ARENA_NEW(&op.arena, bool, op.size);
    op.units = ARENA_NEW(&op.arena, double, op.system->group_count);
    op.sizes = ARENA_NEW(&op.arena, double, op.system->group_count);
    op.point = ARENA_NEW(&op.arena, double, op.size);
    op.rates[0] = ARENA_NEW(&op.arena, double, op.size);
    op.rates[1] = ARENA_NEW(&op.arena, double, op.size);
    size_t count = 0;
    if (!op.arena.failed) {
        survey_groups(&op);
        count = find_modes(&op, modes);
    }
    arena_release(&op.arena);
    return count;
}
