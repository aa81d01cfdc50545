/* Judges an expectation: a formula in which the results of a job are numbers. */
#include "solvers/expr/algebra.h"
#include "solvers/expr/reader.h"

#include <math.h>

const Binding *reader_binding(const Reader *reader, Text name) {
    for (size_t k = 0; k < reader->binding_count; k++)
        if (text_is(name, reader->bindings[k].name))
            return &reader->bindings[k];
    return NULL;
}

static bool read_place(Reader *reader, const Binding *binding, const Syntax *index, double *place) {
    const Expr *e = read_scalar(reader, index);
    if (!e)
        return false;
    *place = constant_value(reader->pool, e);
    if (*place > floor(*place)) {
        reader_refuse(reader, FAULT_BAD_VALUE, index, "an index must be a whole number");
        return fault_hint(reader->fault, "0 is the first entry, and -1 the last");
    }
    *place += *place < 0 ? (double)binding->count : 0;
    return true;
}

const Expr *read_result(Reader *reader, const Binding *binding, const Syntax *syntax) {
    ExprPool *pool = reader->pool;
    if (binding->is_list != (syntax->kind == SYNTAX_INDEX)) {
        reader_refuse(reader, FAULT_SYNTAX, syntax, "'%s' is %s", binding->name,
                      binding->is_list ? "a list" : "not a list");
        fault_hint(reader->fault, "write %s%s", binding->name,
                   binding->is_list ? "[0] for its first entry, or [-1] for its last" : " alone");
        return NULL;
    }
    double place = 0;
    if (binding->is_list && !read_place(reader, binding, syntax->first->next, &place))
        return NULL;
    bool is_there = binding->re && place >= 0 && place < (double)binding->count;
    size_t k = is_there ? (size_t)place : 0;
    if (!is_there || isnan(binding->re[k]) || (binding->im && isnan(binding->im[k]))) {
        reader->met_gap = true;
        return expr_number(pool, NAN);
    }
    const Expr *im = scaled(pool, binding->im ? binding->im[k] : 0, expr_imaginary(pool));
    return shifted(pool, im, binding->re[k]);
}

static bool holds_binding(const Reader *reader, const Syntax *syntax) {
    if (syntax->kind == SYNTAX_NAME)
        return reader_binding(reader, syntax->name) != NULL;
    for (const Syntax *part = syntax->first; part; part = part->next)
        if (holds_binding(reader, part))
            return true;
    return false;
}

/* The first side of a comparison that holds a result; NULL if there is none. */
static const Syntax *find_measured(const Reader *reader, const Syntax *syntax, bool *compares) {
    bool comparison = syntax->kind == SYNTAX_COMPARISON;
    *compares |= comparison;
    for (const Syntax *part = syntax->first; part; part = part->next) {
        if (comparison && holds_binding(reader, part))
            return part;
        const Syntax *found = comparison ? NULL : find_measured(reader, part, compares);
        if (found)
            return found;
    }
    return NULL;
}

static bool evaluate(Reader *reader, const Syntax *syntax, double *value) {
    const Expr *e = read_scalar(reader, syntax);
    if (!e)
        return false;
    ExprParts parts;
    if ((e->uses & USES_IMAGINARY) && !expr_split_complex(reader->pool, e, &parts, reader->fault))
        return fault_locate(reader->fault, reader->formula->pointer, syntax->column);
    *value = constant_value(reader->pool, e);
    return true;
}

static bool judge(Reader *reader, Expectation *expectation) {
    const Syntax *whole = reader->statement.left;
    double verdict = NAN;
    if (!evaluate(reader, whole, &verdict))
        return false;
    bool compares = false;
    const Syntax *measured = find_measured(reader, whole, &compares);
    if (!compares) {
        reader_refuse(reader, FAULT_BAD_VALUE, whole,
                      "this compares nothing, so could hardly fail");
        return fault_hint(reader->fault, "write a comparison, such as abs(q - 1) < 1e-6");
    }
    *expectation = (Expectation){.passed = fabs(verdict) > 0 && !reader->met_gap,
                                 .found = reader->met_gap ? NAN : verdict};
    return !measured || reader->met_gap || evaluate(reader, measured, &expectation->found);
}

bool scope_judge(Scope *scope, const Formula *formula, const Binding *bindings, size_t count,
                 Expectation *expectation, Fault *fault) {
    Reader reader;
    bool parsed = reader_open(&reader, scope, formula, READ_CONSTANT, false, fault);
    reader.judging = true;
    reader.bindings = bindings;
    reader.binding_count = count;
    return reader_close(&reader, parsed && judge(&reader, expectation));
}
