#include "solvers/model/frozen.h"

#include "solvers/model/structure.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

enum { MOST = FROZEN_MOST_VARIABLES, TYPICAL_SAMPLES = 7 };

typedef double complex Matrix[MOST][MOST];

static bool add_coefficients(Frozen *frozen, Arena *arena, const size_t *place, size_t v) {
    const Problem *problem = frozen->problem;
    const Expr *equation = expr_expand(problem->pool, problem->variables[v].equation);
    ExprList fields = structure_find(problem->pool, arena, structure_one(&equation), EXPR_FIELD);
    for (size_t i = 0; i < fields.count; i++) {
        const Expr *field = fields.items[i];
        if (place[field->index] == SIZE_MAX)
            continue;
        frozen->coefficients =
            arena_extend(arena, frozen->coefficients, frozen->count, sizeof(Coefficient));
        if (!frozen->coefficients)
            return false;
        const Expr *formula = expr_partial(problem->pool, equation, field);
        frozen->coefficients[frozen->count++] =
            (Coefficient){.row = place[v], .column = place[field->index], field->order, formula};
        int total = structure_total_order(field->order);
        frozen->total_order = total > frozen->total_order ? total : frozen->total_order;
        for (int a = 0; a < AXIS_SPACE_COUNT; a++)
            frozen->order[a] =
                field->order[a] > frozen->order[a] ? field->order[a] : frozen->order[a];
        if (total == 0)
            continue;
        frozen->nonlinear |= (formula->uses & USES_FIELD) != 0;
        frozen->timed |= (formula->uses & USES_TIME) != 0;
        frozen->varies |= (formula->uses & (USES_FIELD | USES_SPACE | USES_TIME)) != 0;
        ExprList held = structure_find(problem->pool, arena, structure_one(&formula), EXPR_FIELD);
        for (size_t j = 0; j < held.count; j++)
            frozen->guessed |= problem->variables[held.items[j]->index].algebraic;
    }
    return !arena->failed;
}

typedef struct {
    ExprPool *pool;
    double by;
} Nudge;

static const Expr *nudge_field(void *context, const Expr *e) {
    const Nudge *nudge = context;
    return e->op == EXPR_FIELD
               ? expr_binary(nudge->pool, EXPR_ADD, e, expr_number(nudge->pool, nudge->by))
               : NULL;
}

static double coefficient_at(const Frozen *frozen, const Coefficient *c, const double *point,
                             double nudge) {
    const Problem *problem = frozen->problem;
    const Expr *formula = c->formula;
    if (nudge != 0)
        formula = expr_rewrite(problem->pool, formula, nudge_field, &(Nudge){problem->pool, nudge});
    double value = expr_value(problem->pool, problem_at_start(problem, formula), point);
    for (int a = 0; a < problem->dimensions; a++)
        value /= pow(axis_length(&problem->axes[a]), c->order[a]);
    return value;
}

static void find_typical_sizes(Frozen *frozen) {

    for (size_t i = 0; i < frozen->count; i++) {
        Coefficient *c = &frozen->coefficients[i];
        for (int s = 0; s < TYPICAL_SAMPLES; s++) {
            double point[AXIS_COUNT];
            problem_scattered_point(frozen->problem, s, point);
            double size = fabs(coefficient_at(frozen, c, point, 0));
            c->typical = isfinite(size) ? fmax(c->typical, size) : c->typical;
        }
    }
}

bool frozen_init(Frozen *frozen, Arena *arena, const Problem *problem, const size_t *labels,
                 size_t label, Fault *fault) {
    *frozen = (Frozen){.problem = problem};
    size_t *place = ARENA_NEW(arena, size_t, problem->variable_count);
    if (!place)
        return fault_no_memory(fault);
    memset(place, 0xff, problem->variable_count * sizeof *place);
    for (int algebraic = 0; algebraic < 2; algebraic++) {
        frozen->differential = frozen->size;
        for (size_t v = 0; v < problem->variable_count; v++)
            if (labels[v] == label && problem->variables[v].algebraic == algebraic)
                place[v] = frozen->size++;
    }
    if (frozen->size > MOST)
        return fault_at(fault, FAULT_TOO_LARGE, "/equations",
                        "%zu real variables are coupled by space derivatives; the most is %d",
                        frozen->size, MOST);
    for (size_t v = 0; v < problem->variable_count; v++)
        if (labels[v] == label && !add_coefficients(frozen, arena, place, v))
            return fault_no_memory(fault);
    find_typical_sizes(frozen);
    return true;
}

bool frozen_set(Frozen *frozen, const double point[AXIS_COUNT], double nudge) {
    bool finite = true;
    for (size_t i = 0; i < frozen->count; i++) {
        Coefficient *c = &frozen->coefficients[i];
        c->value = coefficient_at(frozen, c, point, nudge);
        if (!isfinite(c->value)) {
            finite = false;
            c->value = c->typical;
        } else if (fabs(c->value) < 1e-14 * c->typical) {
            c->value = 0;
        }
    }
    return finite;
}

static void fill_symbol(const Frozen *frozen, const double complex *kappa, Matrix symbol) {
    for (size_t row = 0; row < frozen->size; row++)
        memset(symbol[row], 0, frozen->size * sizeof symbol[0][0]);
    for (size_t i = 0; i < frozen->count; i++) {
        const Coefficient *c = &frozen->coefficients[i];
        double complex term = c->value;
        for (int a = 0; a < AXIS_SPACE_COUNT; a++)
            for (int n = 0; n < c->order[a]; n++)
                term *= kappa[a];
        symbol[c->row][c->column] += term;
    }
}

static double direction_of_time(const Frozen *frozen) {
    return axis_length(&frozen->problem->axes[AXIS_TIME]) > 0 ? 1 : -1;
}

/* Leaves the Schur complement of the constraints in the leading block. */
static bool eliminate_constraints(const Frozen *frozen, Matrix a) {
    size_t n = frozen->differential;
    lapack_int pivots[MOST];
    if (n < frozen->size && LAPACKE_zgesv(LAPACK_ROW_MAJOR, (lapack_int)(frozen->size - n),
                                          (lapack_int)n, &a[n][n], MOST, pivots, &a[n][0], MOST))
        return false;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) {
            for (size_t k = n; k < frozen->size; k++)
                a[i][j] -= a[i][k] * a[k][j];
            if (!isfinite(cabs(a[i][j])))
                return false;
        }
    return true;
}

bool frozen_spectrum(const Frozen *frozen, const double k[AXIS_SPACE_COUNT], Spectrum *spectrum) {
    Matrix a;
    double complex lambda[MOST];
    lapack_int n = (lapack_int)frozen->differential;
    fill_symbol(frozen, (double complex[]){I * k[0], I * k[1], I * k[2]}, a);
    if (n == 0 || !eliminate_constraints(frozen, a))
        return false;
    lambda[0] = a[0][0];
    /* The transpose has the same eigenvalues. */
    if (n > 1 &&
        LAPACKE_zgeev(LAPACK_COL_MAJOR, 'N', 'N', n, &a[0][0], MOST, lambda, NULL, 1, NULL, 1))
        return false;
    *spectrum = (Spectrum){.growth = -INFINITY, .damped = true};
    for (int i = 0; i < n; i++)
        spectrum->radius = fmax(spectrum->radius, cabs(lambda[i]));
    for (int i = 0; i < n; i++) {
        double growth = direction_of_time(frozen) * creal(lambda[i]);
        spectrum->growth = fmax(spectrum->growth, growth);
        if (cabs(lambda[i]) > 1e-12 * spectrum->radius)
            spectrum->damped &= growth < -1e-3 * cabs(lambda[i]);
    }
    return true;
}

/* The logarithm of the determinant, by elimination. False once cancellation has eaten a pivot. */
static bool log_determinant(size_t n, Matrix a, double complex *logarithm) {
    double bulk[MOST][MOST] = {{0}};
    *logarithm = 0;
    for (size_t k = 0; k < n; k++) {
        size_t best = k;
        for (size_t i = k + 1; i < n; i++)
            best = cabs(a[i][k]) > cabs(a[best][k]) ? i : best;
        for (size_t j = k; best != k && j < n; j++) {
            double complex entry = a[k][j];
            double size = bulk[k][j];
            a[k][j] = -a[best][j];
            bulk[k][j] = bulk[best][j];
            a[best][j] = entry;
            bulk[best][j] = size;
        }
        if (!(cabs(a[k][k]) > 1e-12 * bulk[k][k]) || !isfinite(cabs(a[k][k])))
            return false;
        *logarithm += clog(a[k][k]);
        for (size_t i = k + 1; i < n; i++)
            for (size_t j = k + 1; a[i][k] != 0 && j < n; j++) {
                double complex change = a[i][k] / a[k][k] * a[k][j];
                a[i][j] -= change;
                bulk[i][j] += fabs(creal(change)) + fabs(cimag(change));
            }
    }
    return true;
}

/* By the argument principle. Along the ray kappa = vertex + r exp(i angle), the phase of a real
 * polynomial of degree d turns by d * angle, less pi for each root outside the sector that the ray
 * and its mirror image enclose. The sector leaves out the imaginary axis and the origin, where the
 * roots of constraints may lie. */
int frozen_decaying_roots(const Frozen *frozen, int axis, Side side, int *degree) {
    const double vertex = -1.7;
    const double angle = M_PI / 2 + 0.15;
    const double ratio = 1 + 0.25 / (double)frozen->size;
    Spectrum slow = {0};
    frozen_spectrum(frozen, (double[]){7.3, 6.1, 5.2}, &slow);
    double span = axis_length(&frozen->problem->axes[AXIS_TIME]);
    double lambda =
        direction_of_time(frozen) * 1e8 * (slow.radius > 0 ? slow.radius : 1 / fabs(span));
    double complex last = 0;
    double turn = 0;
    double slope = 0;
    for (int step = 0; step * log(ratio) < log(1e38); step++) {
        double complex kappa[AXIS_SPACE_COUNT] = {0};
        kappa[axis] =
            (side == SIDE_LOW ? 1 : -1) * (vertex + 1e-3 * pow(ratio, step) * cexp(I * angle));
        Matrix a;
        double complex logarithm = 0;
        fill_symbol(frozen, kappa, a);
        for (size_t i = 0; i < frozen->differential; i++)
            a[i][i] -= lambda;
        if (!log_determinant(frozen->size, a, &logarithm))
            break;
        if (step > 0) {
            turn += remainder(cimag(logarithm - last), 2 * M_PI);
            slope = creal(logarithm - last) / log(ratio);
        }
        last = logarithm;
    }
    *degree = (int)lround(slope);
    return *degree - (int)lround((*degree * angle - turn) / M_PI);
}
