/* Checks a request against its weak form and its region. */
#include "solvers/fem/job.h"
#include "solvers/mesh/ruppert.h"
#include "solvers/model/structure.h"

double fem_bytes_per_cell(const Fem *fem) {
    double variables = (double)fem->weak->variables;
    double nodes = (fem->is_box ? 1 : 0.5) * fem->element->degree * fem->element->degree;
    double factors = fem->weak->problem.steady && !fem->weak->has_eigenvalue ? 900 : 2500;
    return nodes * variables *
           (factors * variables +
            16 * (double)(fem->stations.count + 4 * fem->request->wanted.count));
}

static bool make_box(Fem *fem, Fault *fault) {
    const Axis *x = &fem->weak->problem.axes[0], *y = x + 1;
    const Grid *grids = fem->request->request.pins.grids;
    Point corners[] = {{x->from, y->from}, {x->to, y->from}, {x->to, y->to}, {x->from, y->to}};
    Ring ring = {arena_copy(fem->arena, corners, 4, sizeof(Point)), 4, "/domain"};
    fem->region.polygon = (Polygon){arena_copy(fem->arena, &ring, 1, sizeof ring), 1};
    fem->is_box = true;
    fem->is_pinned = grids[0].points > 0;
    if (fem->is_pinned != (grids[1].points > 0))
        return fault_at(fault, FAULT_UNSUPPORTED, "/method/points",
                        "with finite elements, pin the points of both axes or of neither");
    return fem->arena->failed ? fault_no_memory(fault)
                              : region_survey(fem->arena, &fem->region, fault);
}

static bool check_size(const Fem *fem, Fault *fault) {
    const Request *request = &fem->request->request;
    const Region *region = &fem->region;
    double cells =
        fem->is_box ? (double)request->pins.grids[0].points * (double)request->pins.grids[1].points
        : region->mesh     ? (double)region->mesh->cell_count
        : region->size > 0 ? ruppert_triangles(polygon_area(&region->polygon), region->size)
                           : 0;
    double bytes = cells * fem_bytes_per_cell(fem);
    return bytes <= (double)request->memory ||
           fault_at(fault, FAULT_TOO_LARGE,
                    fem->is_box    ? "/method/points"
                    : region->mesh ? "/mesh"
                                   : "/mesh/size",
                    "a solve on %.2g cells needs about %.2g GiB, and a job may use %.2g", cells,
                    bytes / 0x1p30, (double)request->memory / 0x1p30);
}

static bool read_outputs(Fem *fem, Fault *fault) {
    for (int axis = 0; axis < 2; axis++) {
        const Sampling *sampling = &fem->request->request.output[axis];
        if (sampling->count && !fem->is_box) {
            fault_at(fault, FAULT_BAD_VALUE, sampling->pointer,
                     "on a mesh the output is at the nodes");
            return fault_hint(fault, "read other points with \"report\"");
        }
        if (sampling->count && !(fem->outputs[axis] = sampling_positions(
                                     fem->arena, sampling, &fem->weak->problem.axes[axis], fault)))
            return false;
    }
    return true;
}

static bool read_exact(Fem *fem, Fault *fault) {
    const Problem *problem = &fem->weak->problem;
    FormulaList exact = fem->request->request.exact;
    if (!(fem->exact = ARENA_NEW(fem->arena, ExprParts, problem->unknown_count)))
        return fault_no_memory(fault);
    for (const Formula *formula = exact.items; exact.count && formula < exact.items + exact.count;
         formula++) {
        int u = problem_find_unknown(problem, formula, fault);
        const Expr *e = u < 0 ? NULL : scope_read(problem->scope, formula, READ_DATA, fault);
        if (!e || !weak_lower(fem->weak, expr_expand(problem->pool, e), &fem->exact[u], fault))
            return false;
        if (e->uses & USES_NOISE)
            return fault_at(fault, FAULT_BAD_VALUE, formula->pointer, "noise is no exact solution");
    }
    return true;
}

static bool check_steps(const Pins *pins, Fault *fault) {
    const TimeMethod *time = &pins->time;
    TimeTraits traits = {.can_adapt = true, .can_be_fixed = true};
    if (time->stepper && time->stepper->splits)
        return fault_at(fault, FAULT_UNSUPPORTED, "/method/stepper",
                        "%s splits off a linear part, which finite elements do not offer",
                        time->stepper->name);
    if (time->stepper && !time_method_inspect(time, &traits, fault))
        return false;
    if (time->dt > 0 ? !traits.can_be_fixed : !traits.can_adapt)
        return fault_at(fault, FAULT_BAD_VALUE, "/method/dt",
                        time->dt > 0 ? "%s chooses its own steps, and takes no dt" : "%s needs dt",
                        pins->stepper_name);
    return !(time->dt > 0 && (pins->has_rtol || pins->has_atol)) ||
           fault_at(fault, FAULT_BAD_VALUE, "/method/dt", "pin dt, or rtol and atol, but not both");
}

static bool find_seams(Fem *fem, Fault *fault) {
    const Weak *weak = fem->weak;
    ExprList formulas =
        weak_formulas(weak, fem->arena, WEAK_BODY | (weak->time_order ? WEAK_START : 0));
    for (size_t r = 0; r < fem->request->request.reports.count; r++)
        structure_append(fem->arena, &formulas, fem->reports[r].re);
    return seams_find(fem->arena, weak->problem.pool, formulas, fem->region.bounds, &fem->seams,
                      fault);
}

static bool check_names(const Fem *fem, Fault *fault) {
    static const char *const TAKEN[] = {"triangles", "node", "mode"};
    for (size_t k = 0; k < sizeof TAKEN / sizeof *TAKEN; k++)
        if (scope_unknown_index(fem->weak->problem.scope, TAKEN[k]) >= 0)
            return fault_at(fault, FAULT_BAD_VALUE, "/equations",
                            "\"%s\" is the name of an array of the result", TAKEN[k]);
    return true;
}

Fem *fem_prepare(const Weak *weak, const Region *region, const FemRequest *request, Fault *fault) {
    Arena *arena = weak->problem.arena;
    Fem *fem = ARENA_NEW(arena, Fem, 1);
    if (!fem) {
        fault_no_memory(fault);
        return NULL;
    }
    *fem =
        (Fem){arena, weak, request, .element = request->element ? request->element : &ELEMENTS[1]};
    if (region) {
        fem->region = *region;
        fem->is_pinned = region->mesh || region->size > 0;
    }
    bool ready = (region || make_box(fem, fault)) && check_names(fem, fault) &&
                 values_read(fem, fault) &&
                 stations_init(&fem->stations, &weak->problem, &request->request, fem->report_times,
                               fault) &&
                 check_size(fem, fault) && read_outputs(fem, fault) && read_exact(fem, fault) &&
                 check_steps(&request->request.pins, fault) && find_seams(fem, fault) &&
                 cover_rim(fem, fault) && (!weak->has_eigenvalue || modes_check(fem, fault)) &&
                 expr_pool_check(weak->problem.pool, fault);
    return ready ? fem : NULL;
}
