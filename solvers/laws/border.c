/* The ghosts beyond one side.
 *
 * If the conditions set some variables to zero and the law is the same in a mirror that reverses
 * those, the side is a wall and the ghosts are that image: nothing leaks. Otherwise there is a
 * state on the side, whose variables come from within but for one to each condition, and the ghosts
 * continue it. The flux between it and the first cell then lets in what the waves carry in, so a
 * value that meets an outflow is ignored, as it is in the limit of vanishing viscosity. */
#include "solvers/expr/algebra.h"
#include "solvers/laws/halo.h"
#include "solvers/laws/limiter.h"
#include "solvers/linalg/vector.h"
#include "solvers/model/structure.h"
#include "solvers/space/pointwise.h"

enum { MOST = LAW_MOST_VARIABLES, MOST_SWEEPS = 30 };

struct Border {
    int axis;
    Side side;
    bool mirror, open, linear;
    double parity[MOST];
    size_t ruled[MOST], rule_count; /* the variable that each condition is solved for */
    bool is_ruled[MOST];
    Pointwise corrections[MOST]; /* Newton's, for each condition alone */
    double gap;                  /* from the side to the first point within, in spacings */
    size_t points;
    double *states; /* each variable on the side, then at that point, then a correction */
};

static bool stands(const BoundaryRule *rule, int axis, Side side) {
    return rule->axis == axis && rule->side == side;
}

/* A rule of a mirror holds once one variable is zero, or once the normal slopes are. */
static bool find_parities(const Problem *problem, int axis, Side side, double *parity) {
    ExprPool *pool = problem->pool;
    const Expr *zero = expr_number(pool, 0);
    uint8_t normal[AXIS_COUNT] = {0};
    normal[axis] = 1;
    bool reverses = false;
    vector_fill(parity, 1, problem->variable_count);
    for (size_t r = 0; r < problem->rule_count; r++) {
        const Expr *residual = problem->rules[r].residual;
        bool holds = !stands(&problem->rules[r], axis, side);
        for (int v = 0; !holds && v < (int)problem->variable_count; v++) {
            holds = expr_substitute(pool, residual, expr_field(pool, v, NULL), zero) == zero;
            parity[v] = holds ? -1 : parity[v];
            reverses |= holds;
            holds |= expr_substitute(pool, residual, expr_field(pool, v, normal), zero) == zero;
        }
        if (!holds)
            return false;
    }
    return reverses;
}

static double value_in_mirror(const Law *law, const Expr *e, const double *parity) {
    ExprPool *pool = law->problem->pool;
    double point[AXIS_COUNT];
    problem_scattered_point(law->problem, 1, point);
    for (size_t v = 0; v < law->size; v++)
        e = expr_substitute(
            pool, e, expr_field(pool, (int)v, NULL),
            expr_number(pool, (parity ? parity[v] : 1) * (1 + 0.3 * sqrt((double)v + 2))));
    return expr_value(pool, e, point);
}

/* A(S u) = -S A(u) S, at a state with no symmetry of its own. */
static bool is_mirror(const Law *law, int axis, Side side, double *parity) {
    size_t n = law->size;
    bool mirror = find_parities(law->problem, axis, side, parity);
    for (size_t e = 0; mirror && e < n * n; e++) {
        const Expr *entry = law->along[axis].matrix[e];
        double plain = value_in_mirror(law, entry, NULL);
        double image = value_in_mirror(law, entry, parity);
        mirror = fabs(image + parity[e / n] * parity[e % n] * plain) <= 1e-12 * fabs(plain);
    }
    return mirror;
}

bool border_is_mirror(const Law *law, int axis, Side side) {
    return is_mirror(law, axis, side, (double[MOST]){0});
}

bool border_check(const Problem *problem, Fault *fault) {
    for (const BoundaryRule *rule = problem->rules;
         rule && rule < problem->rules + problem->rule_count; rule++) {
        int normal = structure_order(problem->pool, rule->residual, rule->axis);
        bool along_side = false;
        for (int a = 0; a < problem->dimensions; a++)
            along_side |= a != rule->axis && structure_order(problem->pool, rule->residual, a) > 0;
        if (rule->depth > 0 || normal > 1 || along_side)
            return fault_at(fault, FAULT_UNSUPPORTED, rule->pointer,
                            "this method takes one condition for each unknown on a side, on values "
                            "and normal slopes");
    }
    return true;
}

/* The residual, with each normal slope as a difference from the first point within. */
static const Expr *discrete_residual(const Border *border, const Halo *halo, const Expr *residual) {
    ExprPool *pool = halo->law->problem->pool;
    size_t n = halo->law->size;
    uint8_t normal[AXIS_COUNT] = {0};
    normal[border->axis] = 1;
    double distance =
        border->gap * halo->spacing[border->axis] * (border->side == SIDE_LOW ? -1 : 1);
    for (size_t v = 0; v < n; v++) {
        const Expr *change =
            sub(pool, expr_field(pool, (int)v, NULL), expr_field(pool, (int)(n + v), NULL));
        residual = expr_substitute(pool, residual, expr_field(pool, (int)v, normal),
                                   scaled(pool, 1 / distance, change));
    }
    return residual;
}

/* A variable that the condition is linear in, such as the momentum for a velocity or the energy for
 * a pressure; failing that, any that is free. SIZE_MAX if none is. */
static size_t choose_variable(const Border *border, const Law *law, const Expr *residual) {
    ExprPool *pool = law->problem->pool;
    size_t chosen = SIZE_MAX;
    for (size_t v = law->size; v-- > 0;) {
        const Expr *slope = expr_partial(pool, residual, expr_field(pool, (int)v, NULL));
        if (border->is_ruled[v] || expr_is(slope, 0))
            continue;
        if (!law_depends(pool, slope, v))
            return v;
        chosen = v;
    }
    return chosen;
}

static size_t count_variables(const Law *law, const Expr *e) {
    size_t count = 0;
    for (size_t v = 0; v < law->size; v++)
        count += law_depends(law->problem->pool, e, v);
    return count;
}

static bool add_rule(Border *border, const Halo *halo, const BoundaryRule *rule, Fault *fault) {
    const Law *law = halo->law;
    ExprPool *pool = law->problem->pool;
    Arena *arena = halo->box->arena;
    const Expr *residual = discrete_residual(border, halo, rule->residual);
    size_t v = choose_variable(border, law, residual);
    if (v == SIZE_MAX)
        return fault_at(fault, FAULT_UNSUPPORTED, rule->pointer,
                        "this condition fixes no unknown that the others on its side leave free");
    const Expr *slope = expr_partial(pool, residual, expr_field(pool, (int)v, NULL));
    const Expr *correction = over(pool, residual, slope);
    border->linear &= count_variables(law, residual) == 1 && !law_depends(pool, slope, v);
    border->is_ruled[border->ruled[border->rule_count] = v] = true;
    Pointwise *pointwise = &border->corrections[border->rule_count++];
    Lattice lattice = box_lattice(halo->box, (Sites){0});
    lattice.at[border->axis] =
        halo->inner->basis[border->axis]->at[border->side == SIDE_LOW ? SITE_LOW : SITE_HIGH];
    lattice.extents.of[border->axis] = 1;
    const Expr *live[2 * MOST];
    for (size_t k = 0; k < 2 * law->size; k++)
        live[k] = expr_field(pool, (int)k, NULL);
    if (!pointwise_init(pointwise, arena, pool, structure_one(&correction),
                        (ExprList){live, 2 * law->size}, &lattice, fault))
        return false;
    for (size_t k = 0; k < 2 * law->size; k++)
        pointwise->arrays[k] = border->states + k * border->points;
    return true;
}

Border *border_new(const Halo *halo, int axis, Side side, Fault *fault) {
    const Law *law = halo->law;
    const Problem *problem = law->problem;
    size_t points = halo->box->points / halo->box->extents.of[axis];
    Border *border = ARENA_NEW(halo->box->arena, Border, 1);
    double *states = ARENA_NEW(halo->box->arena, double, size_product(2 * law->size + 1, points));
    if (!border || !states) {
        fault_no_memory(fault);
        return NULL;
    }
    *border = (Border){axis,
                       side,
                       .open = problem->ends[axis][side].marked_open,
                       .linear = true,
                       .gap = halo->inner->basis[axis]->grid.space->cells ? 0.5 : 1,
                       .points = points,
                       .states = states};
    border->mirror = is_mirror(law, axis, side, border->parity);
    /* Conditions on fewer variables have less choice, and go first. */
    for (size_t held = 1; !border->mirror && held <= law->size; held++)
        for (size_t r = 0; r < problem->rule_count; r++)
            if (stands(&problem->rules[r], axis, side) &&
                count_variables(law, problem->rules[r].residual) == held &&
                !add_rule(border, halo, &problem->rules[r], fault))
                return NULL;
    return border;
}

/* The points of one line across the side: u[0] is the outermost of the grid itself, and
 * u[k * inward] lies k further in. */
typedef struct {
    double *u;
    ptrdiff_t inward;
} Line;

static Line line_at(const Border *border, const Halo *halo, size_t v, size_t point) {
    size_t stride = halo->stride[border->axis];
    size_t index =
        halo->width + (border->side == SIDE_LOW ? 0 : halo->inner->extents.of[border->axis] - 1);
    return (Line){halo_values(halo, v) + extents_line(halo->box->extents, border->axis, point) +
                      index * stride,
                  border->side == SIDE_LOW ? (ptrdiff_t)stride : -(ptrdiff_t)stride};
}

static bool on_nodes(const Border *border) {
    return border->gap == 1;
}

static void reflect(const Border *border, const Halo *halo, size_t v, Line line) {
    if (on_nodes(border) && border->parity[v] < 0)
        *line.u = 0;
    for (ptrdiff_t k = 1; k <= (ptrdiff_t)halo->width; k++)
        line.u[-k * line.inward] =
            border->parity[v] * line.u[(k - !on_nodes(border)) * line.inward];
}

/* The change from point to point, outward, of a variable that no condition holds. */
static double free_slope(const Border *border, const Halo *halo, Line line) {
    const double *u = line.u;
    return border->open || halo->flat
               ? 0
               : minmod(u[0] - u[line.inward], u[line.inward] - u[2 * line.inward]);
}

/* Diffusion needs the true slope. A wave needs one that does not overshoot where the state on the
 * side differs from that within. */
static double ruled_slope(const Border *border, const Halo *halo, size_t v, double on_side,
                          const double *within, ptrdiff_t inward) {
    double slope = (on_side - *within) / border->gap;
    if (halo->law->problem->variables[v].order[border->axis] > 1)
        return slope;
    return halo->flat ? 0 : minmod(slope, within[0] - within[inward]);
}

static void continue_line(const Border *border, const Halo *halo, size_t v, Line line,
                          double on_side) {
    const double *within = line.u + on_nodes(border) * line.inward;
    double slope = border->is_ruled[v] ? ruled_slope(border, halo, v, on_side, within, line.inward)
                                       : free_slope(border, halo, line);
    for (ptrdiff_t k = !on_nodes(border); k <= (ptrdiff_t)halo->width; k++)
        line.u[-k * line.inward] = on_side + ((double)k + border->gap - 1) * slope;
}

/* Newton's method on each condition in turn. */
static void solve_conditions(Border *border, size_t n, double t) {
    double *correction = border->states + 2 * n * border->points;
    for (int sweep = 0; sweep < (border->linear ? 1 : MOST_SWEEPS); sweep++) {
        bool settled = true;
        for (size_t r = 0; r < border->rule_count; r++) {
            double *value = border->states + border->ruled[r] * border->points;
            pointwise_run(&border->corrections[r], t, &correction);
            for (size_t p = 0; p < border->points; p++) {
                value[p] -= correction[p];
                settled &= !(fabs(correction[p]) > 1e-14 * fabs(value[p]));
            }
        }
        if (settled)
            return;
    }
}

/* The ghosts of later axes are not filled yet. Lines through them are harmless, and are
 * overwritten.
 */
void border_fill(Border *border, const Halo *halo, double t) {
    size_t n = halo->law->size;
    size_t points = border->points;
    for (size_t k = 0; k < n * points; k++) {
        Line line = line_at(border, halo, k / points, k % points);
        if (border->mirror)
            reflect(border, halo, k / points, line);
        border->states[k] = *line.u + (1 - border->gap) * free_slope(border, halo, line);
        border->states[n * points + k] = line.u[on_nodes(border) * line.inward];
    }
    if (border->mirror)
        return;
    solve_conditions(border, n, t);
    for (size_t k = 0; k < n * points; k++)
        continue_line(border, halo, k / points, line_at(border, halo, k / points, k % points),
                      border->states[k]);
}
