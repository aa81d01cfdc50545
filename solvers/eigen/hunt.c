/* One solve, and the comparison of two. */
#include "solvers/eigen/hunt.h"

#include <cblas.h>
#include <float.h>

void hunt_start_at(Hunt *hunt, int axis, double points) {
    const Grid *grid = &hunt->plan.grids[axis];
    Knob *knob = &hunt->plan.ladder.knobs[axis];
    while (knob->first + 2 < knob->last &&
           (double)(grid->space->points_at(knob->first, hunt->problem.axes[axis].periodic) *
                    (grid->breaks.count + 1)) < points)
        knob->first++;
}

/* A coarse grid may offer some other eigenvalue, well converged, so a mode answers for its distance
 * from the target too. */
static Spectrum track(Arena *arena, Spectrum found, Spectrum targets) {
    Spectrum caught = {ARENA_NEW(arena, Mode, targets.count), 0};
    for (; caught.modes && caught.count < targets.count && found.count > 0; caught.count++) {
        const Mode *target = &targets.modes[caught.count];
        Mode *nearest = found.modes + (spectrum_nearest(found, target->value) - found.modes);
        Mode *mode = &caught.modes[caught.count];
        *mode = *nearest;
        *nearest = found.modes[--found.count];
        mode->error = fmax(mode->error, (cabs(mode->value - target->value) - target->error) / 4);
    }
    return caught;
}

static Catch choose(const Hunt *hunt, Arena *arena, Spectrum found) {
    const Wanted *wanted = &hunt->eigen->request->wanted;
    Spectrum list = hunt->tracks ? track(arena, found, hunt->eigen->scouting.targets)
                                 : spectrum_choose(arena, found, wanted->count + HUNT_SPARE);
    Spectrum chosen = spectrum_head(list, wanted->count);
    spectrum_sort(chosen, wanted);
    return (Catch){list, chosen.count};
}

/* Real bands that start at one end of the spectrum keep their places from that end at every
 * exponent, though their order by magnitude may change. */
typedef struct {
    Wanted from_end; /* its count is 0 if there is no such end */
    size_t *place;
} Bands;

static Spectrum count_from_end(Arena *arena, Spectrum found, const Wanted *from_end) {
    Spectrum sorted = {arena_copy(arena, found.modes, found.count, sizeof(Mode)), found.count};
    if (!sorted.modes)
        return (Spectrum){0};
    spectrum_sort(sorted, from_end);
    return spectrum_choose(arena, sorted, found.count);
}

static Bands number_bands(Arena *arena, Spectrum found, Catch first) {
    Bands bands = {.place = ARENA_NEW(arena, size_t, first.count)};
    for (size_t k = 0; k < first.count; k++)
        if (fabs(cimag(first.list.modes[k].value)) > 1e-8 * spectrum_extent(first.list, 0))
            return bands;
    double smoothest = 0.01;
    for (Which which = WHICH_RIGHTMOST; which <= WHICH_LEFTMOST; which++) {
        Wanted from_end = {found.count, .which = which};
        Spectrum order = count_from_end(arena, found, &from_end);
        if (arena->failed || order.count == 0 || order.modes[0].roughness >= smoothest)
            continue;
        smoothest = order.modes[0].roughness;
        bands.from_end = from_end;
        for (size_t k = 0; k < first.count; k++) {
            for (bands.place[k] = 0;
                 bands.place[k] + 1 < order.count &&
                 order.modes[bands.place[k]].vector != first.list.modes[k].vector;)
                bands.place[k]++;
        }
    }
    return bands;
}

static Catch follow_bands(const Hunt *hunt, const Bands *bands, Arena *arena, Spectrum found,
                          size_t count) {
    if (bands->from_end.count == 0)
        return choose(hunt, arena, found);
    Spectrum order = count_from_end(arena, found, &bands->from_end),
             list = {ARENA_NEW(arena, Mode, count), 0};
    for (; list.modes && list.count < count && bands->place[list.count] < order.count; list.count++)
        list.modes[list.count] = order.modes[bands->place[list.count]];
    return (Catch){list, list.count};
}

static bool catch_exponents(const Hunt *hunt, const Assembly *assembly, Search *search,
                            Spectrum first, Hunted *hunted, Fault *fault) {
    const Eigen *eigen = hunt->eigen;
    Arena *arena = hunted->run.arena;
    Bands bands = search->whole ? number_bands(arena, first, hunted->catches[0]) : (Bands){0};
    for (size_t k = 1; k < eigen->request->floquet; k++) {
        Arena scratch = {0};
        Spectrum found;
        bool searched =
            assembly_search(assembly, &scratch, eigen_exponent(eigen, k), search, &found, fault);
        Catch caught = searched
                           ? follow_bands(hunt, &bands, &scratch, found, hunted->catches[0].count)
                           : (Catch){0};
        caught.list.modes = arena_copy(arena, caught.list.modes, caught.list.count, sizeof(Mode));
        hunted->catches[k] = caught;
        arena->failed |= scratch.failed;
        arena_release(&scratch);
        if (!searched)
            return false;
    }
    return true;
}

/* Shift and invert finds what is near one point. An edge of the spectrum, eigenvalues among
 * spurious ones, and bands that must be counted are all safer taken from the whole, while that is
 * affordable. */
static size_t most_dense(const Hunt *hunt) {
    const Eigen *eigen = hunt->eigen;
    bool safer = wanted_side(&eigen->request->wanted) != 0 || eigen->scouting.dropped ||
                 eigen->scouting.why_fewer || eigen->request->floquet;
    return safer && hunt->problem.dimensions == 1 ? HUNT_MOST_DENSE : 0;
}

/* An eigenvalue errs by about the square of what its mode leaves unresolved. */
static void measure_tails(const Hunt *hunt, const Box *box, Catch caught, Arena *scratch,
                          double *unresolved) {
    size_t size = box->points * hunt->problem.variable_count;
    double *part = ARENA_NEW(scratch, double, size);
    for (size_t k = 0; part && k < caught.count; k++) {
        const double complex *vector = caught.list.modes[k].vector,
                             *peak = vector + cblas_izamax((int)size, vector, 1);
        for (size_t i = 0; i < size; i++)
            part[i] = creal(vector[i] / *peak);
        for (size_t first = 0; first < size; first += box->points)
            for (int a = 0; a < box->dimensions; a++)
                unresolved[a] = fmax(unresolved[a], pow(box_tail(box, a, part + first), 2));
    }
}

static bool solve(const Hunt *hunt, Trial *trial, Arena *scratch, const Monitor *monitor,
                  Hunted *hunted) {
    Eigen *eigen = hunt->eigen;
    Grid grids[AXIS_SPACE_COUNT];
    Assembly assembly;
    Spectrum found;
    Search search = {eigen->request->wanted, eigen->aim, most_dense(hunt), .monitor = monitor};
    plan_grids(&hunt->plan, trial->levels, grids);
    if (!assembly_init(&assembly, &trial->arena, scratch, &eigen->terms,
                       endless_problem_on(hunt, &trial->arena, grids), grids, &trial->fault))
        return false;
    if (hunt->noise > 0)
        assembly_disturb(&assembly, hunt->noise);
    if (!assembly_search(&assembly, &trial->arena, 0, &search, &found, &trial->fault))
        return false;
    hunted->catches[0] = choose(hunt, &trial->arena, found);
    if (hunt->problem.dimensions > 1 && hunted->catches[0].count > 0 &&
        mode_is_smooth(hunted->catches[0].list.modes))
        eigen->aim = search.aim;
    if (hunt->problem.dimensions > 1)
        measure_tails(hunt, assembly.box, hunted->catches[0], scratch, trial->unresolved);
    hunted->whole = search.whole;
    hunted->run.box = assembly.box;
    if (eigen->request->floquet &&
        !catch_exponents(hunt, &assembly, &search, found, hunted, &trial->fault))
        return false;
    hunted->run.work =
        (TimeReport){.jacobians = eigen->terms.count, .factorisations = search.factorisations};
    trial->points = box_distinct(assembly.box);
    return !trial->arena.failed || fault_no_memory(&trial->fault);
}

void hunt_solve(Trial *trial, const Monitor *monitor) {
    const Hunt *hunt = trial->ladder->plan;
    Arena scratch = {0};
    Hunted blank = {
        {.arena = &trial->arena, .plan = &hunt->plan, .evolution = hunt->plan.evolution},
        .catches = ARENA_NEW(&trial->arena, Catch, eigen_exponent_count(hunt->eigen))};
    Hunted *hunted = arena_copy(&trial->arena, &blank, 1, sizeof blank);
    if (trial->arena.failed)
        fault_no_memory(&trial->fault);
    else if (solve(hunt, trial, &scratch, monitor, hunted))
        trial->solution = hunted;
    arena_release(&scratch);
}

/* Each eigenvalue must have a match, and the k-th must rank as the finer k-th does. Neither test
 * minds how a tie was broken. */
static double difference_of(const Wanted *wanted, const Catch *coarse, const Catch *fine) {
    double most = 0;
    for (size_t k = 0; k < coarse->count && k < fine->count; k++) {
        const Mode *a = &coarse->list.modes[k], *b = &fine->list.modes[k];
        double gap = cabs(spectrum_nearest(fine->list, a->value)->value - a->value);
        gap = fmax(gap, fabs(wanted_rank(wanted, a->value) - wanted_rank(wanted, b->value)));
        most = fmax(most, fmax(gap, a->error) + 16 * DBL_EPSILON * cabs(a->value));
    }
    return most;
}

bool hunt_compare(Trial *coarse, Trial *fine, double *differences) {
    const Hunt *hunt = coarse->ladder->plan;
    const Eigen *eigen = hunt->eigen;
    const Hunted *a = coarse->solution, *b = fine->solution;
    bool pinned = pins_count_grids(hunt->plan.pins) > 0, lacking = false;
    double most = 0, scale = 0;
    for (size_t k = 0; k < eigen_exponent_count(eigen); k++) {
        const Catch *caught = &b->catches[k];
        most = fmax(most, difference_of(&eigen->request->wanted, &a->catches[k], caught));
        lacking |=
            pinned ? a->catches[k].count > caught->count : a->catches[k].count != caught->count;
        scale = fmax(scale, spectrum_extent(spectrum_head(caught->list, caught->count), 0));
    }
    if (!eigen->request->floquet)
        scale = spectrum_scale(b->catches->list, a->catches->count, most);
    differences[1] = fmax(most, lacking ? scale : 0);
    differences[0] = a->catches->count ? differences[1] / scale : 1;
    return true;
}

double hunt_sensitivity(Trial *trial, const Monitor *monitor) {
    Hunt noisy = *(const Hunt *)trial->ladder->plan;
    noisy.noise = 1e-13;
    noisy.plan.ladder.plan = &noisy;
    Trial again = {.ladder = &noisy.plan.ladder, .levels = trial->levels};
    double differences[2] = {0};
    hunt_solve(&again, monitor);
    if (again.solution)
        hunt_compare(trial, &again, differences);
    arena_release(&again.arena);
    return differences[0];
}
