#include "solvers/analysis/modified.h"
#include "solvers/analysis/neumann.h"
#include "solvers/analysis/stability.h"

enum { DEFAULT_WAVENUMBERS = 101 };

static const double ON_THE_LIMIT = 1e-9; /* a step that misses it by this share is on it */

/* With a grid, up to the shortest wave that it holds. */
static bool choose_wavenumbers(WaveStudy *study, Arena *arena) {
    WaveLine *line = &study->line;
    int dimensions = study->exact.problem->dimensions;
    if (line->k)
        return true;
    double last = study->method.stepper ? INFINITY : dispersion_reach(&study->exact);
    for (int a = 0; study->method.stepper && a < dimensions; a++)
        last = fmin(last, M_PI / (study->discrete.grid.spacing[a] * fabs(line->direction[a])));
    line->count = dimensions == 0 ? 1 : line->count ? line->count : DEFAULT_WAVENUMBERS;
    double *k = ARENA_NEW(arena, double, line->count);
    for (size_t i = 1; k && i < line->count; i++)
        k[i] = last * (double)i / (double)(line->count - 1);
    line->k = k;
    return k;
}

/* The Nyquist wave is approached from below, since its phase has no sign. */
static void compare_wave(const WaveStudy *study, Neumann *neumann, size_t at, double *arrays[3]) {
    const WaveLine *line = &study->line;
    double k = line->k[at] * (1 - 1e-14);
    double h = study->method.dt;
    double theta[AXIS_SPACE_COUNT];
    for (int a = 0; a < AXIS_SPACE_COUNT; a++)
        theta[a] = k * line->direction[a] * study->discrete.grid.spacing[a];
    Mode truth[WAVES_MOST];
    Mode rates[WAVES_MOST];
    bool found = dispersion_branches(&study->exact, line->direction, k, truth) &&
                 dispersion_branches(&study->discrete, line->direction, k, rates);
    arrays[0][at] = search_amplification(&neumann->search, theta, h);
    for (size_t i = 0; i < study->exact.differential; i++) {
        double complex wanted = found ? h * truth[i].value : NAN;
        double complex got = found ? neumann_follow(neumann, theta, rates[i].value, h) : NAN;
        bool at_rest = cimag(wanted) == 0 && fabs(cimag(got)) < 1e-14;
        arrays[1][i * line->count + at] = exp(creal(got)) - exp(creal(wanted));
        arrays[2][i * line->count + at] = at_rest ? 0 : cimag(got) / cimag(wanted) - 1;
    }
}

static bool compare_waves(const WaveStudy *study, Neumann *neumann, Sheet sheet) {
    static const char *const NAMES[] = {"amplification", "amplitude_error", "phase_error"};
    const WaveLine *line = &study->line;
    size_t n = study->exact.differential;
    double *arrays[3];
    for (int i = 0; i < 3; i++)
        arrays[i] = ARENA_NEW(sheet.arena, double, n * line->count);
    for (size_t at = 0; !sheet.arena->failed && at < line->count; at++) {
        if (!monitor_tick(neumann->search.monitor, 0.9))
            return false;
        compare_wave(study, neumann, at, arrays);
    }
    for (int i = 0; i < 3; i++)
        dispersion_array(sheet, NAMES[i], i ? n : 1, line, arrays[i]);
    return true;
}

/* Far enough to show the leading errors of space and of time, and the term after. */
static int modified_order(const WaveStudy *study) {
    const Problem *problem = study->exact.problem;
    TimeTraits traits = {0};
    time_method_inspect(&study->method, &traits, &(Fault){0});
    int own = problem->space_order > 0 ? problem->space_order : 1;
    int order =
        waves_are_second_order(&study->exact) ? own + traits.order : own * (traits.order + 1);
    for (int a = 0; a < problem->dimensions; a++)
        if (own + study->discrete.grid.spaces[a]->order > order)
            order = own + study->discrete.grid.spaces[a]->order;
    return problem->dimensions == 0 ? 0 : order < 4 ? 4 : order + 1;
}

static bool is_damped(const Waves *waves) {
    const Variable *variables = waves->problem->variables;
    for (const WaveTerm *term = waves->terms; term < waves->terms + waves->count; term++)
        if (variables[waves->variable[term->row]].time_order > 0 &&
            variables[waves->variable[term->column]].time_order == 1)
            return true;
    return false;
}

static void add_modified(const WaveStudy *study, const Neumann *neumann, Sheet sheet) {
    bool central = neumann->way == NEUMANN_CENTRAL;
    bool by_series = neumann->way == NEUMANN_BY_MODES || (central && !is_damped(&study->discrete));
    if (by_series && modified_equation(&study->discrete, central ? NULL : neumann->response,
                                       study->method.dt, modified_order(study), sheet))
        return;
    sheet_number(sheet, "modified", NAN, NAN);
    answer_set(sheet.answer,
               (Setting){"why", .text = by_series ? "no modified equation: its series does not "
                                                    "exist for the longest waves at this step"
                                                  : "no modified equation: it is not worked out "
                                                    "for split steps, or damped central ones"});
}

static void judge_step(const WaveStudy *study, Neumann *neumann, Threshold limit, Sheet sheet) {
    double dt = study->method.dt;
    bool stable =
        dt <= limit.value * (1 + ON_THE_LIMIT) ||
        (limit.value > 0 && dt > 1.01 * limit.value && !search_any_grows(&neumann->search, dt, 1));
    double largest = search_largest(&neumann->search, dt);
    largest = stable ? fmin(largest, 1) : largest;
    sheet_flag(sheet, "stable", stable);
    sheet_number(sheet, "max_amplification", sheet_round(largest, 1e-15 * largest),
                 1e-12 * largest);
    waves_set_step(&study->discrete, dt);
    add_modified(study, neumann, sheet);
    neumann->search.expired |= !compare_waves(study, neumann, sheet);
}

static bool study_method(const WaveStudy *study, const Monitor *monitor, Sheet sheet,
                         double *estimate, Fault *fault) {
    Neumann *neumann = neumann_new(sheet.arena, &study->discrete, &study->method, monitor);
    if (!neumann)
        return fault_no_memory(fault);
    Threshold limit = neumann_limit(neumann);
    sheet_number(sheet, "max_dt", sheet_round(limit.value, limit.estimate), 2 * limit.estimate);
    *estimate = limit.estimate > 0 ? fmax(*estimate, 2 * limit.estimate / limit.value) : *estimate;
    if (study->method.dt > 0)
        judge_step(study, neumann, limit, sheet);
    return !neumann->search.expired ||
           fault_set(fault, FAULT_TIMEOUT, "time ran out while the waves were searched");
}

static void warn_of(WaveCharacter character, bool has_method, Answer *answer) {
    if (character.defective)
        answer_warn(
            answer, "unstable",
            "waves of one speed drive each other, and grow as a power of k t: the equations "
            "lose derivatives, although no amplification factor shows it");
    if (character.grows && has_method)
        answer_warn(
            answer, "unstable",
            "the equations themselves make some waves grow, which max_dt and stable count "
            "against the method; leave out the terms that cause it to judge the method alone");
}

bool stability_of_equations(WaveStudy *study, const Monitor *monitor, Sheet sheet, Fault *fault) {
    if (!choose_wavenumbers(study, sheet.arena))
        return fault_no_memory(fault);
    Mode modes[WAVES_MOST];
    if (!waves_modes(&study->exact, (double[]){0.83, 1.21, 0.57}, modes))
        return fault_at(fault, FAULT_SINGULAR, "/equations",
                        "the constraints do not determine their unknowns at this state");
    WaveCharacter character = dispersion_character(&study->exact, monitor);
    sheet_flag(sheet, "well_posed", character.well_posed);
    sheet_flag(sheet, "dissipative", character.dissipative);
    sheet_flag(sheet, "dispersive", character.dispersive);
    warn_of(character, study->method.stepper, sheet.answer);
    double estimate = dispersion_arrays(&study->exact, &study->line, monitor, sheet);
    if (!monitor_tick(monitor, 0.3))
        return fault_set(fault, FAULT_TIMEOUT, "time ran out while the waves were followed");
    if (study->method.stepper && !study_method(study, monitor, sheet, &estimate, fault))
        return false;
    return sheet_close(sheet, estimate,
                       study->method.stepper
                           ? "a search of all waves, with rounding allowed for at three levels"
                           : "the group speed, from differences at two spacings",
                       fault);
}
