#include "solvers/fem/assembly.h"

#include "solvers/expr/algebra.h"
#include "solvers/linalg/sparse_algebra.h"
#include "solvers/linalg/vector.h"
#include "solvers/model/structure.h"

/* One formula of an integrand: it multiplies a test function of one variable, or a derivative of
 * that, and in a matrix a trial function too. Terms of one pair of variables follow one another. */
typedef struct {
    size_t tested, test;
    size_t tried, trial;
} FormTerm;

typedef struct {
    FormTerm *terms;
    ExprList formulas;
    Sampler *sampler; /* NULL if there are no terms */
} Integrand;

struct Form {
    const Layout *layout;
    Yield yield;
    Integrand body, *edges; /* the second by clause, or NULL */
    unsigned uses;
};

static void add_term(Form *form, Integrand *integrand, FormTerm term, const Expr *e) {
    Arena *arena = form->layout->arena;
    if (expr_is(e, 0) || arena->failed)
        return;
    integrand->terms =
        arena_extend(arena, integrand->terms, integrand->formulas.count, sizeof term);
    if (integrand->terms)
        integrand->terms[integrand->formulas.count] = term;
    structure_append(arena, &integrand->formulas, e);
    form->uses |= e->uses;
}

static void add_density(Form *form, Integrand *integrand, size_t v, Density density, int order) {
    const Weak *weak = form->layout->weak;
    ExprPool *pool = weak->problem.pool;
    for (int k = 0; k < 3 * order; k++)
        density.of[k % 3] = expr_partial(pool, density.of[k % 3], expr_coordinate(pool, AXIS_TIME));
    for (size_t a = 0; form->yield == YIELD_VECTOR && a < 3; a++)
        add_term(form, integrand, (FormTerm){v, a, 0, 0}, density.of[a]);
    for (size_t w = 0; form->yield != YIELD_VECTOR && w < weak->variables; w++)
        for (size_t k = 0; k < 9; k++) {
            size_t field = w + (form->yield == YIELD_BY_RATE ? weak->variables : 0);
            uint8_t orders[AXIS_COUNT] = {k % 3 == 1, k % 3 == 2};
            add_term(form, integrand, (FormTerm){v, k / 3, w, k % 3},
                     expr_partial(pool, density.of[k / 3], expr_field(pool, (int)field, orders)));
        }
}

static bool compile(const Layout *layout, Integrand *integrand, Fault *fault) {
    if (layout->arena->failed)
        return fault_no_memory(fault);
    if (integrand->formulas.count == 0)
        return true;
    integrand->sampler =
        sampler_new(layout->arena, layout->weak->problem.pool, integrand->formulas, fault);
    if (integrand->sampler)
        integrand->sampler->nodes = layout->nodes;
    return integrand->sampler;
}

static Form *make_form(const Layout *layout, const Density *densities, Yield yield, int order,
                       Fault *fault) {
    Form *form = arena_copy(layout->arena, &(Form){layout, .yield = yield}, 1, sizeof *form);
    for (size_t v = 0; form && v < layout->weak->variables; v++)
        add_density(form, &form->body, v, densities[v], order);
    return (form ? compile(layout, &form->body, fault) : fault_no_memory(fault)) ? form : NULL;
}

Form *form_of_densities(const Layout *layout, const Density *densities, Yield yield, Fault *fault) {
    return make_form(layout, densities, yield, 0, fault);
}

Form *form_of_equations(const Layout *layout, Yield yield, int order, Fault *fault) {
    const Weak *weak = layout->weak;
    const Expr *zero = expr_number(weak->problem.pool, 0);
    Form *form = make_form(layout, weak->body, yield, order, fault);
    if (form && !(form->edges = ARENA_NEW(layout->arena, Integrand, weak->clause_count)))
        fault_no_memory(fault);
    for (size_t c = 0; form && form->edges && c < weak->clause_count; c++) {
        const Clause *clause = &weak->clauses[c];
        for (size_t part = 0; !clause->fixes && part < weak->problem.parts; part++)
            add_density(form, &form->edges[c], clause->unknown * weak->problem.parts + part,
                        (Density){{parts_pick(clause->value, part), zero, zero}}, order);
        if (!compile(layout, &form->edges[c], fault))
            return NULL;
    }
    return form && form->edges ? form : NULL;
}

bool form_is_zero(const Form *form) {
    for (size_t c = 0; form->edges && c < form->layout->weak->clause_count; c++)
        if (form->edges[c].sampler)
            return false;
    return !form->body.sampler;
}

bool form_varies(const Form *form) {
    return form->uses & (USES_FIELD | USES_TIME);
}

/* The work in hand on one cell. */
typedef struct {
    const Form *form;
    const Integrand *integrand;
    const Rule *rule;
    size_t cell, place; /* in the mesh, and in the sampler */
    double measure[3];  /* for terms in v, v_x and v_y */
    double functions[RULE_MOST_POINTS][3][ELEMENT_MOST_NODES];
    double *out;
} Cell;

static void tabulate(Cell *cell, size_t width) {
    const Frame *frame = &cell->integrand->sampler->frames[cell->place];
    Point of_s = frame_gradient(frame, 1, 0), of_t = frame_gradient(frame, 0, 1);
    for (size_t q = 0; q < cell->rule->count; q++) {
        const Bases *b = &cell->rule->bases[q];
        for (size_t k = 0; k < width; k++) {
            cell->functions[q][0][k] = b->value[k];
            cell->functions[q][1][k] = b->ds[k] * of_s.x + b->dt[k] * of_t.x;
            cell->functions[q][2][k] = b->ds[k] * of_s.y + b->dt[k] * of_t.y;
        }
    }
}

static void scatter(const Cell *cell, const FormTerm *term, size_t width,
                    double block[ELEMENT_MOST_NODES][ELEMENT_MOST_NODES]) {
    const Layout *layout = cell->form->layout;
    const int *nodes = layout->nodes->of_cell + cell->cell * width;
    const int *rows = layout->row + term->tested * layout->nodes->count;
    const int *columns = layout->row + term->tried * layout->nodes->count;
    for (size_t i = 0; i < width; i++) {
        int row = rows[nodes[i]];
        if (row >= 0 && cell->form->yield == YIELD_VECTOR)
            cell->out[row] += block[i][0];
        for (size_t j = 0; row >= 0 && cell->form->yield != YIELD_VECTOR && j < width; j++) {
            int column = columns[nodes[j]], k = layout->pattern->start[row];
            while (column >= 0 && layout->pattern->column[k] != column)
                k++;
            cell->out[k] += column >= 0 ? block[i][j] : 0;
        }
    }
}

static inline void integrate_of_width(Cell *cell, size_t width) {
    const Integrand *integrand = cell->integrand;
    const FormTerm *end = integrand->terms + integrand->formulas.count;
    size_t points = cell->rule->count;
    bool is_vector = cell->form->yield == YIELD_VECTOR;
    double block[ELEMENT_MOST_NODES][ELEMENT_MOST_NODES];
    tabulate(cell, width);
    for (const FormTerm *term = integrand->terms, *first = term; term < end; term++) {
        const double *values =
            integrand->sampler->out[term - integrand->terms] + cell->place * points;
        for (size_t i = 0; term == first && i < width; i++)
            memset(block[i], 0, width * sizeof(double));
        for (size_t q = 0; q < points; q++) {
            double weight = values[q] * cell->rule->weight[q] * cell->measure[term->test];
            const double *test = cell->functions[q][term->test];
            const double *trial = cell->functions[q][term->trial];
            for (size_t i = 0; is_vector && i < width; i++)
                block[i][0] += weight * test[i];
            for (size_t i = 0; !is_vector && i < width; i++)
                for (size_t j = 0; j < width; j++)
                    block[i][j] += weight * test[i] * trial[j];
        }
        if (term + 1 == end || term[1].tested != term->tested || term[1].tried != term->tried) {
            scatter(cell, term, width, block);
            first = term + 1;
        }
    }
}

/* A constant width lets the compiler unroll. */
__attribute__((flatten)) static void integrate(Cell *cell) {
    size_t width = cell->form->layout->nodes->width;
    if (width == 3)
        integrate_of_width(cell, 3);
    else if (width == 6)
        integrate_of_width(cell, 6);
    else
        integrate_of_width(cell, width);
}

static void assemble_body(Cell *cell, double stretch) {
    const Nodes *nodes = cell->form->layout->nodes;
    Sampler *sampler = cell->integrand->sampler;
    Rule rule;
    rule_for_assembly(&rule, nodes->shape);
    cell->rule = &rule;
    for (cell->cell = 0; cell->cell < nodes->mesh->cell_count;) {
        size_t count = sampler_run(sampler, &rule, cell->cell, nodes->mesh->cell_count);
        for (cell->place = 0; cell->place < count; cell->place++, cell->cell++) {
            double area =
                sampler->frames[cell->place].determinant / (nodes->shape.corners == 3 ? 2 : 1);
            cell->measure[0] = area;
            cell->measure[1] = cell->measure[2] = area * stretch;
            integrate(cell);
        }
    }
    cell->rule = NULL;
}

/* A coefficient that jumps on the boundary itself counts with its value inside. */
static void assemble_side(Cell *cell, size_t side, double stretch) {
    const Nodes *nodes = cell->form->layout->nodes;
    Point a = mesh_side_start(nodes->mesh, side), b = mesh_side_end(nodes->mesh, side);
    double within =
        cell->form->uses & USES_JUMP ? 1e-13 + point_resolution(a) / point_gap(a, b) : 0;
    Rule rule;
    rule_for_side(&rule, nodes->shape, side % nodes->mesh->corners, fmin(within, 0.1));
    cell->rule = &rule;
    cell->cell = side / nodes->mesh->corners;
    cell->place = 0;
    cell->measure[0] = point_gap(a, b) * stretch;
    cell->integrand->sampler->normal = atan2(a.x - b.x, b.y - a.y);
    sampler_run(cell->integrand->sampler, &rule, cell->cell, cell->cell + 1);
    integrate(cell);
    cell->rule = NULL;
}

static bool begin(Cell *cell, const Integrand *integrand, const double *state, double time) {
    cell->integrand = integrand;
    if (integrand->sampler) {
        integrand->sampler->state = state;
        integrand->sampler->time = time;
    }
    return integrand->sampler;
}

void form_assemble(const Form *form, const double *state, double time, double stretch,
                   double *out) {
    const Layout *layout = form->layout;
    size_t unknowns = layout->weak->problem.unknown_count;
    Cell cell = {form, .out = out};
    vector_fill(out, 0,
                form->yield == YIELD_VECTOR ? layout->rows : sparse_entries(layout->pattern));
    if (begin(&cell, &form->body, state, time))
        assemble_body(&cell, stretch);
    for (size_t k = 0; form->edges && k < layout->rim_side_count * unknowns; k++) {
        size_t side = layout->rim_sides[k / unknowns];
        int clause =
            layout->clause_of[(size_t)layout->nodes->mesh->tags[side] * unknowns + k % unknowns];
        if (clause >= 0 && begin(&cell, &form->edges[clause], state, time))
            assemble_side(&cell, side, stretch);
    }
}
