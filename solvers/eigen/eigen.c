/* Sets up the hunts, hands them to the loop that refines and estimates, and judges what comes back.
 */
#include "solvers/eigen/hunt.h"
#include "solvers/eigen/listing.h"
#include "solvers/evolve/output.h"

#include <string.h>

static const Pins NOTHING_PINNED = {0};

/* With a larger error, a value is no approximation to anything. */
static const double HOPELESS = 0.1;

static bool find_floquet_axis(Eigen *eigen, const Problem *problem, int *axis, Fault *fault) {
    int periodic = 0;
    for (int a = 0; eigen->request->floquet && a < problem->dimensions; a++) {
        periodic += problem->axes[a].periodic;
        *axis = problem->axes[a].periodic ? a : *axis;
    }
    eigen->period = *axis < 0 ? 0 : axis_length(&problem->axes[*axis]);
    if (!eigen->request->floquet || periodic == 1)
        return true;
    fault_at(fault, periodic ? FAULT_UNSUPPORTED : FAULT_BAD_VALUE, "/floquet",
             "Floquet exponents need exactly one periodic coordinate");
    return fault_hint(
        fault,
        "make the domain one period of the coefficients, and list its coordinate in \"periodic\"");
}

static bool check_names(const Problem *problem, bool floquet, Fault *fault) {
    static const char *const TAKEN[] = {"mode", "spectrum", "floquet"};
    for (size_t i = 0; i < problem->unknown_count + AXIS_SPACE_COUNT; i++) {
        const char *name = i < AXIS_SPACE_COUNT ? problem->axes[i].name
                                                : problem->unknowns[i - AXIS_SPACE_COUNT].name;
        for (size_t t = 0; name && t < (floquet ? 3U : 1U); t++)
            if (strcmp(name, TAKEN[t]) == 0)
                return fault_at(fault, FAULT_BAD_VALUE, "/equations",
                                "the name \"%s\" is taken by an array of the result", name);
    }
    return true;
}

static bool check_pins(const Problem *problem, const Pins *pins, Fault *fault) {
    const Grid *grid = &pins->grids[0];
    for (int a = 0; a < problem->dimensions; a++)
        if (pins->grids[a].space == &SPACE_UPWIND)
            return fault_at(fault, FAULT_UNSUPPORTED, "/method/space",
                            "upwind follows waves in time, and finds no eigenvalues");
    if (!axis_is_endless(&problem->axes[0]) ||
        (!grid->nodes && (!grid->space || grid->space == &SPACE_CHEBYSHEV)))
        return true;
    fault_at(fault, FAULT_UNSUPPORTED, "/method",
             "only chebyshev reaches over an infinite interval");
    return fault_hint(
        fault, "leave the space to be chosen, or cut the domain off where the modes have died out");
}

Eigen *eigen_prepare(const Problem *problem, const EigenRequest *request, Fault *fault) {
    Eigen *eigen =
        arena_copy(problem->arena, &(Eigen){.request = request, .aim.shift = request->wanted.near},
                   1, sizeof(Eigen));
    int floquet_axis = -1;
    if (!eigen) {
        fault_no_memory(fault);
        return NULL;
    }
    if (!find_floquet_axis(eigen, problem, &floquet_axis, fault) ||
        !check_names(problem, request->floquet, fault) ||
        !check_pins(problem, &request->request.pins, fault) ||
        !eigen_terms_find(&eigen->terms, problem, request->about, floquet_axis, fault))
        return NULL;
    if (problem->dimensions == 0)
        return eigen;
    if (request->wanted.which == WHICH_LARGEST) {
        fault_at(fault, FAULT_BAD_VALUE, "/which",
                 "a differential operator has no largest eigenvalues");
        return NULL;
    }
    eigen->evolution = evolve_prepare(&eigen->terms.blended, &request->request, fault);
    return eigen->evolution ? eigen : NULL;
}

/* With no space, the eigenvalues are those of the companion matrix, if the top coefficient is
 * regular. */
static bool solve_ordinary(const Eigen *eigen, const Monitor *monitor, Answer *answer,
                           Fault *fault) {
    const Problem *problem = &eigen->terms.selecting;
    const Wanted *wanted = &eigen->request->wanted;
    Arena *arena = problem->arena;
    Assembly assembly;
    Spectrum found;
    Listing listing;
    Search search = {*wanted, {.shift = INFINITY}, SIZE_MAX, .monitor = monitor};
    if (!assembly_init(&assembly, arena, arena, &eigen->terms, problem, NULL, fault) ||
        !assembly_search(&assembly, arena, 0, &search, &found, fault))
        return false;
    answer_set(answer, (Setting){"solver", .text = "lapack"});
    answer_set(answer, (Setting){"complex", .is_flag = true,
                                 .number = eigen->terms.is_complex || eigen->terms.split});
    double error = listing_state_rounding(
        arena, found, wanted->count, "rounding, times each eigenvalue's condition number", answer);
    bool made = listing_init(&listing, arena, spectrum_head(found, wanted->count),
                             problem->variable_count, !eigen->terms.is_complex) &&
                listing_begin_answer(&listing, arena, wanted,
                                     wanted->by_default ? NULL : "the system has no more", error,
                                     problem->unknown_count, answer);
    for (size_t i = 0; made && eigen->terms.split && i < listing.count * listing.size; i += 2) {
        listing.vectors[i] += I * listing.vectors[i + 1];
        listing.vectors[i + 1] = 0;
    }
    if (made)
        listing_normalise(&listing);
    for (size_t u = 0; made && u < problem->unknown_count; u++)
        made = listing_add_array(&listing, arena, (Array){problem->unknowns[u].name, .rank = 1},
                                 problem->unknowns[u].first, answer);
    return made || fault_no_memory(fault);
}

/* A grid needs some points for each wanted mode. On a box, corners slow the convergence to a power.
 * So may a singular end of an interval; only a check on twice the points then sees an even ratio,
 * since single levels grow by 3/2 and 4/3 in turn. */
static bool set_ladder(Hunt *hunt, Fault *fault) {
    Plan *plan = &hunt->plan;
    int dimensions = hunt->problem.dimensions;
    double per_axis =
        pow((double)hunt->eigen->request->wanted.count / (double)hunt->problem.variable_count,
            1.0 / dimensions);
    if (!plan_set_ladder(plan, fault))
        return false;
    plan->ladder.solve = hunt_solve;
    for (int a = 0; a < dimensions; a++) {
        const Grid *grid = &plan->grids[a];
        Knob *knob = &plan->ladder.knobs[a];
        hunt_start_at(hunt, a, 2 * per_axis + 4);
        if (!grid->points && dimensions > 1 && !grid->space->order && !hunt->problem.periodic)
            knob->best_ratio = fmax(knob->best_ratio, 0.3);
        if (!grid->points && dimensions == 1 && !grid->space->order && !hunt->problem.periodic &&
            knob->first + 2 <= knob->last)
            knob->reach = 2;
    }
    return true;
}

static bool begin_hunt(Hunt *hunt, Eigen *eigen, const Pins *pins, Fault *fault) {
    *hunt = (Hunt){.eigen = eigen, .problem = eigen->terms.selecting};
    if (!plan_choose(&hunt->plan, eigen->evolution, pins, fault))
        return false;
    if (axis_is_endless(&hunt->problem.axes[0])) {
        hunt->plan.grids[0].space = &SPACE_CHEBYSHEV;
        hunt->plan.why = "polynomials, mapped to the infinite interval at the scale of the modes";
    }
    return true;
}

/* The best hunt scouts for both. The other is the user's, if anything is pinned. */
static bool set_hunts(Eigen *eigen, Hunt *best, Hunt *own, const Monitor *monitor, Fault *fault) {
    Evolution *evolution = eigen->evolution;
    const Pins *pins = &evolution->request->pins;
    bool endless = axis_is_endless(&evolution->problem->axes[0]);
    evolution->survey =
        (Survey){.complete = true, .along[0] = {.narrowest = INFINITY, .shortest_wave = INFINITY}};
    if ((!endless && !survey_make(&evolution->survey, evolution->problem,
                                  evolution->request->tolerance, fault)) ||
        !begin_hunt(best, eigen, &NOTHING_PINNED, fault) || !begin_hunt(own, eigen, pins, fault) ||
        (endless && !endless_find_scale(best, monitor, fault)))
        return false;
    own->problem = best->problem;
    own->truncates = best->truncates;
    own->plan.why = endless ? best->plan.why : own->plan.why;
    if ((endless && !endless_cut(best, fault)) || !set_ladder(best, fault) ||
        !set_ladder(own, fault) || !scout_run(best, monitor, fault))
        return false;
    best->tracks = eigen->scouting.targets.count > 0;
    own->tracks = best->tracks && (endless || !pins_count_grids(pins));
    return true;
}

/* Far from a normal operator, rounding makes values of its own that hardly move from grid to grid,
 * but are nowhere near the eigenvalues. More noise moves them, and so gives them away. */
static bool is_all_rounding(const Verified *verified, const Monitor *monitor) {
    Trial *spectral = verified->check && verified->check->ladder != verified->trial->ladder
                          ? verified->check
                          : verified->trial;
    const Hunt *hunt = spectral->ladder->plan;
    return verified->estimate > 1e-5 && !hunt->tracks && !pins_any(hunt->plan.pins) &&
           hunt_sensitivity(spectral, monitor) > 0.02;
}

static bool accept(const Verified *verified, bool pinned, const Monitor *monitor, Fault *fault) {
    if (verified->ending == ENDING_FAILED) {
        *fault = verified->fault;
        return false;
    }
    const Hunted *hunted = verified->trial->solution;
    if (hunted->catches->count == 0 ||
        (!pinned && isfinite(verified->estimate) && verified->estimate >= HOPELESS)) {
        fault_set(fault, FAULT_NO_CONVERGENCE,
                  "the wanted eigenvalues do not settle under refinement%s",
                  verified->ending == ENDING_BUDGET ? ", as far as the timeout let it go" : "");
        return fault_hint(fault, "the spectrum may have no end on that side, or crowd there; try "
                                 "\"near\", another \"which\", or a lower \"count\"");
    }
    if (!is_all_rounding(verified, monitor))
        return true;
    fault_set(fault, FAULT_NO_CONVERGENCE,
              "these eigenvalues are too sensitive to rounding to be found: the operator is far "
              "from normal");
    return fault_hint(fault, "substitute a factor such as exp(c*x) out of the unknown, to remove a "
                             "strong first derivative");
}

static void account(const Eigen *eigen, const Verified *verified, const Hunt *reference,
                    Answer *answer) {
    const Hunted *hunted = verified->trial->solution;
    Arena *arena = eigen->evolution->arena;
    output_account(&hunted->run, verified, reference ? &reference->plan : NULL, answer);
    for (Setting *setting = answer->settings; setting < answer->settings + answer->setting_count;
         setting++)
        if (strcmp(setting->name, "complex") == 0)
            setting->number = eigen->terms.is_complex || eigen->terms.split;
    answer_set(answer, (Setting){"solver", .text = hunted->whole ? "lapack" : "arpack"});
    if (eigen->scouting.dropped && !eigen->scouting.why_fewer)
        answer_warn(
            answer, "eigenvalues_dropped",
            arena_format(arena,
                         "%zu value(s) that rank among the wanted ones move under refinement, and "
                         "were dropped: they belong to the grid, or to a continuous spectrum",
                         eigen->scouting.dropped));
}

static bool solve_on_grids(Eigen *eigen, const Monitor *monitor, Answer *answer, Fault *fault) {
    static const bool COUNTED = true;
    const Request *request = &eigen->request->request;
    Hunt *best = ARENA_NEW(eigen->evolution->arena, Hunt, 2);
    if (!(best ? set_hunts(eigen, best, best + 1, monitor, fault) : fault_no_memory(fault)))
        return false;
    bool pinned_points = pins_count_grids(&request->pins) > 0;
    bool pinned =
        axis_is_endless(&eigen->terms.selecting.axes[0]) ? pinned_points : pins_any(&request->pins);
    const Hunt *hunt = pinned ? best + 1 : best,
               *reference = pinned && request->estimate && !best->plan.blind ? best : NULL;
    Verification verification = {.stations = 1,
                                 .values = 1,
                                 .counted = &COUNTED,
                                 .compare = hunt_compare,
                                 .ladder = &hunt->plan.ladder,
                                 .reference = reference ? &reference->plan.ladder : NULL,
                                 .pinned_resolution = pinned_points,
                                 .single_solve = hunt->plan.blind && !reference,
                                 .tolerance = request->tolerance,
                                 .patience = 0.1,
                                 .smooth = !survey_is_ragged(&eigen->evolution->survey),
                                 .monitor = monitor};
    Verified verified;
    verify_run(eigen->evolution->arena, &verification, &verified);
    answer->cut_short = verified.cut_short;
    if (!accept(&verified, pinned_points, monitor, fault))
        return false;
    account(eigen, &verified, pinned ? best : NULL, answer);
    return eigen_output(verified.trial->solution,
                        isfinite(answer->estimate) ? verified.errors[1] : NAN, answer, fault);
}

bool eigen_solve(Eigen *eigen, const Monitor *monitor, Answer *answer, Fault *fault) {
    answer->tolerance = eigen->request->request.tolerance;
    answer->reached = eigen->evolution ? solve_on_grids(eigen, monitor, answer, fault)
                                       : solve_ordinary(eigen, monitor, answer, fault);
    if (eigen->terms.miss > answer->tolerance)
        answer_warn(answer, "inconsistent_conditions",
                    arena_format(eigen->terms.selecting.arena,
                                 "the state is steady only to %.2g of the size of the terms, which "
                                 "the estimate does not count",
                                 eigen->terms.miss));
    return answer->reached;
}
