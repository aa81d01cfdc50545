/* (I - gamma J) x = b needs no inverse of M. With K = dR/du and C = dR/du', it is
 *     (M + gamma K) x = M b,   or
 *     (M + gamma C + gamma^2 K) x' = M b' - gamma K b,   x = b + gamma x'. */
#include "solvers/fem/motion.h"
#include "solvers/linalg/lu.h"
#include "solvers/linalg/sparse_algebra.h"
#include "solvers/linalg/vector.h"

enum { FILL = 6 }; /* the entries of the factors for each of the matrix, roughly */

typedef struct {
    Tangent tangent;
    Arena *arena;
    Motion *motion;
    Lu *lu[2];
    double complex gamma[2];
    double *values, *right;
} MassTangent;

static TangentOutcome take(Tangent *tangent, double t, const double *w) {
    Motion *motion = ((MassTangent *)tangent)->motion;
    motion_decode(motion, t, w, motion->matrices[1] ? 2 : 1);
    for (size_t k = 0; k < 2 && motion->matrices[k]; k++) {
        double *values = motion->matrices[k]->value;
        form_assemble(motion->slopes[k], motion->state, t, 1, values);
        for (size_t i = 0; i < sparse_entries(motion->mass); i++)
            values[i] = isfinite(values[i]) ? values[i] : 0;
    }
    return TANGENT_DONE;
}

static TangentOutcome factor(Tangent *tangent, double complex gamma) {
    MassTangent *self = (MassTangent *)tangent;
    const Motion *motion = self->motion;
    size_t which = cimag(gamma) != 0;
    double complex power = motion->order == 2 ? gamma * gamma : gamma;
    if (!self->lu[which] && !(self->lu[which] = lu_new(self->arena, motion->mass, which)))
        return TANGENT_NO_MEMORY;
    for (size_t k = 0; k < sparse_entries(motion->mass); k++)
        number_put(self->values, k, 1 + which,
                   motion->mass->value[k] + power * motion->matrices[0]->value[k] +
                       gamma * (motion->matrices[1] ? motion->matrices[1]->value[k] : 0));
    self->gamma[which] = gamma;
    LuOutcome outcome = lu_factor(self->lu[which], self->values);
    return outcome == LU_DONE       ? TANGENT_DONE
           : outcome == LU_SINGULAR ? TANGENT_SINGULAR
                                    : TANGENT_NO_MEMORY;
}

static TangentOutcome solve(Tangent *tangent, bool is_complex, TangentSlack slack, double *x) {
    (void)slack;
    MassTangent *self = (MassTangent *)tangent;
    const Motion *motion = self->motion;
    size_t parts = 1 + is_complex, doubles = parts * motion->rows;
    double complex gamma = self->gamma[is_complex];
    double *top = x + (motion->order - 1) * doubles;
    vector_fill(self->right, 0, doubles);
    motion_add_product(motion->mass, 1, top, parts, self->right);
    if (motion->order == 2)
        motion_add_product(motion->matrices[0], -gamma, x, parts, self->right);
    lu_solve(self->lu[is_complex], self->right);
    vector_copy(top, self->right, doubles);
    for (size_t i = 0; motion->order == 2 && i < motion->rows; i++)
        number_put(x, i, parts, number_at(x, i, parts) + gamma * number_at(top, i, parts));
    return TANGENT_DONE;
}

Tangent *motion_new_tangent(Arena *arena, const System *system, TangentOptions options) {
    static const TangentForm FORM = {.take = take, .factor = factor, .solve = solve};
    Motion *motion = system->context;
    size_t entries = sparse_entries(motion->mass);
    MassTangent made = {
        {&FORM, options, "sparse_lu", .row_length = FILL * (double)entries / (double)motion->rows},
        arena,
        motion,
        .values = ARENA_NEW(arena, double, 2 * entries),
        .right = ARENA_NEW(arena, double, 2 * motion->rows)};
    return arena->failed ? NULL : arena_copy(arena, &made, 1, sizeof made);
}
