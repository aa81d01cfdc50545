#include "solvers/fem/seams.h"

#include "solvers/evolve/places.h"
#include "solvers/expr/algebra.h"
#include "solvers/expr/kernel.h"
#include "solvers/expr/walk.h"

enum { MOST_BRANCHES = 6 };

typedef struct {
    Arena *arena;
    ExprPool *pool;
    Bounds bounds;
    Seams *seams;
    Fault *fault;
    bool failed;
} Finder;

static double distance_from(const void *context, Point p) {
    const StraightSeam *line = context;
    return line->normal.x * (p.x - line->through.x) + line->normal.y * (p.y - line->through.y);
}

Contour seam_contour(const StraightSeam *line) {
    return (Contour){distance_from, line};
}

static double value_at(ExprPool *pool, const Expr *e, Point p) {
    return expr_value(pool, e, (double[AXIS_COUNT]){p.x, p.y});
}

/* The gradient of a formula that is affine in the position; else NaN. */
static Point constant_gradient(ExprPool *pool, const Expr *e) {
    const Expr *x = expr_partial(pool, e, expr_coordinate(pool, 0));
    const Expr *y = expr_partial(pool, e, expr_coordinate(pool, 1));
    if (x->op != EXPR_NUMBER || y->op != EXPR_NUMBER || (e->uses & USES_BRANCH))
        return (Point){NAN, NAN};
    return (Point){x->value, y->value};
}

static void add_line(Finder *finder, Point slope, double at_origin) {
    Seams *seams = finder->seams;
    double size = hypot(slope.x, slope.y), near = point_resolution(finder->bounds.high);
    if (!(size > 0))
        return;
    Point normal = {slope.x / size, slope.y / size};
    StraightSeam line = {normal, {-at_origin / size * normal.x, -at_origin / size * normal.y}};
    for (const StraightSeam *other = seams->lines; other < seams->lines + seams->line_count;
         other++)
        if (fabs(point_turn((Point){0, 0}, other->normal, normal)) < 1e-13 &&
            fabs(distance_from(other, line.through)) <= near)
            return;
    if (seams->line_count == SEAMS_MOST)
        seams->elusive = true;
    else
        seams->lines[seams->line_count++] = line;
}

static bool is_kink(void *found, const Expr *e) {
    bool kink = e->op == EXPR_ABS || e->op == EXPR_MIN || e->op == EXPR_MAX;
    if (kink)
        *(const Expr **)found = e;
    return kink;
}

/* The zeros of a piecewise affine formula lie on those of its pieces, and a product's on those of
 * its factors. False if it is no such formula. */
static bool add_pieces(Finder *finder, const Expr *e, int branches) {
    ExprPool *pool = finder->pool;
    const Expr *kink = NULL;
    if (e->op == EXPR_NEG)
        return add_pieces(finder, e->arg[0], branches);
    if (e->op == EXPR_MUL && branches < MOST_BRANCHES)
        return add_pieces(finder, e->arg[0], branches + 1) &&
               add_pieces(finder, e->arg[1], branches + 1);
    if (!expr_visit(pool, (ExprList){&e, 1}, USES_KINK, is_kink, &kink)) {
        Point slope = constant_gradient(pool, e);
        add_line(finder, slope, value_at(pool, e, (Point){0, 0}));
        return !isnan(slope.x);
    }
    const Expr *other = kink->op == EXPR_ABS ? neg(pool, kink->arg[0]) : kink->arg[1];
    return branches < MOST_BRANCHES &&
           add_pieces(finder, expr_substitute(pool, e, kink, kink->arg[0]), branches + 1) &&
           add_pieces(finder, expr_substitute(pool, e, kink, other), branches + 1);
}

/* Where an affine formula is whole. */
static bool add_steps(Finder *finder, const Expr *e) {
    Point slope = constant_gradient(finder->pool, e);
    Bounds b = finder->bounds;
    double middle = value_at(finder->pool, e, point_between(b.low, b.high, 0.5));
    double reach =
        (fabs(slope.x) * (b.high.x - b.low.x) + fabs(slope.y) * (b.high.y - b.low.y)) / 2;
    double at_origin = value_at(finder->pool, e, (Point){0, 0});
    for (int k = 0; reach < SEAMS_MOST && k <= (int)(2 * reach); k++)
        add_line(finder, slope, at_origin - ceil(middle - reach) - k);
    return reach < SEAMS_MOST;
}

static double run_curve(const void *kernel, Point p) {
    double value = 0;
    scalar_kernel_run((ScalarKernel *)kernel, 0, (double[]){p.x, p.y}, &value);
    return value;
}

static void add_curve(Finder *finder, const Expr *e) {
    const Expr *position[] = {expr_coordinate(finder->pool, 0), expr_coordinate(finder->pool, 1)};
    Seams *seams = finder->seams;
    seams->elusive |= seams->curve_count == SEAMS_MOST;
    if (seams->curve_count == SEAMS_MOST)
        return;
    ScalarKernel *kernel = scalar_kernel_compile(finder->arena, finder->pool, (ExprList){&e, 1},
                                                 (ExprList){position, 2}, finder->fault);
    finder->failed |= !kernel;
    seams->curves[seams->curve_count++] = (Contour){run_curve, kernel};
}

static bool note_jump(void *context, const Expr *e) {
    Finder *finder = context;
    ExprPool *pool = finder->pool;
    bool compares = e->op == EXPR_LESS || e->op == EXPR_LESS_EQUAL;
    bool steps = e->op == EXPR_FLOOR || e->op == EXPR_CEIL || e->op == EXPR_MOD;
    if (!(compares || steps || e->op == EXPR_SIGN || e->op == EXPR_STEP) ||
        !(e->uses & (USES_SPACE | USES_FIELD)))
        return false;
    const Expr *level = compares            ? sub(pool, e->arg[0], e->arg[1])
                        : e->op == EXPR_MOD ? over(pool, e->arg[0], e->arg[1])
                                            : e->arg[0];
    if (level->uses & ~(unsigned)(3 | USES_BRANCH))
        finder->seams->elusive = true;
    else if (!(steps ? add_steps(finder, level) : add_pieces(finder, level, 0)))
        add_curve(finder, steps ? expr_unary(pool, EXPR_SIN, scaled(pool, M_PI, level)) : level);
    return finder->seams->line_count + finder->seams->curve_count == 2 * (size_t)SEAMS_MOST;
}

bool seams_find(Arena *arena, ExprPool *pool, ExprList formulas, Bounds bounds, Seams *seams,
                Fault *fault) {
    Finder finder = {arena, pool, bounds, seams, fault, false};
    seams->line_count = seams->curve_count = seams->elusive = 0;
    expr_visit(pool, formulas, USES_JUMP, note_jump, &finder);
    return !finder.failed && expr_pool_check(pool, fault);
}

static bool lies_on(const StraightSeam *line, Point a, Point b) {
    double near = 1e-8 * point_gap(a, b) + point_resolution(a);
    return fabs(distance_from(line, a)) <= near && fabs(distance_from(line, b)) <= near;
}

/* Where materials meet, a solution can vary so fast that the last bit of a position shows. */
static void put_exactly_on(const StraightSeam *line, const Mesh *mesh) {
    Bounds bounds = bounds_of(mesh->points, mesh->point_count);
    double near = 1e-15 * point_gap(bounds.low, bounds.high);
    for (Point *p = mesh->points; p < mesh->points + mesh->point_count; p++) {
        if (fabs(distance_from(line, *p)) > near)
            continue;
        p->x = line->normal.y == 0 ? line->through.x : p->x;
        p->y = line->normal.x == 0 ? line->through.y : p->y;
    }
}

const Mesh *seams_wall(Arena *arena, const Mesh *mesh, const Seams *seams) {
    for (const StraightSeam *line = seams->lines; line < seams->lines + seams->line_count; line++) {
        mesh = mesh_cut(arena, mesh, seam_contour(line), 1e-10);
        if (mesh)
            put_exactly_on(line, mesh);
        for (size_t side = 0; mesh && side < mesh_side_count(mesh); side++)
            if (mesh->tags[side] == TAG_INNER &&
                lies_on(line, mesh_side_start(mesh, side), mesh_side_end(mesh, side)))
                mesh->tags[side] = TAG_WALL;
    }
    return mesh;
}

const Mesh *seams_cut(Arena *arena, const Mesh *mesh, const Seams *seams) {
    for (size_t k = 0; k < seams->curve_count; k++)
        mesh = mesh_cut(arena, mesh, seams->curves[k], 1e-4);
    return mesh;
}

static size_t cross(Contour contour, Point a, Point b, size_t pieces, double least, double *shares,
                    size_t count) {
    Point from = a;
    double before = contour.at(contour.context, a);
    for (size_t k = 0; k < pieces && count < SEAMS_MOST; k++) {
        Point to = point_between(a, b, (double)(k + 1) / (double)pieces);
        double after = contour.at(contour.context, to);
        if ((before < 0) != (after < 0) && fabs(after - before) > least)
            shares[count++] = ((double)k + contour_crossing(contour, from, to)) / (double)pieces;
        from = to;
        before = after;
    }
    return count;
}

size_t seams_crossings(const Seams *seams, Point a, Point b, size_t pieces, double *shares) {
    size_t count = 0;
    for (size_t k = 0; k < seams->line_count; k++)
        count =
            cross(seam_contour(&seams->lines[k]), a, b, 1, 1e-9 * point_gap(a, b), shares, count);
    for (size_t k = 0; k < seams->curve_count; k++)
        count = cross(seams->curves[k], a, b, pieces, 0, shares, count);
    places_sort(shares, count);
    return count;
}
