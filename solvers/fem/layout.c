#include "solvers/expr/algebra.h"
#include "solvers/fem/assembly.h"
#include "solvers/linalg/sparse_algebra.h"

static void fix_side(Layout *layout, size_t side) {
    const Problem *problem = &layout->weak->problem;
    const Nodes *nodes = layout->nodes;
    const Mesh *mesh = nodes->mesh;
    size_t k = side % mesh->corners;
    const int *of_cell = nodes->of_cell + side / mesh->corners * nodes->width;
    size_t on_side[] = {k, (k + 1) % mesh->corners, k + mesh->corners};
    for (size_t v = 0; v < layout->weak->variables; v++) {
        int clause =
            layout
                ->clause_of[(size_t)mesh->tags[side] * problem->unknown_count + v / problem->parts];
        for (int i = 0;
             clause >= 0 && layout->weak->clauses[clause].fixes && i <= nodes->shape.degree; i++) {
            /* Where two meet, the earlier one holds. */
            int *row = &layout->row[v * nodes->count + (size_t)of_cell[on_side[i]]];
            *row = *row < 0 && *row > -1 - clause ? *row : -1 - clause;
        }
    }
}

static bool number_rows(Layout *layout) {
    const Mesh *mesh = layout->nodes->mesh;
    size_t count = 0;
    for (size_t side = 0; side < mesh_side_count(mesh); side++)
        count += mesh->tags[side] >= 0;
    layout->row = ARENA_NEW(layout->arena, int, layout->size);
    layout->rim_sides = ARENA_NEW(layout->arena, size_t, count);
    layout->fixed = ARENA_NEW(layout->arena, size_t, 3 * count * layout->weak->variables);
    if (layout->arena->failed || layout->size > INT32_MAX)
        return false;
    for (size_t side = 0; side < mesh_side_count(mesh); side++)
        if (mesh->tags[side] >= 0)
            fix_side(layout, layout->rim_sides[layout->rim_side_count++] = side);
    for (size_t i = 0; i < layout->size; i++)
        if (layout->row[i] < 0)
            layout->fixed[layout->fixed_count++] = i;
        else
            layout->row[i] = (int)layout->rows++;
    return true;
}

/* Adds a column to an ascending list, unless it is there. */
static int insert_sorted(int *list, int count, int column) {
    int place = count;
    while (place > 0 && list[place - 1] > column)
        place--;
    if (place > 0 && list[place - 1] == column)
        return count;
    for (int k = count; k > place; k--)
        list[k] = list[k - 1];
    list[place] = column;
    return count + 1;
}

/* The nodes that share a cell with each node: count[n] of them, from start[n]. */
typedef struct {
    size_t *start;
    int *count, *nodes;
    size_t total;
} Neighbours;

static bool find_neighbours(Arena *arena, const Nodes *nodes, Neighbours *near) {
    size_t width = nodes->width, uses = width * nodes->mesh->cell_count;
    *near = (Neighbours){ARENA_NEW(arena, size_t, nodes->count + 1),
                         ARENA_NEW(arena, int, nodes->count),
                         ARENA_NEW(arena, int, uses *(width - 1) + nodes->count), 0};
    if (arena->failed)
        return false;
    for (size_t i = 0; i < uses; i++)
        near->start[nodes->of_cell[i] + 1] += width - 1;
    for (size_t n = 0; n < nodes->count; n++)
        near->start[n + 1] += near->start[n] + 1;
    for (const int *cell = nodes->of_cell; cell < nodes->of_cell + uses; cell += width)
        for (size_t i = 0; i < width; i++)
            for (size_t j = 0; j < width; j++)
                near->count[cell[i]] = insert_sorted(near->nodes + near->start[cell[i]],
                                                     near->count[cell[i]], cell[j]);
    for (size_t n = 0; n < nodes->count; n++)
        near->total += (size_t)near->count[n];
    return true;
}

static const Sparse *make_pattern(const Layout *layout) {
    Arena scratch = {0};
    Neighbours near;
    size_t variables = layout->weak->variables, count = layout->nodes->count;
    Sparse *a = find_neighbours(&scratch, layout->nodes, &near)
                    ? sparse_new(layout->arena, layout->rows, layout->rows,
                                 size_product(near.total, variables * variables))
                    : NULL;
    int entries = 0;
    for (size_t i = 0; a && i < layout->size; i++) {
        if (layout->row[i] < 0)
            continue;
        const int *list = near.nodes + near.start[i % count];
        for (const int *rows = layout->row; rows < layout->row + layout->size; rows += count)
            for (int k = 0; k < near.count[i % count]; k++)
                if (rows[list[k]] >= 0)
                    a->column[entries++] = rows[list[k]];
        a->start[layout->row[i] + 1] = entries;
    }
    arena_release(&scratch);
    return a;
}

bool layout_init(Layout *layout, Arena *arena, const Weak *weak, const Nodes *nodes,
                 const int *clause_of) {
    *layout = (Layout){arena, weak, nodes, clause_of, .size = weak->variables * nodes->count};
    return number_rows(layout) && (layout->pattern = make_pattern(layout));
}

Sparse *layout_new_matrix(const Layout *layout) {
    return sparse_copy_values(layout->arena, layout->pattern, false);
}

void layout_gather(const Layout *layout, const double *state, double *rows) {
    for (size_t i = 0; i < layout->size; i++)
        if (layout->row[i] >= 0)
            rows[layout->row[i]] = state[i];
}

void layout_scatter(const Layout *layout, const double *rows, double *state) {
    for (size_t i = 0; i < layout->size; i++)
        if (layout->row[i] >= 0)
            state[i] = rows[layout->row[i]];
}

bool layout_fix(const Layout *layout, double time, bool rates, double *state, Fault *fault) {
    const Problem *problem = &layout->weak->problem;
    for (const size_t *i = layout->fixed; i < layout->fixed + layout->fixed_count; i++) {
        const Clause *clause = &layout->weak->clauses[-1 - layout->row[*i]];
        const Expr *e = parts_pick(clause->value, *i / layout->nodes->count % problem->parts);
        Point p = layout->nodes->at[*i % layout->nodes->count];
        state[*i] = expr_value(problem->pool, rates ? expr_diff(problem->pool, e, AXIS_TIME) : e,
                               (double[AXIS_COUNT]){p.x, p.y, 0, time});
        if (!isfinite(state[*i]))
            return fault_at(fault, FAULT_OUT_OF_RANGE, clause->pointer,
                            "this condition is not finite at (%g, %g)", p.x, p.y);
    }
    return true;
}
