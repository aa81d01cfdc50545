#include "solvers/fem/motion.h"

#include "solvers/linalg/sparse_algebra.h"
#include "solvers/linalg/vector.h"

bool motion_solve_mass(Motion *motion, const double *b, double *x) {
    bool solved = isfinite(vector_largest(b, motion->rows)) &&
                  fem_solver_solve(&motion->solver, b, x, &motion->fault);
    if (!solved)
        vector_fill(x, NAN, motion->rows);
    return solved;
}

bool motion_lift(Motion *motion, double t, size_t k) {
    const Layout *layout = motion->layout;
    double *state = motion->state + k * layout->size;
    motion->lifted[k] = t;
    vector_fill(state, 0, layout->size);
    if (!layout_fix(layout, t, k, state, &motion->fault))
        return false;
    form_assemble(motion->weigh, state, t, 1, motion->scratch[0]);
    return motion_solve_mass(motion, motion->scratch[0], motion->lifts + k * motion->rows);
}

void motion_decode(Motion *motion, double t, const double *w, size_t members) {
    for (size_t k = 0; k < members; k++) {
        const double *rows = w + k * motion->rows;
        if (motion->drifts) {
            if (motion->lifted[k] != t)
                motion_lift(motion, t, k);
            vector_add(motion->scratch[0], rows, -1, motion->lifts + k * motion->rows,
                       motion->rows);
            rows = motion->scratch[0];
        }
        layout_scatter(motion->layout, rows, motion->state + k * motion->layout->size);
    }
}

void motion_add_product(const Sparse *a, double complex factor, const double *x, size_t parts,
                        double *out) {
    for (int i = 0; a && parts == 1 && i < a->rows; i++) {
        double sum = 0;
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            sum += a->value[k] * x[a->column[k]];
        out[i] += creal(factor) * sum;
    }
    for (int i = 0; a && parts == 2 && i < a->rows; i++) {
        double complex sum = 0;
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            sum += a->value[k] * ((const double complex *)x)[a->column[k]];
        ((double complex *)out)[i] += factor * sum;
    }
}

static void rates(void *context, double t, const double *w, double *out) {
    Motion *motion = context;
    size_t rows = motion->rows;
    double *force = motion->scratch[1], *top = out + (motion->order - 1) * rows;
    if (motion->constant) {
        vector_copy(force, motion->constant, rows);
        for (size_t k = 0; k < motion->order; k++)
            motion_add_product(motion->matrices[k], 1, w + k * rows, 1, force);
    } else {
        motion_decode(motion, t, w, motion->matrices[1] ? 2 : 1);
        form_assemble(motion->residual, motion->state, t, 1, force);
    }
    for (size_t i = 0; i < rows; i++)
        force[i] = -force[i];
    motion_solve_mass(motion, force, top);
    if (motion->order == 2)
        vector_copy(out, w + rows, rows);
}

/* M^-1 K is dense, and is never formed: steppers reach it through the tangent. */
static const Sparse *unformed_jacobian(void *context, double t, const double *w) {
    (void)context, (void)t, (void)w;
    return NULL;
}

static bool keep(void *context, size_t station, const double *w) {
    Motion *motion = context;
    Solution *solution = motion->solving->solution;
    solution->state_count = station + 1;
    if (station == 0)
        return true;
    motion_decode(motion, motion->solving->fem->stations.time[station], w, motion->order);
    vector_copy(solution_field(solution, station, 0), motion->state,
                motion->order * motion->layout->size);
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
    for (int pivots = !fem_make_symmetric(motion->mass); pivots < 2; pivots++) {
        LinearOptions direct = {.method = linear_method_find(pivots ? "sparse_lu" : "cholesky")};
        *fault = (Fault){0};
        if (fem_solver_prepare(&motion->solver, layout->arena, motion->mass, direct,
                               motion->solving->monitor, fault))
            return true;
    }
    return fault->code != FAULT_OUT_OF_MEMORY &&
           fault_at(fault, FAULT_SINGULAR, "/equations",
                    "what multiplies the highest time derivative vanishes somewhere");
}

static bool freeze(Motion *motion, double t, Fault *fault) {
    const Layout *layout = motion->layout;
    if (!layout->weak->linear ||
        (weak_uses(layout->weak, WEAK_BODY | WEAK_NATURAL | WEAK_FIXED) & USES_TIME))
        return true;
    if (!(motion->constant = ARENA_NEW(layout->arena, double, motion->rows)))
        return fault_no_memory(fault);
    for (size_t k = 0; k < motion->order; k++)
        motion_lift(motion, t, k);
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
                     .tangent = motion_new_tangent,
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
    return assemble(&motion, t, fault) && motion_start(&motion, t, w, fault) &&
           freeze(&motion, t, fault) && integrate(&motion, w, fault);
}
