#include "solvers/analysis/samples.h"

#include "solvers/linalg/vector.h"
#include "solvers/space/pointwise.h"

#include <stdio.h>

/* Of the spacing: positions in a file are rounded. */
static const double NEAR_A_NODE = 1e-3, EVEN = 1e-9;

/* As in arrays: t first, then alphabetically. Here t is an axis like any other. */
static int axis_of(const Statement *statement, const char *name) {
    int axis = 0;
    for (size_t i = 0; strcmp(name, "t") != 0 && i < statement->domain_count; i++) {
        const char *other = statement->domain[i].name;
        axis += strcmp(other, "t") == 0 || strcmp(other, name) < 0;
    }
    return axis;
}

static bool read_axis(Scope *scope, const Interval *interval, Axis *axis, Fault *fault) {
    *axis = (Axis){interval->name, .periodic = interval->periodic};
    if (!scope_read_number(scope, &interval->from, &axis->from, fault) ||
        !scope_read_number(scope, &interval->to, &axis->to, fault))
        return false;
    return (isfinite(axis_length(axis)) && axis->from < axis->to &&
            !axis_same_place(axis, axis->from, axis->to)) ||
           fault_at(fault, FAULT_BAD_VALUE, interval->pointer,
                    "%s must rise over its interval, which runs from %g to %g", axis->name,
                    axis->from, axis->to);
}

static bool read_box(Problem *problem, const Statement *statement, Fault *fault) {
    const Interval *end = statement->domain + statement->domain_count;
    Declarations *declared =
        arena_copy(problem->arena, &statement->declarations, 1, sizeof *declared);
    if (statement->domain_count == 0 || statement->domain_count > AXIS_SPACE_COUNT)
        return fault_at(fault, FAULT_BAD_VALUE, "/domain", "a function has 1 to 3 coordinates");
    if (!declared)
        return fault_no_memory(fault);
    for (const Interval *interval = statement->domain; interval < end; interval++)
        declared->coordinates[axis_of(statement, interval->name)] =
            (Formula){interval->name, .pointer = interval->pointer};
    problem->dimensions = (int)statement->domain_count;
    problem->pool = expr_pool_new(problem->arena);
    problem->scope = scope_new(problem->arena, problem->pool, declared, fault);
    for (const Interval *interval = statement->domain; problem->scope && interval < end; interval++)
        if (!read_axis(problem->scope, interval, &problem->axes[axis_of(statement, interval->name)],
                       fault))
            return false;
    return problem->scope;
}

static bool make_variables(Problem *problem, FormulaList names) {
    problem->unknown_count = names.count;
    problem->variable_count = names.count * problem->parts;
    problem->unknowns = ARENA_NEW(problem->arena, Unknown, names.count);
    problem->variables = ARENA_NEW(problem->arena, Variable, problem->variable_count);
    for (size_t v = 0; !problem->arena->failed && v < problem->variable_count; v++) {
        size_t u = v / problem->parts;
        problem->unknowns[u] = (Unknown){names.items[u].name, .first = u * problem->parts, 1};
        problem->variables[v] =
            (Variable){names.items[u].name, u, .algebraic = true, expr_number(problem->pool, 0)};
    }
    return !problem->arena->failed;
}

static bool read_source(Problem *problem, size_t u, const Formula *formula, Fault *fault) {
    const Expr *e = scope_read(problem->scope, formula, READ_DATA, fault);
    ExprParts parts;
    if (!e || !problem_lower(problem, expr_expand(problem->pool, e), &parts, fault))
        return e && fault_locate(fault, formula->pointer, 0);
    for (size_t part = 0; part < problem->parts; part++)
        problem->variables[u * problem->parts + part].initial = parts_pick(parts, part);
    return true;
}

bool samples_declare(Samples *samples, Arena *arena, Statement statement, FormulaList computed,
                     Fault *fault) {
    Problem *problem = &samples->problem;
    size_t count = samples->count + computed.count;
    Formula *names = ARENA_NEW(arena, Formula, count);
    if (!names)
        return fault_no_memory(fault);
    for (size_t u = 0; u < count; u++)
        names[u] =
            u < samples->count ? samples->sources[u].formula : computed.items[u - samples->count];
    statement.declarations.unknowns = (FormulaList){names, count};
    *problem = (Problem){.arena = arena, .steady = true, .parts = 1};
    if (!read_box(problem, &statement, fault))
        return false;
    for (size_t u = 0; u < count; u++) {
        const Expr *e = scope_read(problem->scope, &names[u], READ_EQUATION, fault);
        if (!e)
            return false;
        if (e->uses & USES_IMAGINARY || (u < samples->count && samples->sources[u].im))
            problem->parts = 2;
    }
    if (!make_variables(problem, statement.declarations.unknowns))
        return fault_no_memory(fault);
    for (size_t u = 0; u < samples->count; u++)
        if (!samples->sources[u].re && !read_source(problem, u, &names[u], fault))
            return false;
    return true;
}

/* Node i of a space that has nodes of its own, or of an even grid. */
static double usual_node(const Axis *axis, const Space *space, size_t count, size_t i) {
    double share = (double)i / (double)(count - !axis->periodic);
    if (space == &SPACE_CHEBYSHEV)
        share = (1 - cos(M_PI * share)) / 2;
    return axis->from + axis_length(axis) * share;
}

/* The first position that is not at its node; the count if there is none. */
static size_t first_stray(const Samples *samples, int a, const Space *space, double allowed) {
    const Axis *axis = &samples->problem.axes[a];
    size_t count = samples->data_counts[a];
    size_t i = 0;
    while (i < count && (!samples->data_at[a] ||
                         fabs(samples->data_at[a][i] - usual_node(axis, space, count, i)) <=
                             allowed * axis_length(axis) / (double)count))
        i++;
    return i;
}

bool samples_are_even(const Samples *samples, int axis) {
    return first_stray(samples, axis, NULL, EVEN) == samples->data_counts[axis];
}

bool samples_fit_grid(const Samples *samples, int a, Grid *grid, Fault *fault) {
    const Axis *axis = &samples->problem.axes[a];
    size_t count = samples->data_counts[a];
    if (count == 0)
        return true;
    if (grid->nodes || (grid->points && grid->points != count)) {
        fault_at(fault, FAULT_BAD_VALUE, "/method/points",
                 "the data have %zu points of their own along %s", count, axis->name);
        return fault_hint(fault, "leave this out; \"output\" gives other positions");
    }
    grid->points = count;
    if (grid->space->uneven) {
        grid->nodes = samples_are_even(samples, a) ? NULL : samples->data_at[a];
        return true;
    }
    size_t stray = first_stray(samples, a, grid->space, NEAR_A_NODE);
    if (stray == count)
        return true;
    fault_at(fault, FAULT_BAD_VALUE, "/data",
             "%s needs data at its own nodes, but number %zu is at %s = %.9g, not at %.9g",
             grid->space->name, stray, axis->name, samples->data_at[a][stray],
             usual_node(axis, grid->space, count, stray));
    return fault_hint(fault, axis->periodic ? "a periodic axis is evenly spaced, with its right "
                                              "end left out"
                                            : "kind \"evaluate\" with fd4 resamples any data");
}

static bool refuse_value(const Source *source, const Lattice *lattice, size_t entry, Fault *fault) {
    char place[256] = {0};
    for (int a = 0, used = 0; a < AXIS_SPACE_COUNT && lattice->at[a] && used < 200; a++)
        used += snprintf(place + used, sizeof place - (size_t)used, "%s%.20s = %.6g", a ? ", " : "",
                         lattice->axes[a].name,
                         lattice->at[a][extents_index(lattice->extents, entry, a)]);
    return fault_at(fault, FAULT_OUT_OF_RANGE, source->formula.pointer, "%s is not finite at %s",
                    source->formula.name, place);
}

bool samples_take(const Samples *samples, size_t variable, const Lattice *lattice, double *values,
                  Fault *fault) {
    const Problem *problem = &samples->problem;
    const Source *source = &samples->sources[variable / problem->parts];
    const double *data = variable % problem->parts ? source->im : source->re;
    size_t size = extents_size(lattice->extents);
    if (data)
        vector_copy(values, data, size);
    else if (source->re)
        vector_fill(values, 0, size);
    else if (!pointwise_sample(problem->pool, problem->variables[variable].initial, lattice, 0,
                               values, fault))
        return false;
    for (size_t i = 0; i < size; i++)
        if (!isfinite(values[i]))
            return refuse_value(source, lattice, i, fault);
    return true;
}
