/* The sum of phi_k(h L) w_k is x(1), where x(0) = w_0, y(0) = (1, 0, 0) and
 *     x' = h L x + w_1 y_1 + w_2 y_2 + w_3 y_3,   y_1' = 0,   y_2' = y_1,   y_3' = y_2.
 * Call the matrix of that A. Arnoldi's process on (I - sigma A)^-1 gives a basis V and a small
 * matrix H, and exp(s A) is then V exp(s (I - H^-1) / sigma) V^T (van den Eshof and Hochbruck).
 * Diffusion takes some twenty solves for any h. Waves take more the longer h is, so a step that
 * does not converge is crossed in pieces. */
#include "solvers/time/rational.h"

#include "solvers/time/resolvent.h"

#include <cblas.h>
#include <float.h>
#include <lapacke.h>

enum { TAIL = PHI_COUNT - 1, MOST_VECTORS = 48, CHECK_INTERVAL = 2, MOST_PIECES = 1024 };

static const double BEST_SHIFT = 0.07; /* gamma, beside the length of a piece */
static const double TOLERANCE = 1e-13;

typedef struct {
    double sigma, gamma, length; /* sigma and the length are shares of h */
} Piece;

struct Rational {
    Ode *ode;
    const Scale *scale;
    Resolvent *resolvent;
    size_t length;   /* of (x, y) */
    double *w[TAIL]; /* w_1 to w_3 */
    double *state;   /* (x, y) */
    double *units;   /* by group: the basis holds x in these, so that the norm has none */
    double *basis[MOST_VECTORS + 1];
    double hessenberg[MOST_VECTORS][MOST_VECTORS + 1]; /* by columns */
    double small[MOST_VECTORS * MOST_VECTORS];
    double coefficients[MOST_VECTORS];
    PhiMatrices *phi;
    size_t last_count; /* of vectors in the latest piece */
    double longest;    /* piece that is worth trying, as a time */
};

Rational *rational_new(Ode *ode, const Scale *scale) {
    Arena *arena = ode->arena;
    Rational *r = ARENA_NEW(arena, Rational, 1);
    if (!r)
        return NULL;
    r->ode = ode;
    r->scale = scale;
    r->resolvent = resolvent_new(ode);
    r->length = ode->size + TAIL;
    for (size_t j = 0; j < TAIL; j++)
        r->w[j] = ode_new_vector(ode);
    r->state = ARENA_NEW(arena, double, r->length);
    r->units = ARENA_NEW(arena, double, ode->system->group_count);
    r->phi = phi_matrices_new(arena, MOST_VECTORS);
    r->longest = INFINITY;
    return r;
}

/* NULL, with the setback, if memory is out. */
static double *basis_vector(Rational *r, size_t j) {
    if (!r->basis[j])
        r->basis[j] = ARENA_NEW(r->ode->arena, double, r->length);
    if (!r->basis[j])
        r->ode->setback = SETBACK_MEMORY;
    return r->basis[j];
}

/* v = (I - sigma A)^-1 v */
static bool solve(Rational *r, const Piece *piece, double *v) {
    double *y = v + r->ode->size;
    VectorTerm forcing[TAIL];
    for (size_t j = 0; j < TAIL; j++) {
        y[j] += j ? piece->sigma * y[j - 1] : 0;
        forcing[j] = (VectorTerm){y[j], r->w[j]};
    }
    vector_combine(v, v, piece->sigma, forcing, TAIL, r->ode->size);
    return resolvent_apply(r->resolvent, piece->gamma, v);
}

static void measure_units(Rational *r, const double *start, const double *solved) {
    const System *system = r->ode->system;
    for (size_t g = 0; g < system->group_count; g++) {
        const SystemGroup *group = &system->groups[g];
        double size = fmax(vector_largest(start + group->first, group->count),
                           vector_largest(solved + group->first, group->count));
        size = fmax(size, r->scale->groups[g].reference);
        r->units[g] = size > DBL_MIN ? size * sqrt((double)group->count) : 1;
    }
}

static void convert(const Rational *r, bool to_basis, const double *from, double *to) {
    const System *system = r->ode->system;
    for (size_t g = 0; g < system->group_count; g++) {
        size_t first = system->groups[g].first;
        vector_add(to + first, NULL, to_basis ? 1 / r->units[g] : r->units[g], from + first,
                   system->groups[g].count);
    }
    memmove(to + system->size, from + system->size, TAIL * sizeof *to);
}

/* Makes vector m orthonormal to those before it. Returns the share of it that was new. */
static double orthogonalise(Rational *r, size_t m) {
    int n = (int)r->length;
    double *column = r->hessenberg[m - 1];
    vector_fill(column, 0, MOST_VECTORS + 1);
    for (int pass = 0; pass < 2; pass++)
        for (size_t j = 0; j < m; j++) {
            double share = cblas_ddot(n, r->basis[j], 1, r->basis[m], 1);
            cblas_daxpy(n, -share, r->basis[j], 1, r->basis[m], 1);
            column[j] += share;
        }
    column[m] = sqrt(cblas_ddot(n, r->basis[m], 1, r->basis[m], 1));
    if (column[m] > 0)
        cblas_dscal(n, 1 / column[m], r->basis[m], 1);
    return column[m] / cblas_dnrm2((int)m + 1, column, 1);
}

/* Takes the coefficients from m vectors. Returns their relative change, or NaN. */
static double project(Rational *r, const Piece *piece, size_t m) {
    lapack_int n = (lapack_int)m;
    lapack_int pivots[MOST_VECTORS];
    double work[MOST_VECTORS];
    for (size_t e = 0; e < m * m; e++)
        r->small[e] = r->hessenberg[e % m][e / m];
    if (LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, r->small, n, pivots) != 0 ||
        LAPACKE_dgetri_work(LAPACK_COL_MAJOR, n, r->small, n, pivots, work, n) != 0)
        return NAN;
    for (size_t i = 0; i < m; i++)
        r->small[i * m + i] -= 1;
    phi_matrices_resize(r->phi, m);
    phi_matrices_evaluate(r->phi, r->small, -piece->length / piece->sigma);
    double change = 0;
    for (size_t i = 0; i < m; i++) {
        double phi[PHI_COUNT];
        phi_matrices_entry(r->phi, i, 0, phi);
        change = hypot(change, phi[0] - r->coefficients[i]);
        r->coefficients[i] = phi[0];
    }
    return change / fmax(1, cblas_dnrm2(n, r->coefficients, 1));
}

/* Fills the first vector, and the second but for its orthogonalisation. Returns the state's norm.
 */
static double begin(Rational *r, const Piece *piece) {
    double *first = basis_vector(r, 0);
    double *second = basis_vector(r, 1);
    if (!first || !second || !solve(r, piece, memcpy(second, r->state, r->length * sizeof *second)))
        return NAN;
    measure_units(r, r->state, second);
    convert(r, true, r->state, first);
    convert(r, true, second, second);
    double norm = cblas_dnrm2((int)r->length, first, 1);
    vector_add(first, NULL, 1 / norm, first, r->length);
    vector_add(second, NULL, 1 / norm, second, r->length);
    vector_fill(r->coefficients, 0, MOST_VECTORS);
    return norm;
}

static bool extend(Rational *r, const Piece *piece, size_t m) {
    double *next = basis_vector(r, m + 1);
    if (!next)
        return false;
    convert(r, false, r->basis[m], next);
    if (!solve(r, piece, next))
        return false;
    convert(r, true, next, next);
    return true;
}

/* The number of vectors that give the end of the piece; 0 if none do. Small problems are dear, so
 * the checks start where the last piece ended. */
static size_t converge(Rational *r, const Piece *piece) {
    double tolerance = TOLERANCE + (r->scale->adaptive ? 1e-4 * r->scale->rtol : 0);
    for (size_t m = 1;; m++) {
        double novelty = orthogonalise(r, m);
        if (!isfinite(novelty))
            return 0;
        if (novelty <= DBL_EPSILON)
            return isfinite(project(r, piece, m)) ? m : 0;
        if (m % CHECK_INTERVAL == 0 && m + 2 * (size_t)CHECK_INTERVAL >= r->last_count &&
            project(r, piece, m) <= tolerance)
            return m;
        if (m == MOST_VECTORS || !extend(r, piece, m))
            return 0;
    }
}

/* gamma is a power of 4, so that many lengths share its factors. */
static bool cross_piece(Rational *r, double h, double length) {
    double gamma = copysign(exp2(2 * round(log2(BEST_SHIFT * fabs(h) * length) / 2)), h);
    Piece piece = {gamma / h, gamma, length};
    double norm = begin(r, &piece);
    size_t count = isfinite(norm) ? converge(r, &piece) : 0;
    r->last_count = count;
    if (count == 0)
        return false;
    VectorTerm terms[MOST_VECTORS];
    for (size_t j = 0; j < count; j++)
        terms[j] = (VectorTerm){r->coefficients[j], r->basis[j]};
    vector_combine(r->state, NULL, norm, terms, count, r->length);
    convert(r, false, r->state, r->state);
    return true;
}

/* False if a vector is not finite. */
static bool load(Rational *r, const RationalSum sums[PHI_COUNT]) {
    size_t size = r->ode->size;
    bool finite = true;
    for (size_t j = 0; j < PHI_COUNT; j++) {
        double *w = j ? r->w[j - 1] : r->state;
        vector_combine(w, NULL, 1, sums[j].terms, sums[j].count, size);
        ode_clear_algebraic(r->ode, w);
        finite &= isfinite(vector_largest(w, size)) != 0;
    }
    for (size_t j = 0; j < TAIL; j++)
        r->state[size + j] = j == 0;
    return finite;
}

bool rational_apply(Rational *r, double h, const RationalSum sums[PHI_COUNT], double *out) {
    if (!load(r, sums))
        return false;
    double length = 1;
    for (double done = 0; done < 1;) {
        while (fabs(h) * length > r->longest && length * MOST_PIECES > 1)
            length /= 2;
        if (cross_piece(r, h, length)) {
            done += length;
            continue;
        }
        if (r->ode->setback == SETBACK_MEMORY)
            return false;
        r->ode->setback = length * MOST_PIECES > 1 ? SETBACK_NONE : SETBACK_EXPONENTIAL;
        if (r->ode->setback != SETBACK_NONE)
            return false;
        r->longest = 0.75 * fabs(h) * length;
    }
    r->longest *= 1.001; /* what was too long once need not stay so */
    vector_copy(out, r->state, r->ode->size);
    return true;
}
