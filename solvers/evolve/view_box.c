/* Reduces a view over a box, on lattices. An integral is taken by two rules, whose difference
 * bounds what the integrand's own roughness adds. An extreme is closed in on from the best samples.
 */
#include "solvers/evolve/places.h"
#include "solvers/evolve/view.h"
#include "solvers/model/structure.h"

enum { GAUSS_POINTS = 5, SLAB = 1 << 19, CANDIDATES = 6, ZOOMS = 22, ZOOM_POINTS = 5 };

/* Points for each node along an axis, by the number of axes: of the better rule, and of its check.
 */
static const double DENSITY[AXIS_SPACE_COUNT + 1][2] = {{1, 1}, {16, 11}, {5, 3.5}, {2.5, 1.8}};

typedef struct {
    Lattice lattice;
    const double *weight[AXIS_SPACE_COUNT];
} Rule;

static void add_gauss_panel(Arena *arena, double from, double to, Places *at, Places *weight) {
    static const double NODE[] = {0, 0.53846931010568309, 0.90617984593866399};
    static const double WEIGHT[] = {128.0 / 225, 0.47862867049936647, 0.23692688505618909};
    for (int k = -2; k <= 2; k++) {
        places_add(arena, at, (from + to) / 2 + (to - from) / 2 * (k < 0 ? -NODE[-k] : NODE[k]));
        places_add(arena, weight, (to - from) / 2 * WEIGHT[k < 0 ? -k : k]);
    }
}

/* Panels follow the spacing of the nodes, and end where the formula or the grid breaks. */
static bool add_panels(const View *view, Arena *arena, int axis, double density, Places *at,
                       Places *weight, Fault *fault) {
    const Basis *basis = view->run->box->basis[axis];
    const Expr *formula = view->formula;
    Features features;
    if (!features_find(arena, view->run->evolution->problem->pool, structure_one(&formula), axis,
                       basis->axis.from, basis->axis.to, &features, fault))
        return false;
    Places cuts = {0};
    size_t n = basis->count[SITE_NODES];
    size_t panels = (size_t)ceil(density * (double)n / GAUSS_POINTS);
    for (size_t i = 1; i < panels; i++) {
        double place = (double)i / (double)panels * (double)(n - !basis->axis.periodic);
        size_t node = (size_t)place;
        places_add(arena, &cuts,
                   basis->nodes[node] +
                       (place - (double)node) * (basis_cell_end(basis, node) - basis->nodes[node]));
    }
    places_add_all(arena, &cuts, basis->grid.breaks);
    places_add_all(arena, &cuts, features.breaks);
    for (size_t i = 0; i < features.peaks.count; i++)
        for (int k = -12; k <= 12; k++)
            places_add(arena, &cuts, features.peaks.at[i] + k * features.finest / 3);
    places_tidy(&cuts, basis->axis.from, basis->axis.to, 0);
    for (size_t i = 0; i <= cuts.count; i++)
        add_gauss_panel(arena, i ? cuts.at[i - 1] : basis->axis.from,
                        i < cuts.count ? cuts.at[i] : basis->axis.to, at, weight);
    return true;
}

static int count_axes(const View *view) {
    return view->varies[0] + view->varies[1] + view->varies[2];
}

/* `which` is 0 for the better rule. Even spacing is the best rule for a periodic integrand. */
static bool make_rule(const View *view, Arena *arena, int which, Rule *rule, Fault *fault) {
    const Box *box = view->run->box;
    *rule = (Rule){.lattice = box_nodes(box)};
    for (int a = 0; a < box->dimensions; a++) {
        const Axis *axis = &box->axes[a];
        double density = DENSITY[count_axes(view)][which];
        bool plain = view_sums_plainly(view, a);
        size_t even = !view->varies[a] ? 1
                      : plain
                          ? box->extents.of[a]
                          : (size_t)(fmin(density, 2.5 - 0.7 * which) * (double)box->extents.of[a]);
        Places at = {0};
        Places weight = {0};
        if (view->varies[a] && !plain &&
            (!axis->periodic || box->basis[a]->grid.space != &SPACE_FOURIER ||
             (view->formula->uses & 1U << a))) {
            even = 0;
            if (!add_panels(view, arena, a, density, &at, &weight, fault))
                return false;
        }
        /* Along an axis that is fixed, an integral is that of the section. */
        double length = view->varies[a] || count_axes(view) == 0 ? axis_length(axis) : 1;
        for (size_t i = 0; i < even; i++) {
            places_add(arena, &at, axis->from + axis_length(axis) * (double)i / (double)even);
            places_add(arena, &weight, length / (double)even);
        }
        rule->lattice.at[a] = at.at;
        rule->lattice.extents.of[a] = at.count;
        rule->weight[a] = weight.at;
    }
    return !arena->failed || fault_no_memory(fault);
}

typedef struct {
    double value, at[AXIS_SPACE_COUNT], reach[AXIS_SPACE_COUNT];
} Candidate;

typedef struct {
    long double sum, magnitude, measure;
    double sign;                /* -1 for a minimum */
    Candidate best[CANDIDATES]; /* the highest first */
    bool undefined;
} Tally;

static bool is_local_top(const Lattice *lattice, const double *values, size_t entry, double sign) {
    for (int a = 0; a < AXIS_SPACE_COUNT; a++) {
        size_t i = extents_index(lattice->extents, entry, a);
        size_t stride = extents_stride(lattice->extents, a);
        if ((i > 0 && sign * values[entry - stride] >= sign * values[entry]) ||
            (i + 1 < lattice->extents.of[a] &&
             sign * values[entry + stride] > sign * values[entry]))
            return false;
    }
    return true;
}

static void nominate(Tally *tally, const Lattice *lattice, size_t entry, double value) {
    int place = CANDIDATES - 1;
    for (; place > 0 && value > tally->best[place - 1].value; place--)
        tally->best[place] = tally->best[place - 1];
    Candidate *candidate = &tally->best[place];
    candidate->value = value;
    for (int a = 0; a < AXIS_SPACE_COUNT && lattice->at[a]; a++) {
        size_t i = extents_index(lattice->extents, entry, a);
        size_t last = lattice->extents.of[a] - 1;
        candidate->at[a] = lattice->at[a][i];
        candidate->reach[a] =
            2 * (lattice->at[a][i < last ? i + 1 : i] - lattice->at[a][i > 0 ? i - 1 : i]);
    }
}

static void tally_slab(Tally *tally, const Rule *slab, const double *values) {
    const Lattice *lattice = &slab->lattice;
    size_t entry = 0;
    for (size_t i = 0; i < lattice->extents.of[0]; i++)
        for (size_t j = 0; j < lattice->extents.of[1]; j++)
            for (size_t k = 0; k < lattice->extents.of[2]; k++, entry++) {
                double weight = slab->weight[0][i] * (slab->weight[1] ? slab->weight[1][j] : 1) *
                                (slab->weight[2] ? slab->weight[2][k] : 1);
                tally->sum += weight * values[entry];
                tally->magnitude += weight * fabs(values[entry]);
                tally->measure += weight;
                tally->undefined |= isnan(values[entry]) != 0;
                if (tally->sign * values[entry] > tally->best[CANDIDATES - 1].value &&
                    is_local_top(lattice, values, entry, tally->sign))
                    nominate(tally, lattice, entry, tally->sign * values[entry]);
            }
}

static bool take_tally(const View *view, int which, Tally *tally, Fault *fault) {
    Arena scratch = {0};
    Rule rule;
    for (int k = 0; k < CANDIDATES; k++)
        tally->best[k].value = -INFINITY;
    bool done = make_rule(view, &scratch, which, &rule, fault);
    size_t rows = rule.lattice.extents.of[0];
    size_t width = done ? extents_stride(rule.lattice.extents, 0) : 1;
    size_t step = 2 + SLAB / (width + view->run->box->basis[0]->widest);
    double *values =
        ARENA_NEW(&scratch, double, size_product(width, step + 1 < rows ? step + 1 : rows));
    done = done && (values || fault_no_memory(fault));
    for (size_t first = 0; done && first < rows;) {
        Rule slab = rule;
        slab.lattice.at[0] += first;
        slab.weight[0] += first;
        first += slab.lattice.extents.of[0] = rows - first <= step + 1 ? rows - first : step;
        done = view_sample(view, &slab.lattice, values, fault);
        if (done)
            tally_slab(tally, &slab, values);
    }
    arena_release(&scratch);
    return done;
}

static double onto_axis(const Axis *axis, double x, bool wraps) {
    if (wraps)
        return x < axis->from ? x + axis_length(axis) : x > axis->to ? x - axis_length(axis) : x;
    return fmin(fmax(x, axis->from), axis->to);
}

static bool close_in(const View *view, double sign, Candidate *candidate, Fault *fault) {
    const Box *box = view->run->box;
    double at[AXIS_SPACE_COUNT][ZOOM_POINTS];
    double values[ZOOM_POINTS * ZOOM_POINTS * ZOOM_POINTS];
    Lattice lattice = box_nodes(box);
    for (int zoom = 0; zoom < ZOOMS; zoom++) {
        for (int a = 0; a < box->dimensions; a++) {
            lattice.at[a] = at[a];
            lattice.extents.of[a] = view->varies[a] ? ZOOM_POINTS : 1;
            for (int k = 0; k < ZOOM_POINTS; k++)
                at[a][k] =
                    onto_axis(&box->axes[a], candidate->at[a] + candidate->reach[a] * (k / 2.0 - 1),
                              box->axes[a].periodic && !(view->formula->uses & 1U << a));
            candidate->reach[a] /= 2;
        }
        if (!view_sample(view, &lattice, values, fault))
            return false;
        for (size_t entry = 0; entry < extents_size(lattice.extents); entry++) {
            if (!(sign * values[entry] > candidate->value))
                continue;
            candidate->value = sign * values[entry];
            for (int a = 0; a < box->dimensions; a++)
                candidate->at[a] = at[a][extents_index(lattice.extents, entry, a)];
        }
    }
    return true;
}

static bool find_extreme(const View *view, Tally *tally, double *value, Fault *fault) {
    double best = -INFINITY;
    for (int k = 0; k < CANDIDATES && tally->best[k].value > -INFINITY; k++) {
        if (!close_in(view, tally->sign, &tally->best[k], fault))
            return false;
        best = fmax(best, tally->best[k].value);
    }
    *value = tally->undefined ? NAN : tally->sign * best;
    return true;
}

bool view_reduce_box(const View *view, ExprOp op, double *value, Fault *fault) {
    Tally better = {.sign = op == EXPR_MINIMUM ? -1 : 1};
    Tally check = better;
    if (!take_tally(view, 0, &better, fault))
        return false;
    if (op == EXPR_MAXIMUM || op == EXPR_MINIMUM)
        return find_extreme(view, &better, value, fault);
    *value = (double)(op == EXPR_MEAN ? better.sum / better.measure : better.sum);
    if (!take_tally(view, 1, &check, fault))
        return false;
    double error = (double)(3 * fabsl(better.sum - check.sum) / better.magnitude);
    view->run->quadrature_error = fmax(view->run->quadrature_error, error);
    return true;
}
