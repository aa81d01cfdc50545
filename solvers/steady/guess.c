/* The start of Newton's method on an interval. The polynomials come from Gauss-Newton steps of
 * least norm on the conditions alone, in which each further degree costs much more. */
#include "solvers/linalg/vector.h"
#include "solvers/model/structure.h"
#include "solvers/steady/line.h"

#include <lapacke.h>

enum { DEGREES = 8, MOST_ROUNDS = 40 };

static const double COST_OF_DEGREE = 16;

typedef struct {
    const Line *line;
    size_t derivatives;
    const Expr **given; /* by variable and derivative; NULL if the user gave none */
    double *weight;     /* by variable and degree */
} Guess;

/* Derivative k of ((x - from) / (length * COST_OF_DEGREE))^degree. */
static double monomial(const Line *line, int degree, int k, double x) {
    double unit = (line->to - line->from) * COST_OF_DEGREE;
    double value =
        degree < k ? 0 : pow((fmin(fmax(x, line->from), line->to) - line->from) / unit, degree - k);
    for (int j = 0; j < k; j++)
        value *= (degree - j) / unit;
    return value;
}

static double guess_at(const void *context, size_t v, int k, double x) {
    const Guess *guess = context;
    const Line *line = guess->line;
    const Expr *given = guess->given[v * guess->derivatives + (size_t)k];
    if (given)
        return expr_value(line->problem->pool, given,
                          (double[AXIS_COUNT]){fmin(fmax(x, line->from), line->to)});
    double sum = 0;
    for (int degree = 0; degree < DEGREES; degree++)
        sum += guess->weight[v * DEGREES + (size_t)degree] * monomial(line, degree, k, x);
    return sum;
}

static void linearise(const Guess *guess, double *matrix, double *misses) {
    const Line *line = guess->line;
    const Sloped *conditions = &line->conditions;
    size_t columns = line->variables * DEGREES;
    for (size_t j = 0; j < conditions->member_count; j++) {
        const Member *member = &conditions->members[j];
        *conditions->in[j] = guess_at(guess, member->v, member->k, member->position);
    }
    sloped_run(conditions, 1);
    for (size_t i = 0; i < conditions->count; i++) {
        double *row = matrix + i * columns;
        vector_fill(row, 0, columns);
        for (int e = conditions->pattern->start[i]; e < conditions->pattern->start[i + 1]; e++) {
            const Member *member = &conditions->members[conditions->pattern->column[e]];
            for (int d = 0; !guess->given[member->v * guess->derivatives] &&
                            d < (line->constant[member->v] ? 1 : DEGREES);
                 d++)
                row[member->v * DEGREES + (size_t)d] +=
                    *conditions->slope[e] * monomial(line, d, member->k, member->position);
        }
        double size = vector_largest(row, columns);
        bool usable = size > 0 && isfinite(size + *conditions->value[i]);
        misses[i] = usable ? *conditions->value[i] / size : 0;
        for (size_t j = 0; j < columns; j++)
            row[j] = usable ? row[j] / size : 0;
    }
}

static bool meet_conditions(Guess *guess, Arena *scratch) {
    const Line *line = guess->line;
    size_t rows = line->conditions.count;
    size_t columns = line->variables * DEGREES;
    double *matrix = ARENA_NEW(scratch, double, rows *columns);
    double *step = ARENA_NEW(scratch, double, rows + columns);
    double *singular_values = ARENA_NEW(scratch, double, rows);
    for (int round = 0; !scratch->failed && rows > 0 && round < MOST_ROUNDS; round++) {
        linearise(guess, matrix, step);
        if (LAPACKE_dgelss(LAPACK_ROW_MAJOR, (lapack_int)rows, (lapack_int)columns, 1, matrix,
                           (lapack_int)columns, step, 1, singular_values, 1e-12, &(lapack_int){0}))
            break;
        vector_add(guess->weight, guess->weight, -1, step, columns);
        if (vector_largest(step, columns) <= 1e-9 * vector_largest(guess->weight, columns))
            break;
    }
    return !scratch->failed;
}

/* The hump is 1 + 4 s (1 - s) across the interval, or level if that is periodic. A free constant
 * starts from 1, since 0 would often take its terms out of the Jacobian. */
static void begin_variable(Guess *guess, size_t v, double hump) {
    const Problem *problem = guess->line->problem;
    const Expr *given = problem->variables[v].initial;
    double *weight = guess->weight + v * DEGREES;
    for (int k = 0; given && k <= guess->line->order[v]; k++) {
        guess->given[v * guess->derivatives + (size_t)k] = given;
        given = expr_expand(problem->pool, expr_diff(problem->pool, given, 0));
    }
    weight[0] = guess->line->constant[v] && hump == 0 ? v % problem->parts == 0 : hump;
    if (guess->line->constant[v] || problem->periodic)
        return;
    weight[1] = 4 * hump * COST_OF_DEGREE;
    weight[2] = -weight[1] * COST_OF_DEGREE;
}

bool line_guess(const Line *line, Opening opening, Piecewise *spline, Fault *fault) {
    Arena scratch = {0};
    size_t derivatives = (size_t)spline->form->highest + 1;
    Guess guess = {line, derivatives,
                   ARENA_NEW(&scratch, const Expr *, line->variables *derivatives),
                   ARENA_NEW(&scratch, double, line->variables *DEGREES)};
    for (size_t v = 0; !scratch.failed && v < line->problem->variable_count; v++)
        begin_variable(&guess, v, opening.level);
    bool made = !scratch.failed && (!opening.fitted || meet_conditions(&guess, &scratch));
    if (made)
        piecewise_fit(spline, guess_at, &guess);
    arena_release(&scratch);
    return made || fault_no_memory(fault);
}
