#include "solvers/analysis/modified.h"

#include <math.h>
#include <string.h>

enum { MOST_MONOMIALS = 84 };

/* By the number of dimensions. */
static const int HIGHEST_ORDER[AXIS_SPACE_COUNT + 1] = {0, 12, 8, 6};

/* Power series in the derivatives along the axes, with matrices for coefficients. */
typedef struct {
    Arena arena;
    size_t n; /* rows of each matrix */
    int powers[MOST_MONOMIALS][AXIS_SPACE_COUNT];
    size_t count;
} Algebra;

/* A coefficient, with the sum of the magnitudes of its terms. */
typedef struct {
    double complex value;
    double bulk;
} Entry;

static void list_monomials(Algebra *algebra, int dimensions, int order) {
    for (int total = 0; total <= order; total++)
        for (int x = total; x >= 0; x--)
            for (int y = total - x; y >= 0; y--) {
                int z = total - x - y;
                if ((dimensions > 1 || y == 0) && (dimensions > 2 || z == 0))
                    memcpy(algebra->powers[algebra->count++], (int[]){x, y, z}, sizeof(int[3]));
            }
}

/* The number of the product of two monomials; `count` if it is too high. */
static size_t monomial_product(const Algebra *algebra, size_t i, size_t j) {
    const int *a = algebra->powers[i];
    const int *b = algebra->powers[j];
    int sum[] = {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
    size_t k = i > j ? i : j;
    while (k < algebra->count && memcmp(algebra->powers[k], sum, sizeof sum) != 0)
        k++;
    return k;
}

static Entry *entry(const Algebra *algebra, Entry *series, size_t monomial, size_t row,
                    size_t column) {
    return series + (monomial * algebra->n + row) * algebra->n + column;
}

static void add_product(Entry *sum, double complex factor, const Entry *a, const Entry *b) {
    sum->value += factor * a->value * b->value;
    sum->bulk += cabs(factor) * a->bulk * b->bulk;
}

static const Entry ONE = {1, 1};

static size_t length_of(const Algebra *algebra) {
    return algebra->count * algebra->n * algebra->n;
}

static void add_matrix_product(size_t n, const Entry *a, const Entry *b, Entry *sum) {
    for (size_t row = 0; row < n; row++)
        for (size_t k = 0; k < n; k++)
            for (size_t column = 0; a[row * n + k].bulk > 0 && column < n; column++)
                add_product(&sum[row * n + column], 1, &a[row * n + k], &b[k * n + column]);
}

static void multiply(const Algebra *algebra, Entry *a, Entry *b, Entry *out) {
    memset(out, 0, length_of(algebra) * sizeof *out);
    for (size_t i = 0; i < algebra->count; i++)
        for (size_t j = 0; j < algebra->count; j++) {
            size_t k = monomial_product(algebra, i, j);
            if (k < algebra->count)
                add_matrix_product(algebra->n, entry(algebra, a, i, 0, 0),
                                   entry(algebra, b, j, 0, 0), entry(algebra, out, k, 0, 0));
        }
}

/* A term is a product of one series along each axis. */
static void add_term(const Algebra *algebra, const Waves *waves, const WaveTerm *term, Entry *a) {
    int highest = HIGHEST_ORDER[1];
    double along[AXIS_SPACE_COUNT][DIFFERENCE_TERMS] = {{1}, {1}, {1}};
    for (const WaveFactor *factor = term->factors; factor; factor = factor->next)
        for (int m = highest; m >= 0; m--) {
            double sum = 0;
            for (int j = 0; j <= m; j++)
                sum += along[factor->axis][j] * factor->difference->series[m - j];
            along[factor->axis][m] = sum;
        }
    for (size_t i = 0; i < algebra->count; i++) {
        double complex value = term->coefficient;
        for (int axis = 0; axis < AXIS_SPACE_COUNT; axis++) {
            int power = algebra->powers[i][axis];
            value *= along[axis][power] * pow(waves->grid.spacing[axis], power);
        }
        add_product(entry(algebra, a, i, term->row, term->column), value, &ONE, &ONE);
    }
}

/* Finds s, which gives all the variables from the differential ones, an order at a time; a s is
 * then the reduced symbol. False if the constraints are singular for the longest waves. */
static bool solve_constraints(const Algebra *algebra, size_t ny, int order, Entry *a, Entry *s,
                              Entry *reduced) {
    size_t nz = algebra->n - ny;
    double complex constant[nz * nz + 1], inverse[nz * nz + 1];
    for (size_t e = 0; e < nz * nz; e++) {
        constant[e] = entry(algebra, a, 0, ny + e / nz, ny + e % nz)->value;
        inverse[e] = e / nz == e % nz;
    }
    if (nz && !modes_solve(nz, constant, nz, inverse))
        return false;
    for (size_t i = 0; i < ny; i++)
        *entry(algebra, s, 0, i, i) = ONE;
    for (int round = 0; nz && round <= order; round++) {
        multiply(algebra, a, s, reduced);
        for (size_t m = 0; m < algebra->count; m++) {
            const int *powers = algebra->powers[m];
            for (size_t e = 0; powers[0] + powers[1] + powers[2] == round && e < nz * nz * ny; e++)
                add_product(entry(algebra, s, m, ny + e / ny / nz, e % ny), -inverse[e / ny], &ONE,
                            entry(algebra, reduced, m, ny + e / ny % nz, e % ny));
        }
    }
    multiply(algebra, a, s, reduced);
    for (size_t m = 0; m < algebra->count; m++)
        memset(entry(algebra, reduced, m, ny, 0), 0, nz * algebra->n * sizeof *reduced);
    return true;
}

/* log zeta = 2 asinh(z / 2). */
static Branch central_branch(void) {
    Branch branch = {.root = 1, .radius = 1, .term = {0, 1}};
    for (int k = 3; k < RESPONSE_TERMS; k += 2)
        branch.term[k] = -branch.term[k - 2] * (k - 2) * (k - 2) / (4.0 * k * (k - 1));
    return branch;
}

/* One equation is expanded about its longest wave. A system's matrices do not commute, so it is
 * expanded about 0, and its longest waves must lie near enough. */
static bool find_branch(const Waves *waves, const Response *response, double h, Branch *branch) {
    Mode modes[WAVES_MOST];
    if (!waves_modes(waves, (double[AXIS_SPACE_COUNT]){0}, modes))
        return false;
    double complex centre = waves->differential == 1 ? h * modes[0].value : 0;
    *branch = response ? response_branch(response, centre, response_principal(response, centre))
                       : central_branch();
    branch->term[0] = centre == 0 ? 0 : clog(branch->root);
    for (size_t i = 0; i < waves->differential; i++)
        if (!(cabs(h * modes[i].value - centre) < branch->radius / 2))
            return false;
    return waves->is_complex || fabs(cimag(branch->term[0])) < 1;
}

/* By Horner's rule. Spoils x, and returns one of the two others. */
static Entry *compose(const Algebra *algebra, const Branch *branch, double h, Entry *x, Entry *sum,
                      Entry *spare) {
    for (size_t e = 0; e < length_of(algebra); e++)
        x[e] = (Entry){h * x[e].value, h * x[e].bulk};
    x->value -= branch->centre;
    x->bulk *= branch->centre == 0;
    memset(sum, 0, length_of(algebra) * sizeof *sum);
    for (int k = RESPONSE_TERMS - 1; k >= 0; k--) {
        multiply(algebra, x, sum, spare);
        for (size_t i = 0; i < algebra->n; i++)
            add_product(entry(algebra, spare, 0, i, i), branch->term[k] / h, &ONE, &ONE);
        Entry *filled = spare;
        spare = sum;
        sum = filled;
    }
    return sum;
}

/* For one unknown of second order, by Cayley and Hamilton: u_tt = trace u_t - determinant u. */
static void to_second_order(const Algebra *algebra, Entry *f, Entry *out) {
    memset(out, 0, length_of(algebra) * sizeof *out);
    for (size_t i = 0; i < algebra->count; i++)
        for (size_t row = 0; row < 2; row++) {
            add_product(entry(algebra, out, i, 1, 1), 1, &ONE, entry(algebra, f, i, row, row));
            for (size_t j = 0; j < algebra->count; j++) {
                size_t k = monomial_product(algebra, i, j);
                if (k < algebra->count)
                    add_product(entry(algebra, out, k, 1, 0), row ? 1 : -1,
                                entry(algebra, f, i, row, 0), entry(algebra, f, j, 1 - row, 1));
            }
        }
}

/* "u_txx" */
static const char *name_derivative(Arena *arena, const Waves *waves, size_t slot, const int *powers,
                                   bool rate) {
    const Problem *problem = waves->problem;
    const Variable *variable = &problem->variables[waves->variable[slot]];
    const char *suffix = "";
    for (int k = variable->time_order + rate; suffix && k > 0; k--)
        suffix = arena_format(arena, "%s%s", suffix, problem->axes[AXIS_TIME].name);
    for (int a = 0; a < problem->dimensions; a++)
        for (int k = powers[a]; suffix && k > 0; k--)
            suffix = arena_format(arena, "%s%s", suffix, problem->axes[a].name);
    return suffix ? arena_format(arena, "%s%s%s", problem->unknowns[variable->unknown].name,
                                 *suffix ? "_" : "", suffix)
                  : NULL;
}

/* A lone equation in one dimension also lists the derivatives that it lacks. */
static Value list_row(const Algebra *algebra, const Waves *waves, Entry *f, size_t row,
                      Arena *arena) {
    size_t ny = waves->differential;
    Value *members = ARENA_NEW(arena, Value, algebra->count * ny);
    double *parts = ARENA_NEW(arena, double, 2 * algebra->count * ny);
    Value object = {name_derivative(arena, waves, row, algebra->powers[0], true), .estimate = NAN,
                    .members = members};
    bool lone = waves->problem->unknown_count == 1 && waves->problem->dimensions == 1;
    for (size_t i = 0; !arena->failed && algebra->count && i < algebra->count * ny;
         i++, parts += 2) {
        size_t column = i / algebra->count, monomial = i % algebra->count;
        const Entry *found = entry(algebra, f, monomial, row, column);
        parts[0] = sheet_round(creal(found->value), 1e-13 * found->bulk);
        parts[1] = waves->is_complex ? sheet_round(cimag(found->value), 1e-13 * found->bulk) : 0;
        if (parts[0] != 0 || parts[1] != 0 || (lone && column == 0 && monomial > 0))
            members[object.count++] =
                (Value){name_derivative(arena, waves, column, algebra->powers[monomial], false),
                        .count = 1, parts, waves->is_complex ? parts + 1 : NULL};
    }
    return object;
}

static void list_equations(const Algebra *algebra, const Waves *waves, Entry *f, Entry *spare,
                           Sheet sheet) {
    size_t ny = waves->differential;
    Value all = {.count = ny, .estimate = NAN};
    if (ny == 2 && waves->problem->variables[waves->variable[1]].time_order == 1) {
        to_second_order(algebra, f, spare);
        all = list_row(algebra, waves, spare, 1, sheet.arena);
    } else if (ny == 1) {
        all = list_row(algebra, waves, f, 0, sheet.arena);
    } else {
        Value *rows = ARENA_NEW(sheet.arena, Value, ny);
        for (size_t row = 0; rows && row < ny; row++)
            rows[row] = list_row(algebra, waves, f, row, sheet.arena);
        all.members = rows;
    }
    all.name = "modified";
    sheet_value(sheet, all);
}

bool modified_equation(const Waves *waves, const Response *response, double h, int order,
                       Sheet sheet) {
    int dimensions = waves->problem->dimensions;
    Algebra algebra = {.n = waves->size};
    order = order < HIGHEST_ORDER[dimensions] ? order : HIGHEST_ORDER[dimensions];
    list_monomials(&algebra, dimensions, order);
    size_t length = length_of(&algebra);
    Entry *a = ARENA_NEW(&algebra.arena, Entry, 3 * length);
    Branch branch;
    bool found = a && (waves->problem->parts == 1 || waves->is_complex) &&
                 find_branch(waves, response, h, &branch);
    for (size_t i = 0; found && i < waves->count; i++)
        add_term(&algebra, waves, &waves->terms[i], a);
    found = found &&
            solve_constraints(&algebra, waves->differential, order, a, a + length, a + 2 * length);
    if (found)
        list_equations(&algebra, waves,
                       compose(&algebra, &branch, h, a + 2 * length, a, a + length), a + 2 * length,
                       sheet);
    arena_release(&algebra.arena);
    return found;
}
