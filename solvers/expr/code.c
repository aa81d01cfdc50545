#include "solvers/expr/code.h"

#include "solvers/expr/algebra.h"
#include "solvers/expr/operators.h"
#include "solvers/expr/walk.h"

#include <math.h>
#include <string.h>

enum {
    LONGEST_TERM = 48, /* beyond this it gets a name */
    LONGEST_LINE = 100,
    DEEPEST_BRANCH = 90, /* Python allows 100 */
    MOST_BYTES = 16 << 20,
};

/* What is known of a node within one function. */
typedef struct {
    size_t readers;
    Phrase term;   /* its text is NULL until it has been written */
    int depth;     /* of the branch in which it was */
    size_t branch; /* the number of that branch */
} Entry;

typedef struct {
    Arena scratch;
    const Language *language;
    const CodeModule *module;
    const char **lines;
    size_t line_count, bytes;
    bool needs[EXPR_OP_COUNT];

    Notes places; /* of the entries */
    Entry *entries;
    size_t temporaries;
    int depth;
    size_t branches[DEEPEST_BRANCH + 1], branch_count; /* those that are open, by depth */
} Coder;

#define FILL(coder, pattern, ...)                                                                  \
    pattern_fill(&(coder)->scratch, pattern, (const char *[3]){__VA_ARGS__})

/* Leaves only what every language has. */
static const Expr *simplest_join(ExprPool *pool, const Expr *e, const Expr *const x[]) {
    const Expr *zero = expr_number(pool, 0);
    const Expr *one = expr_number(pool, 1);
    switch (e->op) {
    case EXPR_AND: return expr_if(pool, x[0], expr_if(pool, x[1], one, zero), zero);
    case EXPR_OR: return expr_if(pool, x[0], one, expr_if(pool, x[1], one, zero));
    case EXPR_SIGN:
        return sub(pool, expr_binary(pool, EXPR_LESS, zero, x[0]), is_negative(pool, x[0]));
    case EXPR_STEP:
        return scaled(pool, 0.5,
                      add(pool, expr_binary(pool, EXPR_LESS, zero, x[0]),
                          expr_binary(pool, EXPR_LESS_EQUAL, zero, x[0])));
    case EXPR_MOD:
        return sub(pool, x[0],
                   mul(pool, x[1], expr_unary(pool, EXPR_FLOOR, over(pool, x[0], x[1]))));
    case EXPR_ATAN2: /* the sum clears the sign of a zero */
        return expr_binary(pool, e->op,
                           pool_intern(pool, (Expr){.op = EXPR_ADD, .arg = {x[0], zero}}), x[1]);
    case EXPR_BESSELJ:
    case EXPR_BESSELY:
        return scaled(pool, fmod(x[0]->value, 2) < 0 ? -1 : 1,
                      expr_binary(pool, e->op, expr_number(pool, fabs(x[0]->value)), x[1]));
    default: return expr_rebuild(pool, e, x);
    }
}

static const Expr *enter_all(void *context, const Expr *e) {
    (void)context;
    return e->arity ? NULL : e;
}

/* Lines */

static bool is_spent(const Coder *coder) {
    return coder->bytes > MOST_BYTES || coder->scratch.failed ||
           coder->places.pool->state != POOL_SOUND;
}

static void put_raw(Coder *coder, const char *text) {
    if (!text || is_spent(coder))
        return;
    coder->lines = arena_extend(&coder->scratch, coder->lines, coder->line_count, sizeof text);
    if (coder->lines)
        coder->lines[coder->line_count++] = text;
    coder->bytes += strlen(text) + 1;
}

/* With a mark at both ends of the break, a line of Fortran may break anywhere. */
static void put_line(Coder *coder, const char *text) {
    const char *mark = coder->language->continuation;
    int indent = coder->language->indent * (1 + (mark && coder->depth > 6 ? 6 : coder->depth));
    for (const char *lead = "";; lead = mark) {
        int length = (int)strlen(text);
        bool breaks = mark && indent + length > LONGEST_LINE;
        const char *space =
            breaks ? memrchr(text + 1, ' ', (size_t)(LONGEST_LINE - indent - 3)) : NULL;
        if (breaks)
            length = space ? (int)(space + 1 - text) : LONGEST_LINE - indent - 2;
        put_raw(coder, arena_format(&coder->scratch, "%*s%s%.*s%s", indent, "", lead, length, text,
                                    breaks ? mark : ""));
        text += length;
        if (!breaks)
            return;
    }
}

static void put_statement(Coder *coder, const char *pattern, const char *first,
                          const char *second) {
    if (pattern)
        put_line(coder, FILL(coder, pattern, first, second));
}

/* Terms */

static Entry *entry_of(const Coder *coder, const Expr *e) {
    const Note *note = notes_find(&coder->places, e);
    return note && coder->entries ? &coder->entries[note->index] : NULL;
}

static void count_readers(Coder *coder, const Expr *e) {
    Entry *entry = entry_of(coder, e);
    size_t index = coder->places.count;
    if (entry)
        entry->readers++;
    if (entry || is_spent(coder))
        return;
    coder->entries = arena_extend(&coder->scratch, coder->entries, index, sizeof(Entry));
    if (!coder->entries || !notes_put(&coder->places, e, (Note){.index = (uint32_t)index}))
        return;
    coder->entries[index].readers = 1;
    coder->needs[e->op] = true;
    for (int k = 0; k < e->arity; k++)
        count_readers(coder, e->arg[k]);
}

static const char *spell_count(Coder *coder, size_t count) {
    return phrase_of_number(&coder->scratch, &LANGUAGE_FORMULA, (double)count).text;
}

static Phrase new_temporary(Coder *coder) {
    return (Phrase){
        FILL(coder, coder->language->temporary, spell_count(coder, ++coder->temporaries)),
        BINDS_AS_ATOM};
}

static Phrase give_name(Coder *coder, Phrase term) {
    Phrase name = new_temporary(coder);
    put_statement(coder, coder->language->define, name.text, term.text);
    return name;
}

static Phrase write_value(Coder *coder, const Expr *e);

/* An argument gets a name if it is long, or if the pattern repeats it. */
static Phrase write_node(Coder *coder, const Expr *e) {
    const char *call = coder->language->calls[e->op];
    bool repeats = call && strstr(strstr(call, "$0") + 1, "$0");
    Phrase x[EXPR_MOST_ARGUMENTS] = {{"", 0}, {"", 0}, {"", 0}};
    for (int k = 0; k < e->arity; k++) {
        x[k] = write_value(coder, e->arg[k]);
        if (strlen(x[k].text) > LONGEST_TERM || (repeats && e->arg[k]->op != EXPR_COORDINATE))
            x[k] = give_name(coder, x[k]);
    }
    return phrase_of_node(&coder->scratch, coder->language, e, x);
}

static const char *write_condition(Coder *coder, const Expr *e) {
    if (operator_is_comparison(e->op))
        return write_node(coder, e).text;
    Phrase x[] = {write_value(coder, e), phrase_of_number(&coder->scratch, coder->language, 0)};
    return phrase_of_node(&coder->scratch, coder->language, &(Expr){.op = EXPR_NOT_EQUAL}, x).text;
}

static void write_branch(Coder *coder, const Expr *e, Phrase result) {
    if (coder->depth == DEEPEST_BRANCH) {
        coder->bytes = SIZE_MAX / 2;
        return;
    }
    coder->branches[++coder->depth] = ++coder->branch_count;
    put_statement(coder, coder->language->assign, result.text, write_value(coder, e).text);
    coder->depth--;
}

static Phrase write_choice(Coder *coder, const Expr *e) {
    const Language *language = coder->language;
    const char *condition = write_condition(coder, e->arg[0]);
    Phrase result = new_temporary(coder);
    put_statement(coder, language->declare, result.text, "");
    put_statement(coder, language->when, condition, "");
    write_branch(coder, e->arg[1], result);
    put_statement(coder, language->otherwise, "", "");
    write_branch(coder, e->arg[2], result);
    put_statement(coder, language->end, "", "");
    return result;
}

/* What was written in a branch that has closed is written again. */
static Phrase write_value(Coder *coder, const Expr *e) {
    if (e->op == EXPR_COORDINATE)
        return (Phrase){coder->module->arguments[e->index], BINDS_AS_ATOM};
    Entry *entry = is_spent(coder) ? NULL : entry_of(coder, e);
    if (e->op == EXPR_NUMBER || !entry)
        return phrase_of_number(&coder->scratch, coder->language, e->value);
    if (entry->term.text && entry->depth <= coder->depth &&
        coder->branches[entry->depth] == entry->branch)
        return entry->term;
    Phrase term = e->op == EXPR_IF ? write_choice(coder, e) : write_node(coder, e);
    if (operator_is_comparison(e->op))
        term = (Phrase){FILL(coder, coder->language->truth, term.text), BINDS_AS_POWER};
    if (e->op != EXPR_IF && entry->readers > 1)
        term = give_name(coder, term);
    *entry = (Entry){entry->readers, term, coder->depth, coder->branches[coder->depth]};
    return term;
}

/* Functions */

static void open_function(Coder *coder, const CodeFunction *function) {
    const Language *language = coder->language;
    const char *list = "";
    for (int axis = 0; axis < AXIS_COUNT; axis++)
        if (coder->module->arguments[axis])
            list = FILL(coder, *list ? "$0, $1" : "$1", list,
                        FILL(coder, language->argument, coder->module->arguments[axis]));
    const char *type = language->types[function->value.im != NULL];
    put_raw(coder, FILL(coder, language->opening, function->name, list, type));
}

/* The line that declares the temporaries is filled in last. */
static void write_function(Coder *coder, const CodeFunction *function) {
    const Language *language = coder->language;
    ExprPool *pool = coder->places.pool;
    const Expr *parts[] = {function->value.re, function->value.im};
    const char *texts[] = {"", ""};
    bool is_complex = parts[1] != NULL;
    unsigned uses = 0;
    for (int k = 0; k <= is_complex; k++) {
        parts[k] = expr_transform(pool, parts[k], enter_all, NULL, simplest_join);
        uses |= parts[k]->uses;
        count_readers(coder, parts[k]);
    }
    coder->needs[EXPR_IMAGINARY] |= is_complex;
    open_function(coder, function);
    size_t opening = coder->line_count - 1;
    if (function->remark)
        put_raw(coder, FILL(coder, "    $0", FILL(coder, language->comment, function->remark)));
    for (int axis = 0; axis < AXIS_COUNT; axis++)
        if (coder->module->arguments[axis] && !(uses >> axis & 1))
            put_statement(coder, language->unused, coder->module->arguments[axis], "");
    for (int k = 0; k <= is_complex; k++)
        texts[k] = write_value(coder, parts[k]).text;
    put_statement(coder, language->results[is_complex], texts[0], texts[1]);
    put_raw(coder, language->closing);
    if (language->storage && coder->temporaries && !is_spent(coder))
        coder->lines[opening] =
            FILL(coder, "$0\n    $1", coder->lines[opening],
                 FILL(coder, language->storage, spell_count(coder, coder->temporaries)));
    notes_release(&coder->places);
    coder->places = (Notes){.pool = pool};
    coder->entries = NULL;
    coder->temporaries = 0;
}

static const char *join_lines(Arena *arena, Coder *coder) {
    const char *head = coder->language->head;
    for (ExprOp op = 0; op < EXPR_OP_COUNT; op++)
        if (coder->needs[op] && coder->language->helpers[op])
            head = FILL(coder, "$0\n$1", head, coder->language->helpers[op]);
    size_t length = strlen(head);
    for (size_t k = 0; k < coder->line_count; k++)
        length += strlen(coder->lines[k]) + 1;
    char *text = arena_alloc(arena, length + 1, 1);
    char *out = text ? stpcpy(text, head) : NULL;
    for (size_t k = 0; out && k < coder->line_count; k++)
        out = stpcpy(stpcpy(out, coder->lines[k]), "\n");
    return text;
}

const char *code_write(Arena *arena, ExprPool *pool, const Language *language,
                       const CodeModule *module, Fault *fault) {
    Coder coder = {.language = language, .module = module, .places = {.pool = pool}};
    for (size_t k = 0; k < module->count; k++)
        write_function(&coder, &module->functions[k]);
    put_raw(&coder, language->tail);
    const char *text = is_spent(&coder) ? NULL : join_lines(arena, &coder);
    text = coder.scratch.failed ? NULL : text;
    if (!text && coder.bytes > MOST_BYTES)
        fault_set(fault, FAULT_TOO_LARGE, "the code would pass 16 MiB, or nest %d branches",
                  DEEPEST_BRANCH);
    else if (!text && expr_pool_check(pool, fault))
        fault_no_memory(fault);
    arena_release(&coder.scratch);
    return text;
}
