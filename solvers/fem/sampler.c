#include "solvers/fem/sampler.h"

#include "solvers/model/structure.h"

Sampler *sampler_new(Arena *arena, ExprPool *pool, ExprList formulas, Fault *fault) {
    ExprList fields = structure_find(pool, arena, formulas, EXPR_FIELD);
    size_t count = 2 + fields.count;
    Sampler made = {.inputs = {ARENA_NEW(arena, const Expr *, count), count},
                    .in = ARENA_NEW(arena, double *, count + formulas.count),
                    .frames = ARENA_NEW(arena, Frame, SAMPLER_POINTS)};
    double *room = ARENA_NEW(arena, double, size_product(count + formulas.count, SAMPLER_POINTS));
    Sampler *sampler = arena_copy(arena, &made, 1, sizeof made);
    if (arena->failed) {
        fault_no_memory(fault);
        return NULL;
    }
    for (size_t k = 0; k < count + formulas.count; k++)
        sampler->in[k] = room + k * SAMPLER_POINTS;
    for (size_t k = 0; k < count; k++)
        sampler->inputs.items[k] = k < 2 ? expr_coordinate(pool, (int)k) : fields.items[k - 2];
    const Expr *uniform[] = {expr_coordinate(pool, AXIS_TIME), expr_coordinate(pool, AXIS_NORMAL)};
    sampler->out = sampler->in + count;
    sampler->kernel =
        kernel_compile(arena, pool, formulas, sampler->inputs, (ExprList){uniform, 2}, fault);
    return sampler->kernel ? sampler : NULL;
}

static double combine(const double *weights, const double *values, size_t count) {
    double sum = 0;
    for (size_t k = 0; k < count; k++)
        sum += weights[k] * values[k];
    return sum;
}

/* A gradient is taken of the differences from one node, which keeps its digits in a tiny cell. */
static void gather(const Sampler *sampler, const Rule *rule, const Expr *field, size_t first,
                   size_t count, double *out) {
    const Nodes *nodes = sampler->nodes;
    const double *values = sampler->state + (size_t)field->index * nodes->count;
    bool is_slope = field->order[0] || field->order[1];
    for (size_t c = 0; c < count; c++) {
        const int *node = nodes->of_cell + (first + c) * nodes->width;
        double local[ELEMENT_MOST_NODES];
        for (size_t k = 0; k < nodes->width; k++)
            local[k] = values[node[k]] - (is_slope ? values[node[0]] : 0);
        for (const Bases *b = rule->bases; !is_slope && b < rule->bases + rule->count; b++)
            *out++ = combine(b->value, local, nodes->width);
        for (const Bases *b = rule->bases; is_slope && b < rule->bases + rule->count; b++) {
            Point slope = frame_gradient(&sampler->frames[c], combine(b->ds, local, nodes->width),
                                         combine(b->dt, local, nodes->width));
            *out++ = field->order[0] ? slope.x : slope.y;
        }
    }
}

size_t sampler_run(Sampler *sampler, const Rule *rule, size_t first, size_t end) {
    size_t room = SAMPLER_POINTS / rule->count, count = end - first < room ? end - first : room;
    for (size_t c = 0, i = 0; c < count; c++) {
        sampler->frames[c] = mesh_frame(sampler->nodes->mesh, first + c);
        for (size_t q = 0; q < rule->count; q++, i++) {
            Point p = frame_place(&sampler->frames[c], rule->at[q]);
            sampler->in[0][i] = p.x;
            sampler->in[1][i] = p.y;
        }
    }
    for (size_t k = 2; k < sampler->inputs.count; k++)
        gather(sampler, rule, sampler->inputs.items[k], first, count, sampler->in[k]);
    kernel_run(sampler->kernel, count * rule->count, (const double *const *)sampler->in,
               (double[]){sampler->time, sampler->normal}, sampler->out);
    return count;
}

bool sample_data(ExprPool *pool, const Expr *e, const Point *points, size_t count, double time,
                 double *values, Fault *fault) {
    Arena scratch = {0};
    Sampler *sampler = sampler_new(&scratch, pool, (ExprList){&e, 1}, fault);
    for (size_t first = 0; sampler && first < count; first += SAMPLER_POINTS) {
        size_t some = count - first < SAMPLER_POINTS ? count - first : SAMPLER_POINTS;
        for (size_t i = 0; i < some; i++) {
            sampler->in[0][i] = points[first + i].x;
            sampler->in[1][i] = points[first + i].y;
        }
        kernel_run(sampler->kernel, some, (const double *const *)sampler->in, (double[]){time, 0},
                   (double *[]){values + first});
    }
    arena_release(&scratch);
    return sampler;
}
