#include "solvers/eigen/search.h"

#include "solvers/eigen/subspace.h"

#include <float.h>
#include <math.h>

enum { MOST_SHIFTS = 5, SPARE = 3, LARGEST_DENSE = 4000 };

/* The distances from the shift to the farthest wanted eigenvalue and to the nearest of all may
 * differ by this factor: it multiplies the rounding error. */
static const double WIDEST_RANGE = 1e4;

/* Rounding moves an infinite eigenvalue to some tiny theta: to the root of epsilon if it is
 * defective, as under a constraint, but then its error bound is as large as itself. */
static bool is_infinite(double theta, double error, double largest) {
    return !(theta > 1e-12 * largest) || (theta < 1e-4 * largest && theta < 1e3 * error);
}

static bool list_modes(Search *search, Arena *arena, const Inversion *inversion,
                       const Eigenpairs *pairs, Spectrum *spectrum) {
    bool direct = isinf(creal(inversion->shift));
    double largest = 0;

    *spectrum = (Spectrum){ARENA_NEW(arena, Mode, pairs->count), 0};
    if (arena->failed)
        return false;
    for (size_t k = 0; k < pairs->count; k++)
        largest = fmax(largest, cabs(pairs->values[k]));
    search->hidden = INFINITY;
    for (size_t k = 0; k < pairs->count; k++) {
        double complex theta = pairs->values[k];
        double size = cabs(theta), error = pairs->errors[k];
        const double complex *vector = pairs->vectors + k * pairs->size;
        if (!direct && is_infinite(size, error, largest))
            search->hidden = fmin(search->hidden, 1 / size);
        else
            spectrum->modes[spectrum->count++] = (Mode){
                direct ? theta : inversion->shift + 1 / theta,
                direct ? error : error / size / size + DBL_EPSILON * cabs(inversion->shift),
                search->roughness ? search->roughness(search->context, vector, NULL) : 0, vector};
    }

    spectrum_sort(*spectrum, &search->wanted);
    return !search->roughness ||
           search_unblend(search, *spectrum, (size_t)inversion->terms[0]->rows, inversion->shift);
}

/* The radius about the shift that must be searched; infinite while too few have been found. */
static double radius_needed(const Search *search, Arena *arena, Spectrum found,
                            double complex shift) {
    const Wanted *wanted = &search->wanted;
    Spectrum chosen = spectrum_choose(arena, found, wanted->count);
    if (chosen.count < wanted->count ||
        (mode_is_sawtooth(&chosen.modes[chosen.count - 1]) && found.count < 2 * wanted->count + 20))
        return INFINITY;
    if (wanted->which == WHICH_SMALLEST)
        return spectrum_extent(chosen, wanted->near) + cabs(shift - wanted->near);
    bool overshoots = wanted_rank(wanted, chosen.modes[0].value) < wanted_rank(wanted, shift);
    return fmax(search->aim.radius, spectrum_extent(chosen, shift) * (overshoots ? 1.5 : 1));
}

static bool is_too_close(const Pencil *pencil, double distance) {
    return distance < 1e-11 * pencil_scale(pencil);
}

/* Leaves the spectrum empty if the whole of it is better computed. */
static bool search_disc(Search *search, Arena *arena, const Pencil *pencil,
                        const Inversion *inversion, Spectrum *spectrum, Fault *fault) {
    Subspace subspace = {arena, &inversion->op, .monitor = search->monitor};
    for (size_t more = search->wanted.count + SPARE;
         4 * (subspace.count + more) <= inversion->op.size;) {
        Eigenpairs pairs;
        if (!subspace_extend(&subspace, more, fault) ||
            !subspace_eigenpairs(&subspace, arena, &pairs, fault))
            return false;
        if (!list_modes(search, arena, inversion, &pairs, spectrum))
            return fault_no_memory(fault);
        double needed = radius_needed(search, arena, *spectrum, inversion->shift);
        if (subspace.frontier == 0 || 1 / subspace.frontier > needed * (1 - 1e-9) ||
            is_too_close(pencil, 1 / subspace.outermost))
            return true;
        more = spectrum_extent(*spectrum, inversion->shift) < needed * (1 - 1e-9)
                   ? SPARE + subspace.count / 2
                   : SPARE;
    }
    spectrum->modes = NULL;
    return true;
}

static bool search_at(Search *search, Arena *arena, const Pencil *pencil,
                      const Inversion *inversion, Spectrum *spectrum, Fault *fault) {
    size_t size = inversion->op.size;
    *spectrum = (Spectrum){0};
    if (size > SEARCH_ALWAYS_DENSE && size > search->most_dense &&
        !search_disc(search, arena, pencil, inversion, spectrum, fault))
        return false;
    search->whole = !spectrum->modes;
    if (!search->whole)
        return true;
    if (size > LARGEST_DENSE) {
        fault_set(fault, FAULT_OUT_OF_MEMORY,
                  "so many eigenvalues of a problem with %zu unknowns are out of reach", size);
        return fault_hint(fault, "lower \"count\"");
    }
    Eigenpairs pairs;
    return eigenpairs_all(arena, &inversion->op, EIGEN_ERRORS, &pairs, fault) &&
           (list_modes(search, arena, inversion, &pairs, spectrum) || fault_no_memory(fault));
}

/* The chosen, as far as they are smooth. */
static Spectrum trusted(const Search *search, Arena *arena, Spectrum found, size_t spare) {
    Spectrum chosen = spectrum_choose(arena, found, search->wanted.count + spare);
    while (chosen.count > 1 && !mode_is_smooth(&chosen.modes[chosen.count - 1]))
        chosen.count--;
    return chosen;
}

/* How far the shift should step away from the eigenvalue that it sits on; 0 if it is clear of them.
 * A defective eigenvalue spoils the others from much farther off, and may hide them altogether. */
static double step_away(const Search *search, Arena *arena, const Pencil *pencil, Spectrum found) {
    static const double STEP = 0.0137;
    double complex shift = search->aim.shift;
    if (found.count == 0 || isinf(creal(shift)))
        return 0;
    Spectrum good = trusted(search, arena, found, 1);
    double nearest = cabs(spectrum_nearest(found, shift)->value - shift);
    double farthest = spectrum_extent(good, shift), error = 0;
    if (is_too_close(pencil, nearest))
        return 1e-7 * pencil_scale(pencil);
    for (size_t k = 0; k < good.count; k++)
        error = fmax(error, good.modes[k].error);
    if (search->hidden < pencil_scale(pencil) ||
        (found.count <= search->wanted.count && isfinite(search->hidden)))
        farthest = fmax(farthest, fmin(search->hidden, pencil_scale(pencil)));
    return farthest > (error > 1e-11 * farthest ? 4 / STEP : WIDEST_RANGE) * nearest
               ? STEP * farthest
               : 0;
}

/* For a side of the spectrum: just beyond the outermost eigenvalue, with the wanted ones well
 * inside. */
static void take_aim(Search *search, Arena *arena, const Pencil *pencil, Spectrum found) {
    Aim *aim = &search->aim;
    Spectrum chosen = trusted(search, arena, found, 1);
    double side = wanted_side(&search->wanted);
    if (chosen.count == 0 || isinf(creal(aim->shift)))
        return;
    double complex first = chosen.modes[0].value;
    double spread = spectrum_extent(chosen, first);
    if (side != 0 && spread > 1e-6 * cabs(first))
        aim->shift = (pencil->terms[0]->is_complex ? first : creal(first)) + side * 0.213 * spread;
    aim->radius = 1.1 * spectrum_extent(chosen, aim->shift);
}

bool search_run(Search *search, Arena *arena, const Pencil *pencil, Spectrum *spectrum,
                Fault *fault) {
    double away = wanted_side(&search->wanted) > 0 ? 1 : -1;
    for (int attempt = 1; attempt <= MOST_SHIFTS; attempt++) {
        if (monitor_expired(search->monitor))
            return fault_set(fault, FAULT_TIMEOUT, "time ran out in the search for eigenvalues");
        Arena factors = {0};
        Inversion inversion;
        LuOutcome outcome =
            inversion_init(&inversion, &factors, pencil, search->aim.shift,
                           search->aim.radius > 0 ? search->aim.radius : pencil_scale(pencil));
        bool found =
            outcome == LU_DONE && search_at(search, arena, pencil, &inversion, spectrum, fault);
        arena_release(&factors);
        search->factorisations++;
        if (!found && outcome != LU_SINGULAR)
            return outcome == LU_NO_MEMORY ? fault_no_memory(fault) : false;
        double step = found ? step_away(search, arena, pencil, *spectrum)
                            : pow(1e3, attempt) * 1e-10 * pencil_scale(pencil);
        if (step == 0 || (found && attempt == MOST_SHIFTS && !is_too_close(pencil, step * 1e-5))) {
            take_aim(search, arena, pencil, *spectrum);
            return !arena->failed || fault_no_memory(fault);
        }
        search->aim.shift =
            isinf(creal(search->aim.shift)) ? search->wanted.near : search->aim.shift + away * step;
    }
    fault_set(fault, FAULT_SINGULAR,
              "every number is an eigenvalue: the equations leave something undetermined");
    return fault_hint(fault, "look for an unknown to which a constant may be added, or for a "
                             "condition that repeats another");
}
