/* A look at the whole spectrum before refinement. Two coarse grids agree about the low modes while
 * both miss a wanted one of short waves, and a fine grid has values of its own that rank among the
 * wanted. So, on an interval, fine grids say which eigenvalues to follow: those that are smooth,
 * and stay put through three resolutions. On a box, grids that are fine along one axis at a time
 * say where to look, and how finely. */
#include "solvers/eigen/hunt.h"

#include <float.h>

enum { FIRST_SIZE = 140, LAST_SIZE = 420, SLAB_SIZE = 400, GRIDS = 3 };

static const double STILL = 3e-3; /* the drift of an eigenvalue that stays put */

bool scout_look(const Hunt *hunt, Arena *arena, const Grid *grids, const Monitor *monitor,
                Spectrum *spectrum, Aim *aim, Box **box, Fault *fault) {
    const Wanted *wanted = &hunt->eigen->request->wanted;
    Arena scratch = {0};
    Assembly assembly;
    Search search = {*wanted, {.shift = wanted->near}, SIZE_MAX, .monitor = monitor};
    bool found = assembly_init(&assembly, arena, &scratch, &hunt->eigen->terms,
                               endless_problem_on(hunt, arena, grids), grids, fault) &&
                 assembly_search(&assembly, arena, 0, &search, spectrum, fault);
    arena_release(&scratch);
    *aim = search.aim;
    if (box)
        *box = assembly.box;
    return found;
}

static double movement(const Mode *mode, Spectrum coarser) {
    const Mode *nearest = spectrum_nearest(coarser, mode->value);
    return nearest ? cabs(nearest->value - mode->value) : INFINITY;
}

/* The nearest few neighbours may be copies, or the other half of a doublet. */
double scout_drift(const Mode *mode, Spectrum own, Spectrum coarser, size_t variables) {
    double gap = -1;
    for (size_t skipped = 0; skipped < 2 * variables + 2 && skipped < own.count;) {
        double next = INFINITY;
        size_t as_near = 0;
        for (size_t k = 0; k < own.count; k++) {
            double distance = cabs(own.modes[k].value - mode->value);
            as_near = distance > gap && distance < next ? 1 : as_near + (distance == next);
            next = distance > gap && distance < next ? distance : next;
        }
        gap = next;
        skipped += as_near ? as_near : own.count;
    }
    return movement(mode, coarser) /
           (own.count > 2 * variables + 1 ? gap : fmax(gap, fmax(cabs(mode->value), DBL_MIN)));
}

/* The verdict of three grids. */
typedef struct {
    Spectrum still; /* in rank, up to the count and the spares */
    size_t ahead;   /* other values that rank before the last wanted one of those */
    bool doubtful;  /* one of them is smooth, and so may be true but slow to converge */
    size_t behind;  /* other values that rank after it */
} Verdict;

static bool stays_put(const Hunt *hunt, const Mode *mode, const Spectrum *grids) {
    size_t variables = hunt->problem.variable_count;
    return mode_is_smooth(mode) && scout_drift(mode, grids[2], grids[1], variables) <= STILL &&
           scout_drift(mode, grids[2], grids[0], variables) <= 3 * STILL;
}

/* A first derivative takes a Fourier grid's sawtooth to zero; that needs no remark. */
static Verdict judge(const Hunt *hunt, Arena *arena, const Spectrum *grids) {
    size_t count = hunt->eigen->request->wanted.count,
           most = grids[2].count < count ? grids[2].count : count;
    Verdict verdict = {.still = {ARENA_NEW(arena, Mode, most + HUNT_SPARE), 0}};
    bool smooth_behind = false;
    for (size_t k = 0;
         verdict.still.modes && k < grids[2].count && verdict.still.count < count + HUNT_SPARE;
         k++) {
        Mode mode = grids[2].modes[k];
        if (!stays_put(hunt, &mode, grids)) {
            verdict.behind +=
                !(hunt->problem.periodic && hunt->plan.grids[0].space == &SPACE_FOURIER &&
                  mode_is_sawtooth(&mode));
            smooth_behind |= mode_is_smooth(&mode);
            continue;
        }
        if (verdict.still.count < count) {
            verdict.ahead += verdict.behind;
            verdict.doubtful |= smooth_behind;
            verdict.behind = 0;
        }
        mode.error = 10 * (mode.error + movement(&mode, grids[0]));
        verdict.still.modes[verdict.still.count++] = mode;
    }
    return verdict;
}

static bool is_same(Spectrum a, Spectrum b, size_t count) {
    a = spectrum_head(a, count);
    for (size_t k = 0; k < a.count; k++)
        if (movement(&a.modes[k], b) > 1e-3 * spectrum_extent(a, 0) + a.modes[k].error)
            return false;
    return a.count == spectrum_head(b, count).count;
}

static double size_at(const Hunt *hunt, Levels levels, Grid *grids) {
    plan_grids(&hunt->plan, levels, grids);
    return plan_points(&hunt->plan, grids) * (double)hunt->problem.variable_count *
           hunt->eigen->terms.degree;
}

/* The last level whose eigenproblem is no larger than this, along every axis at once; at least 0.
 */
static int level_for(const Hunt *hunt, double size) {
    Grid grids[AXIS_SPACE_COUNT];
    int level = 0;
    while (level < 20 && size_at(hunt, (Levels){{level + 1, level + 1, level + 1}}, grids) <= size)
        level++;
    return level;
}

static bool look_at(const Hunt *hunt, Arena *arena, int level, const Monitor *monitor,
                    Spectrum *spectrum, Fault *fault) {
    Grid grids[AXIS_SPACE_COUNT];
    plan_grids(&hunt->plan, (Levels){{level, level, level}}, grids);
    return scout_look(hunt, arena, grids, monitor, spectrum, &hunt->eigen->aim, NULL, fault);
}

/* The verdicts so far, the latest first. */
typedef struct {
    Verdict of[3];
    size_t count;
} Verdicts;

static bool is_settled(const Verdicts *verdicts, size_t count) {
    const Verdict *last = verdicts->of;
    return last->ahead == 0 && (last->still.count >= count || last->behind == 0);
}

/* On a finite interval an unsettled list is most likely unresolved, and is followed only if it is
 * full and has stopped changing. On an endless one, a list that does not keep growing is all that
 * there is. */
static bool may_follow(const Hunt *hunt, const Verdicts *verdicts, size_t count) {
    const Verdict *of = verdicts->of;
    bool full = of[0].still.count >= count,
         same = verdicts->count > 1 && is_same(of[0].still, of[1].still, count);
    if (is_settled(verdicts, count))
        return true;
    if (!axis_is_endless(&hunt->eigen->terms.selecting.axes[0]))
        return full && same && !of[0].doubtful;
    if (wanted_side(&hunt->eigen->request->wanted) != 0 && of[0].doubtful)
        return false;
    bool grows = verdicts->count > 2 && of[0].still.count > of[1].still.count &&
                 of[1].still.count > of[2].still.count;
    return same || verdicts->count == 1 || (!full && !grows);
}

static bool conclude(const Hunt *hunt, const Verdicts *verdicts, Fault *fault) {
    Eigen *eigen = hunt->eigen;
    const Verdict *last = verdicts->of;
    size_t count = eigen->request->wanted.count;
    if (!may_follow(hunt, verdicts, count))
        return true;
    if (last->still.count == 0) {
        fault_set(
            fault, FAULT_NO_CONVERGENCE,
            "no eigenvalue was found: every value that a grid gives moves when it is refined");
        return fault_hint(fault, "the spectrum may be continuous, or empty; on an infinite "
                                 "interval only modes that decay count");
    }
    Mode *targets =
        arena_copy(hunt->problem.arena, last->still.modes, last->still.count, sizeof(Mode));
    eigen->scouting = (Scouting){{targets, last->still.count}, .dropped = last->ahead};
    if (last->still.count < count)
        eigen->scouting.why_fewer =
            last->behind + last->ahead
                ? "every other value moves under refinement, as in a continuous spectrum"
                : "the problem has no more";
    return targets || fault_no_memory(fault);
}

static bool scout_interval(const Hunt *hunt, Arena *arena, int level, int last,
                           const Monitor *monitor, Fault *fault) {
    Spectrum grids[GRIDS];
    Verdicts verdicts = {0};
    for (int g = 1; g < GRIDS; g++)
        if (!look_at(hunt, arena, level - GRIDS + g, monitor, &grids[g], fault))
            return false;
    do {
        grids[0] = grids[1];
        grids[1] = grids[2];
        if (!look_at(hunt, arena, level, monitor, &grids[2], fault))
            return false;
        verdicts = (Verdicts){{judge(hunt, arena, grids), verdicts.of[0], verdicts.of[1]},
                              verdicts.count + 1};
    } while (!is_settled(&verdicts, hunt->eigen->request->wanted.count) && ++level <= last);
    return arena->failed ? fault_no_memory(fault) : conclude(hunt, &verdicts, fault);
}

/* Fine along one axis, and with the fewest points that make sense along the others. */
static void make_slab(const Hunt *hunt, int axis, Grid *grids) {
    const Problem *problem = &hunt->problem;
    for (int a = 0; a < problem->dimensions; a++)
        grids[a] = (Grid){problem->axes[a].periodic ? &SPACE_FOURIER : &SPACE_CHEBYSHEV,
                          .points = a == axis                   ? 1
                                    : problem->axes[a].periodic ? 3
                                                                : 3 + (size_t)problem->order[a]};
    double across = plan_points(&hunt->plan, grids) * (double)problem->variable_count *
                    hunt->eigen->terms.degree;
    grids[axis].points = (size_t)fmin(fmax(SLAB_SIZE / across, 9), 129);
}

/* Starts the axis on a grid that gives the wanted modes three points to a wave. */
static void raise_first_level(Hunt *hunt, int axis, const Box *slab, Spectrum chosen) {
    double roughest = 0;
    for (size_t k = 0; k < chosen.count; k++)
        roughest = fmax(roughest, box_roughness(slab, hunt->problem.variable_count, axis,
                                                chosen.modes[k].vector));
    hunt_start_at(hunt, axis, (double)slab->extents.of[axis] * asin(pow(fmin(roughest, 1), 0.25)));
}

/* The aim is that of the slab which reaches farthest to the wanted side. */
static bool scout_box(Hunt *hunt, Arena *arena, const Monitor *monitor, Fault *fault) {
    const Wanted *wanted = &hunt->eigen->request->wanted;
    double best = INFINITY;
    for (int axis = 0; axis < hunt->problem.dimensions; axis++) {
        Grid grids[AXIS_SPACE_COUNT];
        Spectrum found;
        Aim aim;
        Box *slab = NULL;
        make_slab(hunt, axis, grids);
        if (!scout_look(hunt, arena, grids, monitor, &found, &aim, &slab, fault))
            return false;
        Spectrum chosen = spectrum_choose(
            arena, found, (size_t)ceil(pow((double)wanted->count, 1.0 / hunt->problem.dimensions)));
        raise_first_level(hunt, axis, slab, chosen);
        if (chosen.count > 0 && wanted_side(wanted) != 0 &&
            wanted_rank(wanted, chosen.modes->value) < best) {
            best = wanted_rank(wanted, chosen.modes->value);
            hunt->eigen->aim = aim;
        }
    }
    return true;
}

/* With one unknown, order 2 and no shift, the smallest eigenvalues are those of the longest waves.
 */
static bool box_needs_scouting(const Hunt *hunt) {
    const Wanted *wanted = &hunt->eigen->request->wanted;
    return wanted_side(wanted) != 0 || wanted->near != 0 || hunt->problem.space_order > 2 ||
           hunt->problem.variable_count > 1;
}

bool scout_run(Hunt *hunt, const Monitor *monitor, Fault *fault) {
    const EigenRequest *request = hunt->eigen->request;
    bool endless = axis_is_endless(&hunt->eigen->terms.selecting.axes[0]), scouted = true;
    int level = (int)fmax(level_for(hunt, FIRST_SIZE),
                          fmax(hunt->plan.ladder.knobs[0].first, 1) + GRIDS - 1);
    int last = level_for(hunt, LAST_SIZE);
    Arena scratch = {0};
    if (hunt->problem.dimensions > 1)
        scouted = !box_needs_scouting(hunt) || scout_box(hunt, &scratch, monitor, fault);
    else if (!request->floquet &&
             level <= level_for(hunt, endless ? 2 * HUNT_MOST_DENSE : HUNT_MOST_DENSE / 2))
        scouted = scout_interval(hunt, &scratch, level, endless && last <= level ? level + 1 : last,
                                 monitor, fault);
    else if (wanted_side(&request->wanted) != 0)
        scouted = look_at(hunt, &scratch, last, monitor, &(Spectrum){0}, fault);
    arena_release(&scratch);
    return scouted;
}
