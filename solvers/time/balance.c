/* Osborne's iteration on the largest entry of each block of the rates. The diagonal counts in rows
 * and columns alike, so a coupling that runs one way is only brought down to its size. */
#include "solvers/time/balance.h"

#include "solvers/linalg/vector.h"

#include <math.h>

enum { MOST_GROUPS = 16, SWEEPS = 40 };

static const double UNEVEN = 0x1p20; /* less does no harm */

typedef double Couplings[MOST_GROUPS][MOST_GROUPS];

static void measure(const System *system, const Sparse *jacobian, Couplings sizes) {
    const SystemGroup *groups = system->groups;
    for (size_t g = 0; g < system->group_count; g++)
        for (size_t i = groups[g].first; i < groups[g].first + groups[g].count; i++) {
            size_t h = 0;
            bool is_rate = !system->algebraic || !system->algebraic[i];
            for (int k = jacobian->start[i]; is_rate && k < jacobian->start[i + 1]; k++) {
                while ((size_t)jacobian->column[k] >= groups[h].first + groups[h].count)
                    h++;
                sizes[g][h] = larger_magnitude(sizes[g][h], jacobian->value[k]);
            }
        }
}

static void sweep(size_t count, Couplings sizes, double *units) {
    for (size_t g = 0; g < count; g++) {
        double row = 0;
        double column = 0;
        for (size_t h = 0; h < count; h++) {
            row += sizes[g][h] * units[h] / units[g];
            column += sizes[h][g] * units[g] / units[h];
        }
        if (isnormal(row / column))
            units[g] = ldexp(units[g], ilogb(row / column) / 2);
    }
}

bool balance_units(Arena *arena, const System *system, const Sparse *jacobian, double **units) {
    size_t count = system->group_count;
    if (count < 2 || count > MOST_GROUPS || system->size == count)
        return true;
    Couplings sizes = {{0}};
    double of_group[MOST_GROUPS];
    vector_fill(of_group, 1, MOST_GROUPS);
    measure(system, jacobian, sizes);
    for (int i = 0; i < SWEEPS; i++)
        sweep(count, sizes, of_group);
    for (size_t g = 0; g < count && !*units; g++)
        if (fmax(of_group[g] / of_group[0], of_group[0] / of_group[g]) > UNEVEN &&
            !(*units = ARENA_NEW(arena, double, system->size)))
            return false;
    for (size_t g = 0; *units && g < count; g++)
        vector_fill(*units + system->groups[g].first, of_group[g], system->groups[g].count);
    return true;
}
