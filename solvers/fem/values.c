/* Reports. One walk serves twice: with no solution it checks a report and notes where it reads, and
 * with one it turns each point and each reduction into a number. */
#include "solvers/evolve/places.h"
#include "solvers/evolve/report.h"
#include "solvers/fem/job.h"
#include "solvers/model/structure.h"

typedef struct {
    const Fem *fem;
    Fem *noted; /* NULL if there is a solution */
    const Solution *solution;
    Nodes *near;
    size_t corner;
    const char *pointer;
    Fault *fault;
    bool failed;
} Evaluation;

/* Where a part of a report stands. */
typedef struct {
    Evaluation *evaluation;
    double at[AXIS_COUNT]; /* NaN along an axis that is not fixed */
    bool is_reduced;
} Standpoint;

static const Expr *give_up(Evaluation *evaluation) {
    evaluation->failed = true;
    return expr_number(evaluation->fem->weak->problem.pool, NAN);
}

static const Expr *refuse(Evaluation *evaluation, FaultCode code, const char *detail) {
    if (!evaluation->failed)
        fault_at(evaluation->fault, code, evaluation->pointer, "%s", detail);
    return give_up(evaluation);
}

static const Expr *note_probe(Evaluation *evaluation, Point p) {
    Fem *fem = evaluation->noted;
    if (!region_holds(&fem->region, p)) {
        fault_at(evaluation->fault, FAULT_BAD_VALUE, evaluation->pointer,
                 "the point (%g, %g) is outside the domain", p.x, p.y);
        return give_up(evaluation);
    }
    fem->probes = arena_extend(fem->arena, fem->probes, fem->probe_count, sizeof p);
    if (!fem->probes)
        return refuse(evaluation, FAULT_OUT_OF_MEMORY, "memory is out");
    fem->probes[fem->probe_count++] = p;
    return expr_number(fem->weak->problem.pool, 1);
}

static const Expr *read_point(Evaluation *evaluation, const Expr *field, Point p) {
    const Solution *solution = evaluation->solution;
    const Nodes *nodes = solution->nodes;
    Rule rule;
    if (!nodes_make_searchable(solution->nodes) ||
        (evaluation->near && !nodes_make_searchable(evaluation->near)))
        return refuse(evaluation, FAULT_OUT_OF_MEMORY, "memory is out");
    int cell = evaluation->near ? nodes_locate(evaluation->near, p, &rule) : -1;
    if (cell >= 0)
        p = point_between(p,
                          mesh_side_start(evaluation->near->mesh,
                                          (size_t)cell * nodes->shape.corners + evaluation->corner),
                          0.5);
    cell = nodes_locate(nodes, p, &rule);
    Frame frame = mesh_frame(nodes->mesh, cell < 0 ? 0 : (size_t)cell);
    double value = cell < 0 ? NAN : 0;
    for (size_t k = 0; cell >= 0 && k < nodes->width; k++) {
        Point slope = frame_gradient(&frame, rule.bases->ds[k], rule.bases->dt[k]);
        value +=
            solution_field(solution, 0,
                           (size_t)field->index)[nodes->of_cell[(size_t)cell * nodes->width + k]] *
            (field->order[0]   ? slope.x
             : field->order[1] ? slope.y
                               : rule.bases->value[k]);
    }
    return expr_number(evaluation->fem->weak->problem.pool, value);
}

/* The fields of all stations are numbered on from those of the first. */
static const Expr *read_field(const Standpoint *where, const Expr *field) {
    Evaluation *evaluation = where->evaluation;
    const Fem *fem = evaluation->fem;
    int fixed = !isnan(where->at[0]) + !isnan(where->at[1]);
    if (fixed == 1 && where->is_reduced)
        return refuse(
            evaluation, FAULT_UNSUPPORTED,
            "with finite elements, reductions are over the whole domain, not along a line");
    if (fixed < 2 && !where->is_reduced)
        return refuse(evaluation, FAULT_BAD_VALUE,
                      "a report is one number: give a point, as in u(x=0, y=0), or use integral, "
                      "mean, max or min");
    Point p = {where->at[0], where->at[1]};
    if (evaluation->noted)
        return fixed ? note_probe(evaluation, p) : field;
    size_t first =
        stations_find(&fem->stations, where->at[AXIS_TIME]) * evaluation->solution->fields;
    field = expr_field(fem->weak->problem.pool, field->index + (int)first, field->order);
    return fixed ? read_point(evaluation, field, p) : field;
}

static const Expr *evaluate(void *context, const Expr *e);

static const Expr *read_at(Standpoint where, const Expr *e) {
    Evaluation *evaluation = where.evaluation;
    const Problem *problem = &evaluation->fem->weak->problem;
    double *at = &where.at[e->index];
    *at = expr_value(problem->pool, e->arg[1], (double[AXIS_COUNT]){0});
    if (e->index == AXIS_TIME) {
        if (!axis_check_holds(&problem->axes[AXIS_TIME], at, evaluation->pointer,
                              evaluation->fault))
            return give_up(evaluation);
        if (evaluation->noted)
            places_add(problem->arena, &evaluation->noted->report_times, *at);
    }
    return expr_rewrite(problem->pool, e->arg[0], evaluate, &where);
}

static const Expr *read_reduction(Standpoint where, const Expr *e) {
    Evaluation *evaluation = where.evaluation;
    const Solution *solution = evaluation->solution;
    ExprPool *pool = evaluation->fem->weak->problem.pool;
    where.at[0] = where.at[1] = NAN;
    where.is_reduced = true;
    const Expr *inner = expr_rewrite(pool, e->arg[0], evaluate, &where);
    double value = 1;
    if (solution && !evaluation->failed &&
        !reduce_over_cells(pool, solution->nodes, solution->states, 0, e->op, inner, &value,
                           evaluation->fault))
        return give_up(evaluation);
    return expr_number(pool, value);
}

static const Expr *evaluate(void *context, const Expr *e) {
    const Standpoint *where = context;
    if (e->op == EXPR_FIELD)
        return read_field(where, e);
    if (e->op == EXPR_AT)
        return read_at(*where, e);
    if (report_is_reduction(e))
        return read_reduction(*where, e);
    if (e->op != EXPR_COORDINATE)
        return NULL;
    if (!isnan(where->at[e->index]))
        return expr_number(where->evaluation->fem->weak->problem.pool, where->at[e->index]);
    return where->is_reduced ? e
                             : refuse(where->evaluation, FAULT_BAD_VALUE,
                                      "a report is one number, and this depends on the position");
}

static double value_of(Evaluation *evaluation, const Expr *e) {
    const Problem *problem = &evaluation->fem->weak->problem;
    Standpoint where = {evaluation, {NAN, NAN, NAN, problem->axes[AXIS_TIME].to}, false};
    return expr_value(problem->pool, expr_rewrite(problem->pool, e, evaluate, &where), NULL);
}

static bool check_derivatives(const Fem *fem, const Expr *e, const char *pointer, Fault *fault) {
    ExprList fields =
        structure_find(fem->weak->problem.pool, fem->arena, structure_one(&e), EXPR_FIELD);
    bool offered = !(e->uses & (USES_NORMAL | USES_NOISE | USES_DIFF));
    for (size_t f = 0; f < fields.count; f++)
        offered &= structure_total_order(fields.items[f]->order) < 2 &&
                   fields.items[f]->order[AXIS_TIME] <= (fem->weak->time_order == 2);
    return offered || fault_at(fault, FAULT_UNSUPPORTED, pointer,
                               "with finite elements, a report reads the unknowns, their first "
                               "derivatives along the axes, and the rates of a wave");
}

bool values_read(Fem *fem, Fault *fault) {
    const Problem *problem = &fem->weak->problem;
    FormulaList reports = fem->request->request.reports;
    if (!(fem->reports = ARENA_NEW(fem->arena, ExprParts, reports.count)))
        return fault_no_memory(fault);
    for (size_t r = 0; r < reports.count; r++) {
        Evaluation evaluation = {fem, fem, .pointer = reports.items[r].pointer, .fault = fault};
        const Expr *e = scope_read(problem->scope, &reports.items[r], READ_REPORT, fault);
        e = e ? expr_expand(problem->pool, e) : NULL;
        if (!e || !check_derivatives(fem, e, evaluation.pointer, fault))
            return false;
        if (!weak_lower(fem->weak, e, &fem->reports[r], fault))
            return fault_locate(fault, evaluation.pointer, 0);
        value_of(&evaluation, fem->reports[r].re);
        value_of(&evaluation, fem->reports[r].im);
        if (evaluation.failed)
            return false;
    }
    return !fem->arena->failed || fault_no_memory(fault);
}

bool values_find(const Fem *fem, const Solution *solution, Nodes *near, size_t corner,
                 double *values, Fault *fault) {
    Evaluation evaluation = {fem, NULL, solution, near, corner, "/report", fault, false};
    for (size_t k = 0; k < 2 * fem->request->request.reports.count; k++) {
        const Expr *e = parts_pick(fem->reports[k / 2], k % 2);
        values[k] = near && !(e->uses & USES_AT) ? solution->values[k] : value_of(&evaluation, e);
    }
    return !evaluation.failed;
}
