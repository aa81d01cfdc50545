/* M u^(k) + R(t, u, u') = 0 as a system for the steppers, on the rows alone.
 *
 * Fixed values g that change in time would bring their derivatives into it, through the columns B
 * of M that belong to them. So what is stepped is w = u + M^-1 B g, for which M w^(k) = -R: it
 * stays continuous even where g jumps. */
#include "solvers/fem/job.h"
#include "solvers/linalg/lu.h"
#include "solvers/linalg/sparse_algebra.h"
#include "solvers/linalg/vector.h"
#include "solvers/time/tangent.h"

typedef struct {
    Solving *solving;
    const Layout *layout;
    size_t rows, order;
    Form *residual, *weigh, *slopes[2];
    Sparse *mass, *matrices[2]; /* dR/du, and dR/du' or NULL */
    FemSolver solver;           /* with the mass */
    bool drifts;                /* the fixed values change */
    double *constant;           /* R at rest, if R is affine and free of time; else NULL */
    double *state;              /* u and u' */
    double *lifts, lifted[2];   /* M^-1 B g and its rate, and the times that they belong to */
    double *scratch[2];
    Fault fault;
} Motion;

static bool solve_mass(Motion *motion, const double *b, double *x) {
    bool solved = isfinite(vector_largest(b, motion->rows)) &&
                  fem_solver_solve(&motion->solver, b, x, &motion->fault);
    if (!solved)
        vector_fill(x, NAN, motion->rows);
    return solved;
}

static bool lift(Motion *motion, double t, size_t k) {
    const Layout *layout = motion->layout;
    double *state = motion->state + k * layout->size;
    motion->lifted[k] = t;
    vector_fill(state, 0, layout->size);
    if (!layout_fix(layout, t, k, state, &motion->fault))
        return false;
    form_assemble(motion->weigh, state, t, 1, motion->scratch[0]);
    return solve_mass(motion, motion->scratch[0], motion->lifts + k * motion->rows);
}

/* From what is stepped to the first `members` of u and u'. */
static void decode(Motion *motion, double t, const double *w, size_t members) {
    for (size_t k = 0; k < members; k++) {
        const double *rows = w + k * motion->rows;
        if (motion->drifts) {
            if (motion->lifted[k] != t)
                lift(motion, t, k);
            vector_add(motion->scratch[0], rows, -1, motion->lifts + k * motion->rows,
                       motion->rows);
            rows = motion->scratch[0];
        }
        layout_scatter(motion->layout, rows, motion->state + k * motion->layout->size);
    }
}

/* out += factor * A x, for vectors of one or two doubles to a number. A NULL matrix is zero. */
static void add_product(const Sparse *a, double complex factor, const double *x, size_t parts,
                        double *out) {
    for (int i = 0; a && i < a->rows; i++) {
        double sum[2] = {0};
        for (size_t part = 0; part < parts; part++)
            for (int k = a->start[i]; k < a->start[i + 1]; k++)
                sum[part] += a->value[k] * x[(size_t)a->column[k] * parts + part];
        number_put(out, (size_t)i, parts,
                   number_at(out, (size_t)i, parts) + factor * CMPLX(sum[0], sum[1]));
    }
}

static void rates(void *context, double t, const double *w, double *out) {
    Motion *motion = context;
    size_t rows = motion->rows;
    double *force = motion->scratch[1], *top = out + (motion->order - 1) * rows;
    if (motion->constant) {
        vector_copy(force, motion->constant, rows);
        for (size_t k = 0; k < motion->order; k++)
            add_product(motion->matrices[k], 1, w + k * rows, 1, force);
    } else {
        decode(motion, t, w, motion->matrices[1] ? 2 : 1);
        form_assemble(motion->residual, motion->state, t, 1, force);
    }
    for (size_t i = 0; i < rows; i++)
        force[i] = -force[i];
    solve_mass(motion, force, top);
    if (motion->order == 2)
        vector_copy(out, w + rows, rows);
}

/* (I - gamma J) x = b needs no inverse of M. With K = dR/du and C = dR/du', it is
 *     (M + gamma K) x = M b,   or
 *     (M + gamma C + gamma^2 K) x' = M b' - gamma K b,   x = b + gamma x'. */
typedef struct {
    Tangent tangent;
    Arena *arena;
    Motion *motion;
    Lu *lu[2];
    double complex gamma[2];
    double *values, *right;
} MassTangent;

static TangentOutcome take(Tangent *tangent, double t, const double *w) {
    Motion *motion = ((MassTangent *)tangent)->motion;
    decode(motion, t, w, motion->matrices[1] ? 2 : 1);
    for (size_t k = 0; k < 2 && motion->matrices[k]; k++) {
        double *values = motion->matrices[k]->value;
        form_assemble(motion->slopes[k], motion->state, t, 1, values);
        for (size_t i = 0; i < sparse_entries(motion->mass); i++)
            values[i] = isfinite(values[i]) ? values[i] : 0;
    }
    return TANGENT_DONE;
}

static TangentOutcome factor(Tangent *tangent, double complex gamma) {
    MassTangent *self = (MassTangent *)tangent;
    const Motion *motion = self->motion;
    size_t which = cimag(gamma) != 0;
    double complex power = motion->order == 2 ? gamma * gamma : gamma;
    if (!self->lu[which] && !(self->lu[which] = lu_new(self->arena, motion->mass, which)))
        return TANGENT_NO_MEMORY;
    for (size_t k = 0; k < sparse_entries(motion->mass); k++)
        number_put(self->values, k, 1 + which,
                   motion->mass->value[k] + power * motion->matrices[0]->value[k] +
                       gamma * (motion->matrices[1] ? motion->matrices[1]->value[k] : 0));
    self->gamma[which] = gamma;
    LuOutcome outcome = lu_factor(self->lu[which], self->values);
    return outcome == LU_DONE       ? TANGENT_DONE
           : outcome == LU_SINGULAR ? TANGENT_SINGULAR
                                    : TANGENT_NO_MEMORY;
}

static TangentOutcome solve(Tangent *tangent, bool is_complex, TangentSlack slack, double *x) {
    (void)slack;
    MassTangent *self = (MassTangent *)tangent;
    const Motion *motion = self->motion;
    size_t parts = 1 + is_complex, doubles = parts * motion->rows;
    double complex gamma = self->gamma[is_complex];
    double *top = x + (motion->order - 1) * doubles;
    vector_fill(self->right, 0, doubles);
    add_product(motion->mass, 1, top, parts, self->right);
    if (motion->order == 2)
        add_product(motion->matrices[0], -gamma, x, parts, self->right);
    lu_solve(self->lu[is_complex], self->right);
    vector_copy(top, self->right, doubles);
    for (size_t i = 0; motion->order == 2 && i < motion->rows; i++)
        number_put(x, i, parts, number_at(x, i, parts) + gamma * number_at(top, i, parts));
    return TANGENT_DONE;
}

/* M^-1 K is dense, and is never formed: steppers reach it through the tangent. */
static const Sparse *unformed_jacobian(void *context, double t, const double *w) {
    (void)context, (void)t, (void)w;
    return NULL;
}

static Tangent *new_tangent(Arena *arena, const System *system, TangentOptions options) {
    static const TangentForm FORM = {.take = take, .factor = factor, .solve = solve};
    Motion *motion = system->context;
    size_t entries = sparse_entries(motion->mass);
    MassTangent made = {
        {&FORM, options, "sparse_lu", .row_length = (double)entries / (double)motion->rows},
        arena,
        motion,
        .values = ARENA_NEW(arena, double, 2 * entries),
        .right = ARENA_NEW(arena, double, 2 * motion->rows)};
    return arena->failed ? NULL : arena_copy(arena, &made, 1, sizeof made);
}

static bool keep(void *context, size_t station, const double *w) {
    Motion *motion = context;
    Solution *solution = motion->solving->solution;
    solution->state_count = station + 1;
    if (station == 0)
        return true;
    decode(motion, motion->solving->fem->stations.time[station], w, motion->order);
    vector_copy(solution_field(solution, station, 0), motion->state,
                motion->order * motion->layout->size);
    return true;
}

typedef struct {
    const Expr *const *formulas;
} Start;

static const Expr *put_start(void *start, const Expr *e) {
    return e->op == EXPR_FIELD ? ((Start *)start)->formulas[e->index] : NULL;
}

/* Member k starts as the projection of its formula, which keeps the mass of one that jumps. The
 * first station holds the formula itself. */
static bool project(Motion *motion, size_t k, double t, double *w, Fault *fault) {
    const Layout *layout = motion->layout;
    const Weak *weak = layout->weak;
    Start start = {weak->initial + k * weak->variables};
    Density densities[2 * WEAK_MOST_UNKNOWNS];
    double *first = solution_field(motion->solving->solution, 0, k * weak->variables);
    for (size_t v = 0; v < weak->variables; v++) {
        densities[v] = weak->inertia[v];
        densities[v].of[0] =
            expr_rewrite(weak->problem.pool, densities[v].of[0], put_start, &start);
        if (!sample_data(weak->problem.pool, start.formulas[v], layout->nodes->at,
                         layout->nodes->count, t, first + v * layout->nodes->count, fault))
            return false;
    }
    Form *form = form_of_densities(layout, densities, YIELD_VECTOR, fault);
    if (!form || !lift(motion, t, k))
        return form && (*fault = motion->fault, false);
    form_assemble(form, motion->state, t, 1, motion->scratch[1]);
    if (!solve_mass(motion, motion->scratch[1], w))
        return fault_at(fault, FAULT_OUT_OF_RANGE, "/conditions",
                        "the initial values are not finite");
    if (!motion->drifts)
        vector_add(w, w, -1, motion->lifts + k * motion->rows, motion->rows);
    for (size_t i = 0; i < layout->size; i++)
        if (!isfinite(first[i]))
            first[i] = layout->row[i] < 0 ? motion->state[k * layout->size + i] : w[layout->row[i]];
    return true;
}

static bool assemble(Motion *motion, double t, Fault *fault) {
    const Layout *layout = motion->layout;
    const Density *inertia = layout->weak->inertia;
    Form *mass = form_of_densities(layout, inertia, YIELD_BY_STATE, fault);
    if (!mass || !(motion->weigh = form_of_densities(layout, inertia, YIELD_VECTOR, fault)) ||
        !(motion->residual = form_of_equations(layout, YIELD_VECTOR, 0, fault)) ||
        !(motion->slopes[0] = form_of_equations(layout, YIELD_BY_STATE, 0, fault)) ||
        !(motion->slopes[1] = form_of_equations(layout, YIELD_BY_RATE, 0, fault)))
        return false;
    motion->mass = layout_new_matrix(layout);
    motion->matrices[0] = layout_new_matrix(layout);
    motion->matrices[1] = form_is_zero(motion->slopes[1]) ? NULL : layout_new_matrix(layout);
    if (layout->arena->failed)
        return fault_no_memory(fault);
    form_assemble(mass, motion->state, t, 1, motion->mass->value);
    LinearOptions direct = {
        .method = linear_method_find(sparse_is_hermitian(motion->mass) ? "cholesky" : "sparse_lu")};
    if (fem_solver_prepare(&motion->solver, layout->arena, motion->mass, direct,
                           motion->solving->monitor, fault))
        return true;
    return fault->code != FAULT_OUT_OF_MEMORY &&
           fault_at(fault, FAULT_SINGULAR, "/equations",
                    "what multiplies the highest time derivative vanishes, or changes sign");
}

/* The state holds the fixed values, and zero elsewhere. */
static bool freeze(Motion *motion, double t, Fault *fault) {
    const Layout *layout = motion->layout;
    if (!layout->weak->linear ||
        (weak_uses(layout->weak, WEAK_BODY | WEAK_NATURAL | WEAK_FIXED) & USES_TIME))
        return true;
    if (!(motion->constant = ARENA_NEW(layout->arena, double, motion->rows)))
        return fault_no_memory(fault);
    form_assemble(motion->residual, motion->state, t, 1, motion->constant);
    for (size_t k = 0; k < 2 && motion->matrices[k]; k++)
        form_assemble(motion->slopes[k], motion->state, t, 1, motion->matrices[k]->value);
    return true;
}

static void list_groups(const Motion *motion, SystemGroup *groups) {
    const Layout *layout = motion->layout;
    const Problem *problem = &layout->weak->problem;
    size_t unknowns = problem->unknown_count, each = problem->parts * layout->nodes->count;
    for (size_t g = 0, first = 0; g < motion->order * unknowns; first += groups[g++].count) {
        groups[g] = (SystemGroup){problem->unknowns[g % unknowns].name, first, 0,
                                  g < unknowns ? -1 : (int)(g - unknowns)};
        for (size_t i = 0; i < each; i++)
            groups[g].count += layout->row[g % unknowns * each + i] >= 0;
    }
}

static bool integrate(Motion *motion, double *w, Fault *fault) {
    const Fem *fem = motion->solving->fem;
    const Problem *problem = &fem->weak->problem;
    Solution *solution = motion->solving->solution;
    SystemGroup groups[2 * WEAK_MOST_UNKNOWNS];
    list_groups(motion, groups);
    System system = {motion->order * motion->rows,
                     motion,
                     groups,
                     motion->order * problem->unknown_count,
                     .rates = rates,
                     .jacobian = unformed_jacobian,
                     .tangent = new_tangent,
                     .constant_jacobian = fem->weak->linear && !form_varies(motion->slopes[0]) &&
                                          !form_varies(motion->slopes[1])};
    TimeTask task = {problem->axes[AXIS_TIME].from,
                     problem->axes[AXIS_TIME].to,
                     "t",
                     motion,
                     .outputs = {fem->stations.time, fem->stations.count},
                     .output = keep,
                     .monitor = motion->solving->monitor};
    if (solution->time.dt == 0) {
        task.breaks = (Times){fem->in_time.breaks.at, fem->in_time.breaks.count};
        task.waypoints = (Times){fem->in_time.peaks.at, fem->in_time.peaks.count};
    }
    for (size_t s = 0; motion->rows == 0 && s < fem->stations.count; s++)
        keep(motion, s, w);
    bool done = motion->rows == 0 ||
                time_integrate(&system, &solution->time, &task, w, &solution->work, fault);
    if (motion->fault.code != FAULT_NONE)
        *fault = motion->fault;
    return done && motion->fault.code == FAULT_NONE;
}

bool solve_in_time(Solving *solving, Fault *fault) {
    const Layout *layout = &solving->layout;
    const Weak *weak = layout->weak;
    Solution *solution = solving->solution;
    size_t order = (size_t)weak->time_order, rows = layout->rows;
    double t = weak->problem.axes[AXIS_TIME].from;
    Motion motion = {solving,
                     layout,
                     rows,
                     order,
                     .drifts = weak_uses(weak, WEAK_FIXED) & USES_TIME,
                     .state = ARENA_NEW(layout->arena, double, order * layout->size),
                     .lifts = ARENA_NEW(layout->arena, double, order *rows),
                     .scratch = {ARENA_NEW(layout->arena, double, rows),
                                 ARENA_NEW(layout->arena, double, rows)}};
    double *w = ARENA_NEW(layout->arena, double, order *rows);
    solution->states = ARENA_NEW(solving->arena, double,
                                 size_product(solving->fem->stations.count, order * layout->size));
    solution->work.peaks = ARENA_NEW(solving->arena, double, order * weak->problem.unknown_count);
    if (layout->arena->failed || solving->arena->failed)
        return fault_no_memory(fault);
    return assemble(&motion, t, fault) && project(&motion, 0, t, w, fault) &&
           (order == 1 || project(&motion, 1, t, w + rows, fault)) &&
           posed_check(solving, solution->states, fault) && freeze(&motion, t, fault) &&
           integrate(&motion, w, fault);
}
