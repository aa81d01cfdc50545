/* Reads k and k(x - 1) for a column k, and checks the range of each use. */
#include "solvers/expr/tables.h"

#include "solvers/expr/algebra.h"
#include "solvers/expr/interval.h"
#include "solvers/expr/reader.h"
#include "solvers/expr/walk.h"

#include <math.h>

enum { SAMPLES = 4096, MOST_SAMPLED_NODES = 1 << 24 };

/* Reading */

static const Expr *look_up(ExprPool *pool, const Tabulated *function, const Expr *const at[]) {
    static const uint8_t PLAIN[TABLE_MAX_RANK] = {0};
    const Expr *re = expr_table(pool, function->re, PLAIN, at);
    if (!function->im)
        return re;
    return add(pool, re,
               mul(pool, expr_imaginary(pool), expr_table(pool, function->im, PLAIN, at)));
}

bool table_give_meaning(Scope *scope, Symbol *symbol, Fault *fault) {
    const Spline *spline = symbol->table->re;
    const Expr *at[TABLE_MAX_RANK] = {NULL};
    for (size_t a = 0; a < spline->rank; a++) {
        const Symbol *argument = symbol_find(scope, text_of(spline->axes[a].name));
        if (!argument || argument->kind == SYMBOL_PARAMETER)
            return fault_at(fault, FAULT_UNKNOWN_NAME, spline->pointer,
                            "the positions of %s are named %s, which is no coordinate here",
                            spline->name, spline->axes[a].name);
        at[a] = argument->meaning.part[0];
    }
    symbol->meaning.part[0] = look_up(scope->pool, symbol->table, at);
    return true;
}

const Symbol *table_called(const Reader *reader, const Syntax *call) {
    const Symbol *symbol =
        call->first->kind == SYNTAX_NAME ? symbol_find(reader->scope, call->first->name) : NULL;
    size_t count = 0;
    for (const Syntax *argument = call->first->next; argument; argument = argument->next, count++)
        if (argument->label.length)
            return NULL;
    return symbol && symbol->table && symbol->table->re->rank == count ? symbol : NULL;
}

/* k(1 - u), of a table along x, is more likely a product. */
static bool check_is_no_product(Reader *reader, const Syntax *call, const Expr *argument) {
    const Spline *spline = symbol_find(reader->scope, call->first->name)->table->re;
    if (spline->rank > 1 || !(argument->uses & USES_FIELD) ||
        call->first->next->kind == SYNTAX_NAME ||
        symbol_axis(reader->scope, text_of(spline->axes->name)) < 0)
        return true;
    reader_refuse(reader, FAULT_SYNTAX, call,
                  "this could be a product, or '%s' at a point that depends on the solution",
                  spline->name);
    return fault_hint(reader->fault, "write %s*(...), or name the point in parameters",
                      spline->name);
}

/* Arguments run space first and t last, as those of a point do; a table has t first. */
const Expr *read_lookup(Reader *reader, const Syntax *call, const Tabulated *function) {
    const Spline *spline = function->re;
    const Expr *at[TABLE_MAX_RANK] = {NULL};
    size_t a = strcmp(spline->axes->name, "t") == 0;
    for (const Syntax *argument = call->first->next; argument; argument = argument->next, a++) {
        const Expr *e = at[a % spline->rank] = read_scalar(reader, argument);
        if (!e || !check_is_no_product(reader, call, e))
            return NULL;
    }
    return look_up(reader->pool, function, at);
}

/* Checking */

void table_note_use(Reader *reader, const Expr *left, const Expr *right) {
    Scope *scope = reader->scope;
    if (!scope->tables)
        return;
    Use use = {{left, right ? right : left}, reader->formula->pointer, reader->reading};
    Use *uses = arena_extend(scope->arena, scope->uses, scope->use_count, sizeof use);
    if (uses)
        (scope->uses = uses)[scope->use_count++] = use;
}

typedef struct {
    ExprPool *pool;
    Arena scratch;
    Notes seen;
    double from[AXIS_COUNT], to[AXIS_COUNT]; /* NaN on an axis with no span */
    long budget;
    const Use *use;
    Fault *fault;
} Check;

static const char *describe_miss(Arena *arena, const Spline *spline, SplineMiss miss) {
    const TableAxis *axis = &spline->axes[miss.axis];
    return arena_format(arena, "%s is needed at %s = %.7g, and its table runs from %.7g to %.7g",
                        spline->name, axis->name, miss.at, axis->at[0], axis->at[axis->count - 1]);
}

const char *tables_describe_miss(const Scope *scope) {
    for (size_t k = 0; scope->tables && k < scope->tables->count; k++) {
        const Spline *spline = scope->tables->functions[k].re;
        if (spline->miss->happened)
            return describe_miss(scope->arena, spline, *spline->miss);
    }
    return NULL;
}

static bool refuse_range(Check *check, const Spline *spline, SplineMiss miss) {
    const char *text = describe_miss(&check->scratch, spline, miss);
    const TableAxis *axis = &spline->axes[miss.axis];
    fault_at(check->fault, FAULT_BAD_VALUE, check->use->pointer, "%s", text ? text : "");
    return fault_hint(check->fault,
                      "extend the table, or shrink the domain; or hold the end "
                      "value, with min(max(%s, %.7g), %.7g) for the argument",
                      axis->name, axis->at[0], axis->at[axis->count - 1]);
}

/* The least and the greatest of a formula on a lattice that has the domain's corners. */
static Interval sample(Check *check, const Expr *e) {
    int axes = __builtin_popcount(e->uses & USES_COORDINATE);
    size_t side = axes == 0 || e->op == EXPR_COORDINATE ? 2 : (size_t)pow(SAMPLES, 1.0 / axes) + 1;
    Interval range = {NAN, NAN, false};
    for (size_t k = 0; k < (size_t)pow((double)side, axes) && check->budget > 0; k++) {
        double point[AXIS_COUNT] = {0};
        for (size_t a = 0, rest = k; a < AXIS_COUNT; rest /= e->uses >> a & 1 ? side : 1, a++) {
            double part = (double)(rest % side) / (double)(side - 1);
            point[a] = part == 0 ? check->from[a] : check->to[a];
            if (part > 0 && part < 1)
                point[a] = check->from[a] + part * (check->to[a] - check->from[a]);
        }
        size_t allowance = check->pool->allowance;
        double value = expr_value(check->pool, e, point);
        check->budget -= 1 + (long)(allowance - check->pool->allowance);
        range = (Interval){fmin(range.low, value), fmax(range.high, value), false};
    }
    return range;
}

static bool check_lookup(Check *check, const Expr *e) {
    const Spline *spline = e->spline;
    for (size_t a = 0; a < spline->rank; a++) {
        if (e->order[a] > 3)
            return fault_at(check->fault, FAULT_BAD_VALUE, check->use->pointer,
                            "%s is a cubic spline, which has no derivative of order %d",
                            spline->name, e->order[a]);
        const Expr *argument = e->arg[a];
        bool is_everywhere = check->use->reading != READ_REPORT || expr_is_constant(argument);
        if (spline->periodic[a] || !is_everywhere || (argument->uses & (USES_FIELD | USES_GRID)))
            continue;
        Interval range = sample(check, argument);
        double end = spline_covers(&spline->axes[a], range.low) ? range.high : range.low;
        if (!isnan(end) && !spline_covers(&spline->axes[a], end))
            return refuse_range(check, spline, (SplineMiss){true, a, end});
    }
    return true;
}

/* Of an `if`, only the condition is sure to be needed. */
static bool check_lookups(Check *check, const Expr *e) {
    if (check->budget-- <= 0 || notes_find(&check->seen, e) ||
        !notes_put(&check->seen, e, (Note){0}))
        return true;
    for (int k = 0; k < (e->op == EXPR_IF ? 1 : e->arity); k++)
        if (!check_lookups(check, e->arg[k]))
            return false;
    return e->op != EXPR_TABLE || check_lookup(check, e);
}

static bool is_point(void *context, const Expr *e) {
    (void)context;
    return e->op == EXPR_AT;
}

/* In a condition, the coordinates take the condition's own values. */
static bool check_use(Check whole, const Use *use) {
    Check *check = &whole;
    const Expr *sides[] = {expr_expand(check->pool, use->sides[0]),
                           expr_expand(check->pool, use->sides[1])};
    ExprList points =
        expr_collect(check->pool, &check->scratch, (ExprList){sides, 2}, is_point, NULL, true);
    for (size_t k = 0; k < points.count; k++)
        check->from[points.items[k]->index] = check->to[points.items[k]->index] =
            points.items[k]->arg[1]->value;
    check->use = use;
    bool sound = check_lookups(check, sides[0]) && check_lookups(check, sides[1]);
    notes_release(&check->seen);
    arena_release(&check->scratch);
    return sound;
}

bool tables_check(Scope *scope, Fault *fault) {
    if (!scope->tables)
        return true;
    const Span *spans = scope->tables->domain;
    Check check = {scope->pool,
                   .seen = {.pool = scope->pool},
                   .from = {NAN, NAN, NAN, NAN},
                   .to = {NAN, NAN, NAN, NAN},
                   .budget = MOST_SAMPLED_NODES / (long)(scope->use_count + 1),
                   .fault = fault};
    for (size_t k = 0; k < scope->tables->dimensions; k++) {
        int axis = symbol_axis(scope, text_of(spans[k].name));
        if (axis >= 0) {
            check.from[axis] = spans[k].from;
            check.to[axis] = spans[k].to;
        }
    }
    for (size_t k = 0; k < scope->use_count; k++)
        if (!check_use(check, &scope->uses[k]))
            return false;
    return expr_pool_check(scope->pool, fault);
}
