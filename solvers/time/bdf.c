/* Backward differentiation formulas of orders 1 to 5, by CVODE, on our weights and our LU. CVODE
 * sees the reduced ODE, in a time that starts from 0 at each fresh start, so that short steps are
 * not lost in the rounding of a large t. */
#include "solvers/linalg/vector.h"
#include "solvers/time/family.h"
#include "solvers/time/shifted.h"

#include <cvode/cvode.h>
#include <math.h>
#include <nvector/nvector_serial.h>

enum { RECOVERABLE = 1, FATAL = -1 }; /* what a callback tells CVODE */

typedef struct {
    Ode *ode;
    Scale *scale;
    Shifted matrix;
    const Step *step;
    double origin, before, reached; /* the last two in CVODE's time */
    double *state;
    size_t failures; /* CVODE's count since its start */

    SUNContext context;
    void *cvode;
    N_Vector y;
    SUNMatrix token; /* CVODE wants a matrix to hand back; ours is `matrix` */
    SUNLinearSolver solver;
} Bdf;

static bool inspect(const TimeMethod *method, MethodFacts *facts, Fault *fault) {
    (void)fault;
    *facts = (MethodFacts){{method->stepper->order, true, false, true}, 2, true};
    return true;
}

/* CVODE's algebraic entries never move, so the guess comes from the start of the step. */
static double *state_from(Bdf *bdf, N_Vector y, double *out) {
    vector_copy(out, NV_DATA_S(y), bdf->ode->size);
    ode_copy_algebraic(bdf->ode, out, bdf->step->from);
    return out;
}

static int rates(double s, N_Vector y, N_Vector out, void *context) {
    Bdf *bdf = context;
    ode_rates(bdf->ode, bdf->origin + s, state_from(bdf, y, bdf->state), NV_DATA_S(out));
    return isfinite(vector_largest(NV_DATA_S(out), bdf->ode->size)) ? 0 : RECOVERABLE;
}

static int weights(N_Vector y, N_Vector out, void *context) {
    Bdf *bdf = context;
    scale_weights(bdf->scale, NV_DATA_S(y), NV_DATA_S(out));
    return 0;
}

static double weighted_max_norm(N_Vector x, N_Vector weight) {
    double largest = 0;
    for (sunindextype i = 0; i < NV_LENGTH_S(x); i++)
        largest = larger_magnitude(largest, NV_Ith_S(x, i) * NV_Ith_S(weight, i));
    return isnan(largest) ? INFINITY : largest;
}

/* Most of CVODE's time goes into these two, and the library's own are not vectorised. */
static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector out) {
    VectorTerm terms[] = {{a, NV_DATA_S(x)}, {b, NV_DATA_S(y)}};
    vector_combine(NV_DATA_S(out), NULL, 1, terms, 2, (size_t)NV_LENGTH_S(x));
}

static void multiple(double a, N_Vector x, N_Vector out) {
    vector_add(NV_DATA_S(out), NULL, a, NV_DATA_S(x), (size_t)NV_LENGTH_S(x));
}

static int prepare_matrix(double s, N_Vector y, N_Vector f, SUNMatrix token, int may_reuse,
                          int *is_current, double gamma, void *context, N_Vector spare1,
                          N_Vector spare2, N_Vector spare3) {
    (void)f, (void)token, (void)spare1, (void)spare2, (void)spare3;
    Bdf *bdf = context;
    double t = bdf->origin + s;
    *is_current = !may_reuse || !bdf->matrix.tangent;
    bool ready = !*is_current || (ode_settle(bdf->ode, t, state_from(bdf, y, bdf->state)) &&
                                  shifted_linearise(&bdf->matrix, t, bdf->state));
    if (ready && shifted_factor(&bdf->matrix, gamma))
        return 0;
    return bdf->ode->setback == SETBACK_MEMORY ? FATAL : RECOVERABLE;
}

static int solve(SUNLinearSolver solver, SUNMatrix token, N_Vector x, N_Vector b, double tol) {
    (void)token, (void)tol;
    Bdf *bdf = solver->content;
    vector_copy(NV_DATA_S(x), NV_DATA_S(b), bdf->ode->size);
    bdf->matrix.slack = shifted_slack(bdf->scale->rtol, false, bdf->step->from);
    shifted_solve(&bdf->matrix, NV_DATA_S(x));
    return isnan(NV_Ith_S(x, 0)) ? RECOVERABLE : 0;
}

static SUNLinearSolver_Type solver_type(SUNLinearSolver solver) {
    (void)solver;
    return SUNLINEARSOLVER_DIRECT;
}

static SUNMatrix_ID token_type(SUNMatrix token) {
    (void)token;
    return SUNMATRIX_CUSTOM;
}

static void release(void *context) {
    Bdf *bdf = context;
    CVodeFree(&bdf->cvode);
    SUNLinSolFreeEmpty(bdf->solver);
    SUNMatFreeEmpty(bdf->token);
    N_VDestroy(bdf->y);
    if (bdf->context)
        SUNContext_Free(&bdf->context);
}

static bool set_up(Bdf *bdf) {
    if (SUNContext_Create(NULL, &bdf->context) != 0)
        return false;
    bdf->y = N_VNew_Serial((sunindextype)bdf->ode->size, bdf->context);
    bdf->token = SUNMatNewEmpty(bdf->context);
    bdf->solver = SUNLinSolNewEmpty(bdf->context);
    bdf->cvode = CVodeCreate(CV_BDF, bdf->context);
    if (!bdf->y || !bdf->token || !bdf->solver || !bdf->cvode)
        return false;
    N_VConst(0, bdf->y);
    bdf->y->ops->nvlinearsum = linear_sum; /* CVODE's own vectors are clones of y */
    bdf->y->ops->nvscale = multiple;
    if (bdf->scale->peak_share > 0)
        bdf->y->ops->nvwrmsnorm = weighted_max_norm;
    bdf->token->ops->getid = token_type;
    bdf->solver->content = bdf;
    bdf->solver->ops->gettype = solver_type;
    bdf->solver->ops->solve = solve;
    return CVodeSetErrFile(bdf->cvode, NULL) == CV_SUCCESS &&
           CVodeInit(bdf->cvode, rates, 0, bdf->y) == CV_SUCCESS &&
           CVodeSetUserData(bdf->cvode, bdf) == CV_SUCCESS &&
           CVodeWFtolerances(bdf->cvode, weights) == CV_SUCCESS &&
           CVodeSetLinearSolver(bdf->cvode, bdf->solver, bdf->token) == CV_SUCCESS &&
           CVodeSetLinSysFn(bdf->cvode, prepare_matrix) == CV_SUCCESS;
}

static void *create(Ode *ode, Scale *scale, const TimeMethod *method) {
    (void)method;
    Bdf start = {.ode = ode, .scale = scale, .matrix = {.ode = ode}, .state = ode_new_vector(ode)};
    Bdf *bdf = arena_copy(ode->arena, &start, 1, sizeof start);
    if (!bdf || !arena_defer(ode->arena, release, bdf) || !set_up(bdf))
        ode->arena->failed = true;
    return bdf;
}

static void restart(Bdf *bdf, const Step *step) {
    bdf->origin = step->t;
    bdf->reached = 0;
    bdf->failures = 0;
    vector_copy(NV_DATA_S(bdf->y), step->from, bdf->ode->size);
    ode_clear_algebraic(bdf->ode, NV_DATA_S(bdf->y));
    CVodeReInit(bdf->cvode, 0, bdf->y);
    CVodeSetInitStep(bdf->cvode, step->h);
}

static void count_rejections(Bdf *bdf) {
    long inaccurate = 0;
    long unsolved = 0;
    CVodeGetNumErrTestFails(bdf->cvode, &inaccurate);
    CVodeGetNumStepSolveFails(bdf->cvode, &unsolved);
    bdf->ode->work->rejected += (size_t)(inaccurate + unsolved) - bdf->failures;
    bdf->failures = (size_t)(inaccurate + unsolved);
}

static double attempt(void *context, Step *step) {
    Bdf *bdf = context;
    bdf->step = step;
    if (step->sequence != STEP_NEXT)
        restart(bdf, step);
    bdf->before = bdf->reached;
    double limit = step->end - bdf->origin;
    if (CVodeSetStopTime(bdf->cvode, limit) != CV_SUCCESS)
        return INFINITY;
    int outcome = CVode(bdf->cvode, limit, bdf->y, &bdf->reached, CV_ONE_STEP);
    count_rejections(bdf);
    if (outcome < 0)
        return outcome == CV_ERR_FAILURE ? INFINITY : NAN;
    CVodeGetLastStep(bdf->cvode, &step->h);
    if (outcome != CV_TSTOP_RETURN && (step->end - (bdf->origin + bdf->reached)) / limit > 0)
        step->end = bdf->origin + bdf->reached;
    ode_settle(bdf->ode, step->end, state_from(bdf, bdf->y, step->to));
    return 0;
}

static void interpolate(void *context, const Step *step, double t, double *out) {
    (void)step;
    Bdf *bdf = context;
    double s = fmin(fmax(t - bdf->origin, fmin(bdf->before, bdf->reached)),
                    fmax(bdf->before, bdf->reached));
    if (CVodeGetDky(bdf->cvode, s, 0, bdf->y) == CV_SUCCESS)
        state_from(bdf, bdf->y, out);
    else
        vector_fill(out, NAN, bdf->ode->size);
}

static void damp(void *context, double *error) {
    Bdf *bdf = context;
    shifted_damp(&bdf->matrix, error);
}

/* At the highest order and equal steps: the sum over k of the k-th backward difference over k. */
static StepFormula formula(const TimeMethod *method, Arena *arena) {
    int order = method->stepper->order;
    double *alpha = ARENA_NEW(arena, double, (size_t)order + 1);
    double *beta = ARENA_NEW(arena, double, (size_t)order + 1);
    if (!alpha || !beta)
        return (StepFormula){0};
    beta[order] = 1;
    for (int k = 1; k <= order; k++) {
        double weight = 1.0 / k;
        for (int age = 0; age <= k; age++) {
            alpha[order - age] += weight;
            weight *= (age - k) / (age + 1.0);
        }
    }
    return (StepFormula){.multistep.formula = {(size_t)order + 1, alpha, beta}};
}

const StepperFamily BDF_FAMILY = {.inspect = inspect,
                                  .formula = formula,
                                  .create = create,
                                  .attempt = attempt,
                                  .interpolate = interpolate,
                                  .damp = damp,
                                  .self_paced = true,
                                  .least_rtol = 2e-15};
