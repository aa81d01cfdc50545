/* L-BFGS with variable projection, for networks too large for a normal matrix. The outputs are
 * linear in the last layer, so at every evaluation that layer is solved for, by least squares with
 * a slight ridge. The gradient by it is then zero, and L-BFGS moves the hidden layers alone. */
#include "solvers/linalg/vector.h"
#include "solvers/surrogate/fit.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

enum { MEMORY = 20, MOST_HALVINGS = 20 };

static const double RIDGE = 1e-11; /* for each row; well above the rounding of the Gram matrix */

typedef struct {
    double *step, *change; /* of the weights, and of the gradient */
    double curvature;      /* their product */
} Secant;

typedef struct {
    Fit *fit;
    int size; /* of the hidden layers' weights */
    Pass pass;
    double *features, *gram;
    double loss;
    double *gradient, *direction, *moved, *moved_gradient;
    Secant secants[MEMORY];
    size_t made; /* secants so far; the oldest are overwritten */
} Lbfgs;

/* Solves (F'F + ridge) [W; b] = F' targets, where F is the last layer's input beside a column of
 * ones. Returns what the ridge adds to the loss. */
static double solve_last_layer(Lbfgs *s, double *last) {
    const Fit *fit = s->fit;
    int rows = (int)fit->rows;
    int n = (int)fit->network->width[fit->network->layers - 1] + 1;
    int out = (int)fit->network->width[0];
    for (int i = 0; i < rows; i++) {
        vector_copy(s->features + i * n, s->pass.input[fit->network->layers - 1] + i * (n - 1),
                    n - 1);
        s->features[i * n + n - 1] = 1;
    }
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, n, rows, 1, s->features, n, 0, s->gram, n);
    for (int i = 0; i < n; i++)
        s->gram[i * (n + 1)] += RIDGE * rows;
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', n, s->gram, n) != 0)
        return INFINITY;
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, n, out, rows, 1, s->features, n,
                fit->targets, out, 0, last, out);
    /* Read by rows, the factor is its own transpose. */
    for (int half = 0; half < 2; half++)
        cblas_dtrsm(CblasRowMajor, CblasLeft, CblasUpper, half ? CblasNoTrans : CblasTrans,
                    CblasNonUnit, n, out, 1, s->gram, n, last, out);
    return RIDGE * rows * cblas_ddot(n * out, last, 1, last, 1);
}

/* Completes the weights with their last layer; returns half the loss, and gives its gradient. */
static double evaluate(Lbfgs *s, double *weights, double *gradient) {
    pass_forward(&s->pass, weights, s->fit->inputs);
    double penalty = solve_last_layer(s, weights + s->size);
    double *residuals = pass_repeat_last(&s->pass);
    double loss = fit_subtract_targets(s->fit, residuals) + penalty;
    pass_gradient(&s->pass, residuals, gradient);
    return loss / 2;
}

static double dot(const Lbfgs *s, const double *a, const double *b) {
    return cblas_ddot(s->size, a, 1, b, 1);
}

static Secant *recent(Lbfgs *s, size_t age) {
    return &s->secants[(s->made - 1 - age) % MEMORY];
}

/* The two-loop recursion. With no secant yet, a step of length 1/10 down the gradient. */
static void choose_direction(Lbfgs *s) {
    size_t count = s->made < MEMORY ? s->made : MEMORY;
    double shares[MEMORY];
    double *d = s->direction;
    vector_add(d, NULL, -1, s->gradient, s->size);
    for (size_t age = 0; age < count; age++) {
        shares[age] = dot(s, recent(s, age)->step, d) / recent(s, age)->curvature;
        vector_add(d, d, -shares[age], recent(s, age)->change, s->size);
    }
    const Secant *newest = recent(s, 0);
    double scale = count ? newest->curvature / dot(s, newest->change, newest->change)
                         : 0.1 / sqrt(dot(s, d, d));
    vector_add(d, NULL, scale, d, s->size);
    for (size_t age = count; age-- > 0;) {
        double back = dot(s, recent(s, age)->change, d) / recent(s, age)->curvature;
        vector_add(d, d, shares[age] - back, recent(s, age)->step, s->size);
    }
}

static void accept(Lbfgs *s, double length, double loss) {
    double curvature =
        length * (dot(s, s->direction, s->moved_gradient) - dot(s, s->direction, s->gradient));
    if (curvature > 0) {
        Secant *secant = &s->secants[s->made++ % MEMORY];
        vector_add(secant->step, NULL, length, s->direction, s->size);
        vector_add(secant->change, s->moved_gradient, -1, s->gradient, s->size);
        secant->curvature = curvature;
    }
    vector_copy(s->fit->weights, s->moved, s->fit->network->size);
    vector_swap(&s->gradient, &s->moved_gradient);
    s->loss = loss;
}

/* Halves the step until Armijo's condition holds. Each trial counts as an iteration. */
static bool search_line(Lbfgs *s) {
    double slope = dot(s, s->direction, s->gradient);
    for (int halvings = 0; slope < 0 && halvings < MOST_HALVINGS && fit_goes_on(s->fit);
         halvings++) {
        double length = ldexp(1, -halvings);
        vector_add(s->moved, s->fit->weights, length, s->direction, s->size);
        double loss = evaluate(s, s->moved, s->moved_gradient);
        if (loss < s->loss + 1e-4 * length * slope) {
            accept(s, length, loss);
            return true;
        }
    }
    return false;
}

static bool run(Fit *fit, Arena *scratch, Fault *fault) {
    const Network *network = fit->network;
    size_t features = network->width[network->layers - 1] + 1;
    Lbfgs s = {.fit = fit,
               .size = (int)network->start[network->layers - 1],
               .features = ARENA_NEW(scratch, double, size_product(fit->rows, features)),
               .gram = ARENA_NEW(scratch, double, size_product(features, features)),
               .gradient = ARENA_NEW(scratch, double, network->size),
               .direction = ARENA_NEW(scratch, double, network->size),
               .moved = ARENA_NEW(scratch, double, network->size),
               .moved_gradient = ARENA_NEW(scratch, double, network->size)};
    for (size_t i = 0; i < MEMORY; i++)
        s.secants[i] = (Secant){.step = ARENA_NEW(scratch, double, network->size),
                                .change = ARENA_NEW(scratch, double, network->size)};
    if (!pass_init(&s.pass, scratch, network, fit->rows, fault))
        return false;
    s.loss = evaluate(&s, fit->weights, s.gradient);
    do
        choose_direction(&s);
    while (search_line(&s));
    return true;
}

/* Three products for each weight, the Gram matrix, and the time of about 300 for each neuron. */
static double operations(const Network *network, size_t rows) {
    double features = (double)network->width[network->layers - 1];
    return (double)rows * (7 * (double)network->size + features * features) +
           150 * pass_doubles(network, rows);
}

static double doubles(const Network *network, size_t rows) {
    double features = (double)network->width[network->layers - 1] + 1;
    return (2 * MEMORY + 4) * (double)network->size + features * (features + (double)rows) +
           pass_doubles(network, rows);
}

const Optimiser OPTIMISER_LBFGS = {.name = "lbfgs",
                                   .rows = 4096,
                                   .fewest_iterations = 100,
                                   .most_iterations = 2000,
                                   .operations = operations,
                                   .doubles = doubles,
                                   .run = run};
