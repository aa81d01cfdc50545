/* Iteration matrices are far from normal, so their eigenvalues are computed directly only as a last
 * resort. Jacobi's matrix is made symmetric by a diagonal similarity where it can be. If A is
 * consistently ordered, each of its eigenvalues mu gives two of SOR's by Young's relation,
 *     (lambda + omega - 1)^2 = lambda omega^2 mu^2. */
#include "solvers/linalg/radius.h"

#include "solvers/linalg/relax.h"
#include "solvers/linalg/sparse_algebra.h"
#include "solvers/linalg/symmetry.h"
#include "solvers/linalg/vector.h"

enum { MOST_DENSE = 300, MOST_SEARCHED = 60, MOST_LANCZOS_STEPS = 5000, MOST_RESTARTS = 60 };

/* Whether the unknowns have levels such that every entry right of the diagonal leads one level up,
 * and every one left of it one down. Levels spread from each row's first neighbour; 0 is none yet.
 */
static bool is_consistently_ordered(const Sparse *a, int *level, int *queue) {
    for (int root = 0; root < a->rows; root++) {
        if (level[root])
            continue;
        level[root] = a->rows + 1;
        queue[0] = root;
        for (int head = 0, tail = 1; head < tail; head++) {
            for (int i = queue[head], k = a->start[i]; k < a->start[i + 1]; k++) {
                int j = a->column[k], wanted = level[i] + (j > i) - (j < i);
                if (level[j] && level[j] != wanted)
                    return false;
                if (!level[j])
                    queue[tail++] = j;
                level[j] = wanted;
            }
        }
    }
    return true;
}

/* I - D^-1 A, or the symmetric matrix that has the geometric means of its entries. */
static const Sparse *jacobi_matrix(Arena *arena, const Sparse *a, bool symmetric) {
    Sparse *m = sparse_copy_values(arena, a, false);
    for (int i = 0; m && i < a->rows; i++) {
        double diagonal = creal(sparse_at(a, i, i));
        for (int k = a->start[i]; k < a->start[i + 1]; k++) {
            int j = a->column[k];
            double here = j == i ? 0 : -a->value[k] / diagonal;
            double there = creal(sparse_at(a, j, i)) / creal(sparse_at(a, j, j));
            m->value[k] = symmetric ? copysign(sqrt(fabs(here * there)), here) : here;
        }
    }
    return m;
}

static double radius_of(Arena *arena, Operator action, size_t size, const Monitor *monitor,
                        Eigenpairs *pairs) {
    EigenOperator op = {action, size, 1};
    Arnoldi arnoldi = {
        .count = 4, .tolerance = 1e-8, .most_restarts = MOST_RESTARTS, .monitor = monitor};
    Fault ignored;
    if (!(size <= MOST_DENSE ? eigenpairs_all(arena, &op, 0, pairs, &ignored)
                             : eigenpairs_arnoldi(arena, &op, &arnoldi, 0, pairs, &ignored)))
        pairs->count = 0;
    double radius = NAN;
    for (size_t k = 0; k < pairs->count; k++)
        radius = fmax(radius, cabs(pairs->values[k]));
    return radius;
}

bool radii_init(Radii *radii, Arena *arena, const Sparse *a, double slack, const Monitor *monitor) {
    size_t n = (size_t)a->rows;
    Symmetry symmetry;
    int *room = ARENA_NEW(arena, int, 2 * n);
    if (!room || !symmetry_find(arena, a, &symmetry))
        return false;
    *radii = (Radii){a, monitor, .is_real = symmetry.asymmetry <= slack,
                     .is_ordered = is_consistently_ordered(a, room, room + n)};
    const Sparse *m = jacobi_matrix(arena, a, radii->is_real);
    if (m && radii->is_real && n > MOST_DENSE)
        radii->jacobi = eigenpairs_lanczos_radius(&(EigenOperator){sparse_operator(m), n, 1}, 1e-11,
                                                  MOST_LANCZOS_STEPS, monitor);
    else if (m)
        radii->jacobi = radius_of(arena, sparse_operator(m), n, monitor, &radii->mu);
    return m;
}

static double young(double complex mu, double omega) {
    double complex half = omega * mu / 2, root = csqrt(half * half - (omega - 1));
    double larger = fmax(cabs(half + root), cabs(half - root));
    return larger * larger;
}

static void sweep(void *context, const double *x, double *y) {
    const Relaxation *relaxation = context;
    vector_copy(y, x, (size_t)relaxation->a->rows);
    relaxation_forward(relaxation, NULL, y);
}

static bool young_applies(const Radii *radii) {
    return radii->is_ordered && (radii->is_real || radii->mu.count == (size_t)radii->a->rows);
}

double radii_sor(const Radii *radii, double omega) {
    double radius = NAN;
    if (radii->is_ordered && omega == 1)
        return radii->jacobi * radii->jacobi;
    if (young_applies(radii)) {
        for (size_t k = 0; k < radii->mu.count; k++)
            radius = fmax(radius, young(radii->mu.values[k], omega));
        return radii->is_real ? young(radii->jacobi, omega) : radius;
    }
    Arena scratch = {0};
    Relaxation relaxation;
    if (relaxation_init(&relaxation, &scratch, radii->a, omega, &(Fault){0}))
        radius = radius_of(&scratch, (Operator){sweep, &relaxation}, (size_t)radii->a->rows,
                           radii->monitor, &(Eigenpairs){0});
    arena_release(&scratch);
    return radius;
}

/* A scan of (0, 2), then ever finer steps about the best so far. */
static double search_omega(const Radii *radii) {
    double best = 1, least = radii_sor(radii, 1), step = 0.1;
    for (int round = 0, reach = 9; round < 14; round++, reach = 1) {
        double centre = best;
        for (int k = -reach; k <= reach; k++) {
            double radius = k ? radii_sor(radii, centre + k * step) : least;
            if (radius < least) {
                least = radius;
                best = centre + k * step;
            }
        }
        step /= 2;
    }
    return best;
}

double radii_best_omega(const Radii *radii) {
    bool contracts = radii->is_real && radii->jacobi < 1;
    if (!(contracts && radii->is_ordered) &&
        (young_applies(radii) || radii->a->rows <= MOST_SEARCHED))
        return search_omega(radii);
    return contracts ? 2 / (1 + sqrt(1 - radii->jacobi * radii->jacobi)) : 1;
}
