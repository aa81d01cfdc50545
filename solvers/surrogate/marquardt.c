/* Levenberg-Marquardt with geodesic acceleration. For residuals r with Jacobian J, the step is
 * v + a/2, where
 *     (J'J + damping) v = -J'r,    (J'J + damping) a = -J'r_vv,
 * and r_vv is the second derivative of r along v. A network's loss has long curved valleys, which
 * the second term follows for the price of two more passes. */
#include "solvers/linalg/vector.h"
#include "solvers/surrogate/fit.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

enum { BLOCK_ROWS = 256, MOST_TRIALS = 30 };

static const double DATA_NOISE = 1e-8;
static const double PROBE = 0.1; /* the share of v over which r_vv is taken */

typedef struct {
    Fit *fit;
    int size;
    Pass here, trial;
    const double *residuals;
    double loss, damping;
    double *jacobian, *normal, *factor; /* the last two by columns, in their lower halves */
    double *gradient, *velocity, *acceleration, *moved;
} Marquardt;

static void linearise(Marquardt *m) {
    const Fit *fit = m->fit;
    double *residuals = pass_forward(&m->here, fit->weights, fit->inputs);
    m->loss = fit_subtract_targets(fit, residuals);
    m->residuals = residuals;
    pass_gradient(&m->here, residuals, m->gradient);
    for (size_t first = 0; first < fit->rows; first += BLOCK_ROWS) {
        size_t count = fit->rows - first < BLOCK_ROWS ? fit->rows - first : BLOCK_ROWS;
        for (size_t k = 0; k < fit->network->width[0]; k++) {
            pass_jacobian(&m->here, k, first, count, m->jacobian);
            cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, m->size, (int)count, 1,
                        m->jacobian, m->size, first || k, m->normal, m->size);
        }
    }
}

static bool factorise(Marquardt *m) {
    vector_copy(m->factor, m->normal, (size_t)m->size * m->size);
    for (int i = 0; i < m->size; i++)
        m->factor[i * (m->size + 1)] += m->damping;
    return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', m->size, m->factor, m->size) == 0;
}

/* x = -(J'J + damping)^-1 right */
static void solve(const Marquardt *m, const double *right, double *x) {
    vector_add(x, NULL, -1, right, m->size);
    LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'L', m->size, 1, m->factor, m->size, x, m->size);
}

/* Adds the residuals at weights + h v to `sum`. */
static void add_probe(Marquardt *m, double h, double *sum) {
    const Fit *fit = m->fit;
    vector_add(m->moved, fit->weights, h, m->velocity, m->size);
    double *outputs = pass_forward(&m->trial, m->moved, fit->inputs);
    fit_subtract_targets(fit, outputs);
    vector_add(sum, sum, 1, outputs, fit->rows * fit->network->width[0]);
}

/* Takes the step if it lowers the loss. */
static bool try_step(Marquardt *m, double *bend) {
    Fit *fit = m->fit;
    if (!factorise(m))
        return false;
    solve(m, m->gradient, m->velocity);
    vector_add(bend, NULL, -2, m->residuals, fit->rows * fit->network->width[0]);
    add_probe(m, PROBE, bend);
    add_probe(m, -PROBE, bend);
    pass_gradient(&m->here, bend, m->moved);
    solve(m, m->moved, m->acceleration);
    VectorTerm step[] = {{1, m->velocity}, {0.5 / (PROBE * PROBE), m->acceleration}};
    vector_combine(m->moved, fit->weights, 1, step, 2, m->size);
    if (!(fit_subtract_targets(fit, pass_forward(&m->trial, m->moved, fit->inputs)) < m->loss))
        return false;
    vector_copy(fit->weights, m->moved, m->size);
    return true;
}

/* False once the fit is as good as the data, or no damping gives a gain. */
static bool iterate(Marquardt *m, double *bend) {
    linearise(m);
    for (int trial = 0; trial < MOST_TRIALS; trial++) {
        bool gained = try_step(m, bend);
        m->damping *= gained ? 1.0 / 3 : 2;
        if (gained)
            return m->loss > DATA_NOISE * DATA_NOISE * (double)m->fit->rows;
    }
    return false;
}

static bool run(Fit *fit, Arena *scratch, Fault *fault) {
    size_t size = fit->network->size;
    Marquardt m = {.fit = fit,
                   .size = (int)size,
                   .damping = 1e-2 * (double)fit->rows,
                   .jacobian = ARENA_NEW(scratch, double, size_product(BLOCK_ROWS, size)),
                   .normal = ARENA_NEW(scratch, double, size_product(size, size)),
                   .factor = ARENA_NEW(scratch, double, size_product(size, size)),
                   .gradient = ARENA_NEW(scratch, double, size),
                   .velocity = ARENA_NEW(scratch, double, size),
                   .acceleration = ARENA_NEW(scratch, double, size),
                   .moved = ARENA_NEW(scratch, double, size)};
    double *bend = ARENA_NEW(scratch, double, size_product(fit->rows, fit->network->width[0]));
    if (!pass_init(&m.here, scratch, fit->network, fit->rows, fault) ||
        !pass_init(&m.trial, scratch, fit->network, fit->rows, fault))
        return false;
    for (bool gains = true; gains && fit_goes_on(fit);)
        gains = iterate(&m, bend);
    return true;
}

static double operations(const Network *network, size_t rows) {
    double size = (double)network->size;
    return size * size * ((double)rows * (double)network->width[0] + size);
}

static double doubles(const Network *network, size_t rows) {
    double size = (double)network->size;
    return size * (2 * size + BLOCK_ROWS) + 3 * pass_doubles(network, rows);
}

const Optimiser OPTIMISER_MARQUARDT = {.name = "levenberg_marquardt",
                                       .rows = 1024,
                                       .fewest_iterations = 60,
                                       .most_iterations = 200,
                                       .operations = operations,
                                       .doubles = doubles,
                                       .run = run};
