#include "solvers/laws/volumes.h"
#include "solvers/model/structure.h"
#include "solvers/space/pointwise.h"

/* By the number of dimensions: parts of a cell along each axis, where jumps slant or curve. */
static const size_t PARTS[AXIS_SPACE_COUNT + 1] = {1, 1, 4, 2};

static bool is_slanting(void *unused, const Expr *e) {
    (void)unused;
    unsigned axes = e->uses & USES_SPACE;
    bool compares = (e->op >= EXPR_LESS && e->op <= EXPR_NOT_EQUAL) ||
                    (e->op >= EXPR_FLOOR && e->op <= EXPR_STEP) || e->op == EXPR_MOD;
    return compares && (axes & (axes - 1));
}

/* Cuts the cells of one axis into pieces. Returns their middles, and the matrix of their shares. */
static const double *cut_cells(Arena *arena, const Basis *basis, Places breaks, size_t parts,
                               const Sparse **shares) {
    size_t n = basis->count[SITE_NODES], most = n * parts + breaks.count;
    double h = axis_length(&basis->axis) / (double)n, sliver = 1e-10 * h;
    double *middles = ARENA_NEW(arena, double, most);
    Sparse *matrix = sparse_new(arena, n, most, most);
    if (!middles || !matrix)
        return NULL;
    int count = 0;
    for (size_t part = 0, next = 0; part < n * parts; part++) {
        double from = basis->axis.from + h * (double)part / (double)parts;
        double end = from + h / (double)parts, left = 1 / (double)parts;
        while (from < end) {
            while (next < breaks.count && breaks.at[next] <= from + sliver)
                next++;
            double to =
                next < breaks.count && breaks.at[next] < end - sliver ? breaks.at[next] : end;
            middles[count] = (from + to) / 2;
            matrix->column[count] = count;
            left -= matrix->value[count++] = to < end ? (to - from) / h : left;
            from = to;
        }
        matrix->start[part / parts + 1] = matrix->columns = count;
    }
    *shares = matrix;
    return middles;
}

static bool average(ExprPool *pool, const Expr *e, const Box *box, Arena *arena, double *values,
                    Fault *fault) {
    bool slants = expr_collect(pool, arena, structure_one(&e), is_slanting, NULL, false).count;
    Lattice lattice = box_nodes(box);
    Tensor mean = {0};
    for (int a = 0; a < box->dimensions; a++) {
        Features features;
        if (!features_find(arena, pool, structure_one(&e), a, box->axes[a].from, box->axes[a].to,
                           &features, fault))
            return false;
        lattice.at[a] = cut_cells(arena, box->basis[a], features.breaks,
                                  slants ? PARTS[box->dimensions] : 1, &mean.along[a]);
        if (!lattice.at[a])
            return fault_no_memory(fault);
        lattice.extents.of[a] = (size_t)mean.along[a]->columns;
    }
    mean.from = lattice.extents;
    double *samples = ARENA_NEW(arena, double, extents_size(lattice.extents));
    double *between = ARENA_NEW(arena, double, tensor_scratch(&mean));
    if (arena->failed)
        return fault_no_memory(fault);
    if (!pointwise_sample(pool, e, &lattice, 0, samples, fault))
        return false;
    tensor_apply(&mean, samples, values, between);
    return true;
}

bool volumes_sample(ExprPool *pool, const Expr *e, const Box *box, double *values, Fault *fault) {
    Lattice centres = box_nodes(box);
    if (!(e->uses & USES_JUMP) || (e->uses & USES_NOISE))
        return pointwise_sample(pool, e, &centres, 0, values, fault);
    Arena scratch = {0};
    bool done = average(pool, e, box, &scratch, values, fault);
    arena_release(&scratch);
    return done;
}
