#include "solvers/analysis/response.h"

#include <float.h>
#include <math.h>

enum { MOST_STAGES = MODES_MOST, CIRCLE = 64, MOST_HALVINGS = 24 };

static const double NEGLIGIBLE = 1e-14; /* in a series that is scaled to its radius */
static const double MARGIN = 8;         /* on the doubt about a root */

static bool is_triangular(const Tableau *tableau) {
    size_t s = tableau->stages;
    for (size_t i = 0; i < s * s; i++)
        if (i % s > i / s && tableau->a[i] != 0)
            return false;
    return true;
}

/* (I - z a) y = 1. `bulk` is what y would be if none of its own terms cancelled. */
static bool solve_stages(const Tableau *tableau, double complex z, double complex *y,
                         double *bulk) {
    size_t s = tableau->stages;
    bool triangular = is_triangular(tableau);
    for (size_t i = 0; i < s; i++) {
        const double *row = tableau->a + i * s;
        y[i] = bulk[i] = 1;
        for (size_t j = 0; triangular && j < i; j++) {
            double complex term = z * row[j] * y[j];
            y[i] += term;
            bulk[i] += fabs(creal(term)) + fabs(cimag(term));
        }
        if (triangular && row[i] != 0) {
            y[i] /= 1 - z * row[i];
            bulk[i] /= cabs(1 - z * row[i]);
        }
    }
    if (triangular || s == 0)
        return true;
    double complex matrix[s * s];
    for (size_t i = 0; i < s * s; i++)
        matrix[i] = (i / s == i % s) - z * tableau->a[i];
    return modes_solve(s, matrix, 1, y);
}

/* 1 + z b.y; or the last stage if that is the same, which spares a stiff method the cancellation.
 */
static bool root_of_tableau(const Response *response, double complex z, Mode *root) {
    const Tableau *tableau = &response->formula.tableau;
    size_t last = tableau->stages - 1;
    double complex y[MOST_STAGES];
    double bulk[MOST_STAGES];
    if (tableau->stages == 0 || !solve_stages(tableau, z, y, bulk))
        return false;
    double complex sum = 0;
    double terms = 0;
    bool ends_on_stage = true;
    for (size_t j = 0; j <= last; j++) {
        sum += tableau->b[j] * y[j];
        terms += fabs(tableau->b[j]) * bulk[j];
        ends_on_stage &= tableau->b[j] == tableau->a[last * tableau->stages + j];
    }
    *root = ends_on_stage ? (Mode){y[last], 2 * DBL_EPSILON * bulk[last]}
                          : (Mode){1 + z * sum, 2 * DBL_EPSILON * (1 + cabs(z) * terms)};
    return isfinite(cabs(root->value));
}

/* rho(zeta) - z sigma(zeta), with the newest rate taken from the predictor if there is one. */
static bool roots_of_multistep(const Response *response, double complex z, Mode *roots) {
    const Multistep *formula = &response->formula.multistep.formula;
    const Multistep *predictor = &response->formula.multistep.predictor;
    size_t degree = response->degree;
    size_t newest = formula->levels - 1;
    double complex c[RESPONSE_MOST_ROOTS + 1] = {0};
    for (size_t j = 0; j <= newest; j++)
        c[degree - newest + j] = formula->alpha[j] - z * formula->beta[j];
    for (size_t j = 0; j + 1 < predictor->levels; j++) {
        size_t top = predictor->levels - 1;
        c[degree] = formula->alpha[newest];
        c[degree - top + j] += z * formula->beta[newest] *
                               (predictor->alpha[j] - z * predictor->beta[j]) /
                               predictor->alpha[top];
    }
    return modes_of_polynomial(degree, c, roots);
}

static bool roots_of_central(const Response *response, double complex z, Mode *roots) {
    (void)response;
    return modes_of_polynomial(2, (double complex[]){1, -2 - z * z, 1}, roots);
}

Response *response_new(Arena *arena, const TimeMethod *method) {
    Response *response = ARENA_NEW(arena, Response, 1);
    StepFormula formula = method->stepper->family->formula(method, arena);
    if (arena->failed)
        return NULL;
    size_t corrector = formula.multistep.formula.levels;
    size_t predictor = formula.multistep.predictor.levels;
    response->formula = formula;
    response->degree = corrector ? (predictor > corrector ? predictor : corrector) - 1 : 1;
    response->roots = corrector ? roots_of_multistep : root_of_tableau;
    response_study(response);
    return response;
}

/* Its double root at z = 0 is the drift that u'' = 0 has too. */
Response *response_new_central(Arena *arena) {
    Response central = {2, roots_of_central, .zero_stable = true};
    return arena_copy(arena, &central, 1, sizeof central);
}

static double complex nearest_root(const Response *response, double complex z,
                                   double complex wanted) {
    Mode roots[RESPONSE_MOST_ROOTS];
    if (!response->roots(response, z, roots))
        return NAN;
    double complex best = roots[0].value;
    for (size_t i = 1; i < response->degree; i++)
        best = cabs(roots[i].value - wanted) < cabs(best - wanted) ? roots[i].value : best;
    return best;
}

double complex response_principal(const Response *response, double complex z) {
    return nearest_root(response, z, cexp(CMPLX(fmin(creal(z), 100), cimag(z))));
}

static double unless_negligible(double x) {
    return fabs(x) < NEGLIGIBLE ? 0 : x;
}

/* Cauchy's integrals by the trapezoidal rule. If the branch is not analytic in the circle, or was
 * not followed, the high terms do not vanish. */
static bool expand(const Response *response, Branch *branch) {
    double complex turn[CIRCLE] = {0};
    double complex logarithm[CIRCLE];
    for (int j = 0; j < CIRCLE; j++) {
        turn[j] = cexp(2 * M_PI * I * j / CIRCLE);
        double complex z = branch->centre + branch->radius * turn[j];
        logarithm[j] = clog(nearest_root(response, z, branch->root) / branch->root);
    }
    for (int k = CIRCLE - 1; k > 0; k--) {
        double complex mean = 0;
        for (int j = 0; j < CIRCLE; j++)
            mean += logarithm[j] * conj(turn[j * k % CIRCLE]) / CIRCLE;
        mean = CMPLX(unless_negligible(creal(mean)), unless_negligible(cimag(mean)));
        if (k >= RESPONSE_TERMS && mean != 0)
            return false;
        if (k < RESPONSE_TERMS)
            branch->term[k] = mean / pow(branch->radius, k);
    }
    return true;
}

Branch response_branch(const Response *response, double complex centre, double complex root) {
    Branch branch = {nearest_root(response, centre, root), centre, .radius = 2};
    for (int i = 0; i < MOST_HALVINGS; i++) {
        if (expand(response, &branch))
            return branch;
        branch.radius /= 2;
    }
    return (Branch){.root = branch.root, .centre = centre};
}

void response_study(Response *response) {
    Mode roots[RESPONSE_MOST_ROOTS];
    response->zero_stable = response->roots(response, 0, roots);
    for (size_t i = 0; response->zero_stable && i < response->degree; i++) {
        double doubt = fmax(MARGIN * roots[i].doubt, 1e-10);
        double outside = cabs(roots[i].value) - 1;
        if (outside < -doubt)
            continue;
        response->zero_stable = outside <= doubt;
        for (size_t j = 0; j < i; j++)
            response->zero_stable &= cabs(roots[j].value - roots[i].value) > fmax(doubt, 1e-6);
        if (response->zero_stable)
            response->branches[response->branch_count++] =
                response_branch(response, 0, roots[i].value);
    }
}

/* Horner's rule keeps a real part accurate however small it is beside the imaginary part. */
static double growth_near_zero(const Response *response, double complex z) {
    double growth = response->branch_count ? -INFINITY : 0;
    for (size_t b = 0; b < response->branch_count; b++) {
        const Branch *branch = &response->branches[b];
        double complex sum = 0;
        for (int k = RESPONSE_TERMS - 1; k > 0 && cabs(z) <= branch->radius; k--)
            sum = (sum + branch->term[k]) * z;
        growth = fmax(growth, creal(sum));
    }
    return growth;
}

double response_growth(const Response *response, double complex z) {
    Mode roots[RESPONSE_MOST_ROOTS];
    if (!response->roots(response, z, roots))
        return INFINITY;
    double largest = 0;
    bool outside = false;
    bool undecided = false;
    for (size_t i = 0; i < response->degree; i++) {
        double size = cabs(roots[i].value);
        largest = fmax(largest, size);
        outside |= size - 1 > MARGIN * roots[i].doubt;
        undecided |= fabs(size - 1) <= MARGIN * roots[i].doubt;
    }
    return outside || !undecided ? log(largest) : growth_near_zero(response, z);
}

static double towards_zero(double x, double by) {
    return copysign(fmax(fabs(x) - by, 0), x);
}

/* More damping is kinder near the imaginary axis, and less of it far away. */
double response_least_growth(const Response *response, Mode mode, double h) {
    double re = creal(mode.value);
    double im = towards_zero(cimag(mode.value), mode.doubt);
    double growth = response_growth(response, h * CMPLX(towards_zero(re, mode.doubt), im));
    return growth <= 0 || mode.doubt == 0
               ? growth
               : fmin(growth, response_growth(response, h * CMPLX(re - mode.doubt, im)));
}
