/* With mu = lambda - shift the pencil is the sum of mu^k T_k. On z_k = (mu / s)^k u, for k below d,
 *     z_0 / mu = -T_0^-1 (T_1 z_0 + s T_2 z_1 + ...)   and   z_k / mu = z_(k-1) / s,
 * so one factorisation of the original size serves any degree. */
#include "solvers/eigen/pencil.h"

#include "solvers/linalg/sparse_algebra.h"
#include "solvers/linalg/vector.h"

double pencil_scale(const Pencil *pencil) {
    double least = INFINITY;
    for (int k = 1; k <= pencil->degree; k++) {
        for (int i = 0; i < pencil->terms[0]->rows; i++) {
            double ratio =
                sparse_row_size(pencil->terms[0], i) / sparse_row_size(pencil->terms[k], i);
            least = ratio > 0 ? fmin(least, pow(ratio, 1.0 / k)) : least;
        }
    }
    return isfinite(least) ? least : 1;
}

/* Most of the pattern is A_0's alone. */
static const Sparse *without_zeros(Arena *arena, const Sparse *a) {
    size_t count = 0, parts = sparse_parts(a);
    for (int k = 0; k < a->start[a->rows]; k++)
        count += sparse_value(a, k) != 0;
    Sparse lean = {a->rows,
                   a->columns,
                   ARENA_NEW(arena, int, (size_t)a->rows + 1),
                   ARENA_NEW(arena, int, count),
                   ARENA_NEW(arena, double, count *parts),
                   a->is_complex};
    for (int i = 0, kept = 0; !arena->failed && i < a->rows; i++) {
        for (int k = a->start[i]; k < a->start[i + 1]; k++) {
            if (sparse_value(a, k) != 0) {
                lean.column[kept] = a->column[k];
                number_put(lean.value, (size_t)kept++, parts, sparse_value(a, k));
            }
        }
        lean.start[i + 1] = kept;
    }
    return arena_copy(arena, &lean, 1, sizeof lean);
}

/* The sum over j of (j choose k) shift^(j - k) A_j. */
static const Sparse *expand(Arena *arena, const Pencil *pencil, int k, double complex shift,
                            bool is_complex) {
    Sparse *sum = sparse_copy_values(arena, pencil->terms[k], is_complex);
    double complex factor = 1;
    for (int j = k + 1; sum && j <= pencil->degree; j++) {
        factor *= shift * j / (j - k);
        for (int e = 0; e < sum->start[sum->rows]; e++)
            number_put(sum->value, (size_t)e, sparse_parts(sum),
                       sparse_value(sum, e) + factor * sparse_value(pencil->terms[j], e));
    }
    return sum;
}

static void apply(void *context, const double *z, double *out) {
    const Inversion *inversion = context;
    size_t n = sparse_doubles(inversion->terms[0]);
    for (int k = 1; k <= inversion->degree; k++) {
        sparse_apply(inversion->terms[k], z + (size_t)(k - 1) * n, inversion->product);
        vector_add(out, k > 1 ? out : NULL, -pow(inversion->scale, k - 1), inversion->product, n);
    }
    inversion->solver.solve(inversion->solver.self, out);
    vector_add(out + n, NULL, 1 / inversion->scale, z, (size_t)(inversion->degree - 1) * n);
}

static void solve_by_factors(void *lu, double *x) {
    lu_solve(lu, x);
}

LuOutcome inversion_init(Inversion *inversion, Arena *arena, const Pencil *pencil,
                         double complex shift, double scale) {
    bool reversed = isinf(creal(shift)),
         is_complex = pencil->terms[0]->is_complex || cimag(shift) != 0;
    *inversion = (Inversion){{{apply, inversion}, pencil_eigenvalues(pencil), is_complex ? 2 : 1},
                             shift,
                             reversed ? 1 / scale : scale,
                             .degree = pencil->degree};
    for (int k = 0; k <= pencil->degree; k++) {
        Arena scratch = {0};
        const Sparse *term = reversed ? pencil->terms[pencil->degree - k]
                                      : expand(k ? &scratch : arena, pencil, k, shift, is_complex);
        inversion->terms[k] = term && k ? without_zeros(arena, term) : term;
        arena_release(&scratch);
        if (!inversion->terms[k] || arena->failed)
            return LU_NO_MEMORY;
    }
    const Sparse *a = inversion->terms[0];
    inversion->product = ARENA_NEW(arena, double, sparse_doubles(a));
    if (pencil->invert && !is_complex && !reversed)
        return inversion->product
                   ? pencil->invert(pencil->context, arena, creal(shift), &inversion->solver)
                   : LU_NO_MEMORY;
    Lu *lu = lu_new(arena, a, is_complex);
    inversion->solver = (Inplace){solve_by_factors, lu};
    return lu ? lu_factor(lu, a->value) : LU_NO_MEMORY;
}
