/* An infinite interval has no scale but that of its modes, in whatever units the user works. Small
 * grids try maps over many decades, about a few likely centres, and the map that holds the wanted
 * eigenvalues stillest is kept. */
#include "solvers/eigen/hunt.h"
#include "solvers/evolve/places.h"

#include <stdlib.h>

enum {
    COARSE = 33,
    FINE = 49,
    MOST_STEPS = 36,
    PATIENCE = 3,
    MOST_CENTRES = 3,

    TAIL_PIECES = 5,
    MOST_PIECES = 48
};

static const double STEP = 3, STILL = 0.02, GROWTH = 4;

typedef struct {
    double centre, reach;
    size_t leading, still; /* of the wanted: those that stay put with none before them moving, and
                              all that do */
    double drift;          /* the worst of those */

} Map;

static void set_map(Axis *axis, double centre, double reach) {
    axis->from = axis->endless[SIDE_LOW] ? centre - reach : axis->from;
    axis->to = axis->endless[SIDE_HIGH] ? centre + reach : axis->to;
}

static Map map_of(const Axis *axis) {
    if (axis->endless[SIDE_LOW] && axis->endless[SIDE_HIGH])
        return (Map){(axis->from + axis->to) / 2, .reach = axis_length(axis) / 2};
    return (Map){axis->endless[SIDE_LOW] ? axis->to : axis->from, .reach = axis_length(axis)};
}

const Problem *endless_problem_on(const Hunt *hunt, Arena *arena, const Grid *grids) {
    if (!hunt->truncates)
        return &hunt->problem;
    Problem problem = hunt->problem;
    Map map = map_of(problem.axes);
    set_map(problem.axes, map.centre, map.reach * cbrt((double)grids->points / FINE));
    problem.axes->endless[SIDE_LOW] = problem.axes->endless[SIDE_HIGH] = false;
    return arena_copy(arena, &problem, 1, sizeof problem);
}

static void score(Map *map, const Hunt *hunt, const Spectrum *spectra) {
    for (size_t k = 0; k < spectra[1].count && map->still < hunt->eigen->request->wanted.count;
         k++) {
        const Mode *mode = &spectra[1].modes[k];
        double drift = mode_is_smooth(mode)
                           ? scout_drift(mode, spectra[1], spectra[0], hunt->problem.variable_count)
                           : 1;
        if (drift <= (hunt->truncates ? STILL / 10 : STILL)) {
            map->leading += map->leading == k;
            map->still++;
            map->drift = fmax(map->drift, drift);
        }
    }
}

/* A map on which the search fails scores nothing. */
static Map try_map(Hunt *hunt, double centre, double reach, const Monitor *monitor) {
    Map map = {.centre = centre, .reach = reach};
    Arena scratch = {0};
    Spectrum spectra[2];

    bool found = reach > 1e-9 * fabs(centre);
    set_map(&hunt->problem.axes[0], centre, reach);
    for (int g = 0; found && g < 2; g++)
        found =
            scout_look(hunt, &scratch,
                       (Grid[AXIS_SPACE_COUNT]){
                           {.space = &SPACE_CHEBYSHEV,
                            .points = (g ? FINE : COARSE) + (hunt->truncates ? FINE - COARSE : 0)}},
                       monitor, &spectra[g], &(Aim){0}, NULL, &(Fault){0});
    if (found)
        score(&map, hunt, spectra);
    arena_release(&scratch);
    return map;
}

static bool keep_better(Map *best, Map map) {
    bool better = map.leading != best->leading ? map.leading > best->leading
                  : map.still != best->still   ? map.still > best->still
                                               : map.drift < best->drift;
    *best = better ? map : *best;
    return better;
}

/* Up and down by turns. Once something has been found, each way ends a little beyond the best. */
static Map scan(Hunt *hunt, double centre, double reach, const Monitor *monitor) {
    Map best = try_map(hunt, centre, reach, monitor);
    int at = 0;
    for (int distance = 1; distance <= MOST_STEPS; distance++)
        for (int step = -distance; step <= distance; step += 2 * distance)
            if ((best.still == 0 || abs(step - at) <= PATIENCE) &&
                keep_better(&best, try_map(hunt, centre, reach * pow(STEP, step), monitor)))
                at = step;
    if (best.still > 0)
        for (int step = -1; step <= 1; step += 2)
            keep_better(&best, try_map(hunt, centre, reach * pow(STEP, at + step / 2.0), monitor));
    return best;
}

/* The sum of each unknown's own coefficients for one order of derivative. */
static const Expr *own_coefficients(const Problem *problem, uint8_t order) {
    ExprPool *pool = problem->pool;
    const Expr *sum = expr_number(pool, 0);
    for (size_t v = 0; v < problem->variable_count; v++)
        sum = expr_binary(pool, EXPR_ADD, sum,
                          expr_partial(pool, expr_expand(pool, problem->variables[v].equation),
                                       expr_field(pool, (int)v, (uint8_t[AXIS_COUNT]){order})));
    return sum;
}

/* Adds the places where a slope changes sign, over thirty decades each way, unless there are many.
 */
static void find_turns(const Problem *problem, const Expr *slope, Places *turns) {
    enum { DECADES = 15, SAMPLES = 8 * DECADES, MOST_TURNS = 5 };
    ExprPool *pool = problem->pool;
    const Axis *axis = &problem->axes[0];
    double last = NAN, last_slope = 0;
    for (int k = axis->endless[SIDE_LOW] ? -2 * SAMPLES : 1;
         k <= (axis->endless[SIDE_HIGH] ? 2 * SAMPLES : -1); k += k == -1 ? 2 : 1) {
        double x = map_of(axis).centre + copysign(pow(10, (abs(k) - SAMPLES) / 8.0), k);
        double here = expr_value(pool, slope, (double[AXIS_COUNT]){x}), low = last, high = x;
        if (here == 0 || !isfinite(here))
            continue;
        for (int halving = 0; last_slope != 0 && (here > 0) != (last_slope > 0) && halving <= 50;
             halving++) {
            double middle = (low + high) / 2;
            *((expr_value(pool, slope, (double[AXIS_COUNT]){middle}) > 0) == (here > 0) ? &high
                                                                                        : &low) =
                middle;
            if (halving == 50)
                places_add(problem->arena, turns, middle);
        }
        last = x;
        last_slope = here;
    }
    turns->count = turns->count > MOST_TURNS ? 0 : turns->count;
}

/* The sites are where modes may live: pulses, the bottoms of wells, and where a drift turns. */
static bool find_features(const Hunt *hunt, double reach, Features *features, Places *sites,
                          Fault *fault) {
    const Problem *problem = &hunt->eigen->terms.blended;
    Axis wide = problem->axes[0];
    set_map(&wide, map_of(&wide).centre, 1e6 * reach);
    if (!features_find(problem->arena, problem->pool,
                       problem_equations(problem, problem->arena, true), 0, wide.from, wide.to,
                       features, fault))
        return false;
    *sites = (Places){0};
    ExprPool *pool = problem->pool;
    find_turns(problem, expr_expand(pool, expr_diff(pool, own_coefficients(problem, 0), 0)), sites);
    if (sites->count == 0)
        find_turns(problem, own_coefficients(problem, 1), sites);
    places_add_all(problem->arena, sites, features->peaks);
    places_tidy(sites, -INFINITY, INFINITY, fmin(features->finest, reach) / 2);
    return !problem->arena->failed || fault_no_memory(fault);
}

/* Under a drift that grows outwards, solutions that decay only as a power meet the condition at
 * infinity too, and blur the eigenvalues of those that decay fast. A finite interval admits only
 * the latter. */
static void try_truncating(Hunt *hunt, Map *best, double reach, const Monitor *monitor) {
    size_t count = hunt->eigen->request->wanted.count;
    hunt->truncates = true;
    Map plain = {.reach = reach};
    for (int step = -9; step <= 9; step++)
        keep_better(&plain, try_map(hunt, best->centre, reach * pow(1.3, step), monitor));
    hunt->truncates = plain.leading >= (count < 4 ? count : 4) &&
                      (plain.leading > best->leading ||
                       (plain.leading == count && plain.drift < 0.01 * best->drift));
    if (!hunt->truncates)
        return;
    *best = plain;
    hunt->plan.why =
        "polynomials on a finite interval that grows with the grid, since the modes decay fast";
}

bool endless_find_scale(Hunt *hunt, const Monitor *monitor, Fault *fault) {
    Axis *axis = &hunt->problem.axes[0];
    Map first = map_of(axis), best = scan(hunt, first.centre, first.reach, monitor);
    Features features;
    Places sites;
    if (!find_features(hunt, best.reach, &features, &sites, fault))
        return false;
    for (size_t s = 0;
         axis->endless[SIDE_LOW] && axis->endless[SIDE_HIGH] && s < sites.count && s < MOST_CENTRES;
         s++)
        if (fabs(sites.at[s] - best.centre) > (best.still ? 0.3 * best.reach : 0))
            keep_better(&best, scan(hunt, sites.at[s], fmin(first.reach, GROWTH * features.finest),
                                    monitor));
    if (best.still == 0 && sites.count == 1 && axis->endless[SIDE_LOW] && axis->endless[SIDE_HIGH])
        best.centre = sites.at[0];
    if (best.leading < hunt->eigen->request->wanted.count || best.drift > 1e-4)
        try_truncating(hunt, &best, best.still ? best.reach : first.reach, monitor);
    set_map(axis, best.centre, best.reach);
    return !monitor_expired(monitor) ||
           fault_set(fault, FAULT_TIMEOUT, "time ran out while the scale of the modes was sought");
}

/* Pieces that grow from a point, each way, until they are `far` from it. */
static void grade(Arena *arena, Places *edges, double from, double way, double first, double far) {
    for (int k = 0; k < MOST_PIECES && first * pow(GROWTH, k) < far; k++)
        places_add(arena, edges, from + way * first * pow(GROWTH, k));
}

/* Pieces about each site that the map would not resolve. Returns the distance of the farthest. */
static double grade_sites(Arena *arena, Places *edges, Places sites, Map map, double finest) {
    double farthest = 0;
    for (size_t s = 0; s < sites.count; s++) {
        double distance = fabs(sites.at[s] - map.centre);
        if (finest > (map.reach + distance) / 40 && distance < 4 * map.reach)
            continue;
        places_add(arena, edges, sites.at[s]);
        for (int way = -1; way <= 1; way += 2)
            grade(arena, edges, sites.at[s], way, fmin(2 * finest, map.reach / GROWTH),
                  fmax(2 * map.reach, distance / 2));
        farthest = fmax(farthest, distance);
    }
    return farthest;
}

/* Pieces beyond the outermost edges, and the finite axis that they make. */
static Axis grade_tails(Arena *arena, Places *edges, Axis axis, double reach) {
    double far = 1.01 * pow(GROWTH, TAIL_PIECES) * reach;
    places_sort(edges->at, edges->count);
    double low = edges->at[0], high = edges->at[edges->count - 1];
    if (axis.endless[SIDE_LOW]) {
        grade(arena, edges, low, -1, reach / GROWTH, far / GROWTH);
        axis.from = low - far;
    }
    if (axis.endless[SIDE_HIGH]) {
        grade(arena, edges, high, 1, reach / GROWTH, far / GROWTH);
        axis.to = high + far;
    }
    axis.endless[SIDE_LOW] = axis.endless[SIDE_HIGH] = false;
    return axis;
}

bool endless_cut(Hunt *hunt, Fault *fault) {
    Arena *arena = hunt->problem.arena;
    Axis *axis = &hunt->problem.axes[0];
    Map map = map_of(axis);
    Features features;
    Places sites = {0}, edges = {0};
    if (!find_features(hunt, map.reach, &features, &sites, fault))
        return false;
    places_add_all(arena, &edges, features.breaks);
    double farthest = grade_sites(arena, &edges, sites, map, features.finest);
    if (edges.count == 0 || hunt->problem.space_order > 2)
        return true;
    places_add(arena, &edges, map.centre);
    for (Side side = SIDE_LOW; side < SIDE_COUNT && farthest > map.reach; side++)
        if (axis->endless[side])
            grade(arena, &edges, map.centre, side == SIDE_LOW ? -1 : 1, map.reach / GROWTH,
                  farthest / 2);
    Axis cut = grade_tails(arena, &edges, *axis, map.reach);
    places_tidy(&edges, cut.from, cut.to, 1e-6 * fmin(map.reach, features.finest));
    if (edges.count < MOST_PIECES) {
        *axis = cut;
        hunt->truncates = false;
        hunt->plan.grids[0].breaks = edges;
        hunt->plan.why =
            "polynomial pieces that meet where the data are not smooth, and grow towards infinity";
    }
    return !arena->failed || fault_no_memory(fault);
}
