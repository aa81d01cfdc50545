#include "api/study.h"

#include "api/findings.h"
#include "api/json_edit.h"
#include "api/levels.h"
#include "api/refine.h"
#include "api/subjob.h"
#include "solvers/base/stint.h"
#include "solvers/evolve/jumps.h"
#include "solvers/fem/fem.h"

#include <stdio.h>
#include <string.h>

/* What is neither refined nor pinned is solved to this share of a level's error, within these
 * bounds. */
static const double FREE_SHARE = 1e-3, LOOSEST = 1e-5, TIGHTEST = 1e-13, UNGUIDED = 1e-10;

static const char *const SUFFIXES[] = {"_levels", "_extrapolated", "_gci", "_digits"};

typedef struct {
    const Kind *kind;
    const cJSON *plain; /* the spec of a level, but for its resolution and tolerance */
    Refinement refinement;
    double tolerance;  /* 0: the default */
    size_t own_values; /* the first of the task's values are those of a level */
    Subjob *levels;
    Series series;
} Study;

static bool takes_tolerance(const Kind *kind) {
    for (const char *const *name = kind->fields; *name; name++)
        if (strcmp(*name, "tolerance") == 0)
            return true;
    return false;
}

static const cJSON *method_of(const cJSON *spec) {
    return cJSON_GetObjectItemCaseSensitive(spec, "method");
}

static const cJSON *with_method(Arena *arena, const cJSON *spec, const char *key,
                                const cJSON *value) {
    return value ? json_with(arena, spec, "method", json_with(arena, method_of(spec), key, value))
                 : spec;
}

static const cJSON *level_spec(Arena *arena, const Study *study, size_t k) {
    const Resolution *level = &study->refinement.levels[k];
    const cJSON *spec = study->plain;
    if (level->size > 0)
        spec = json_with(arena, spec, "mesh",
                         json_with(arena, cJSON_GetObjectItemCaseSensitive(spec, "mesh"), "size",
                                   json_number(arena, level->size)));
    return with_method(arena, with_method(arena, spec, "points", level->points), "dt",
                       level->dt > 0 ? json_number(arena, level->dt) : NULL);
}

/* A level's points and step are not where its own spec says. */
static bool relocate(const Task *task, Fault *fault) {
    Field refine = field_member(task->spec, "refine");
    static const char *const KEYS[] = {"points", "dt"};
    if (strcmp(fault->pointer, "/mesh/size") == 0 && field_member(refine, "size").json)
        return fault_locate(fault, field_member(refine, "size").pointer, 0);
    for (size_t i = 0; i < 2; i++)
        if (strncmp(fault->pointer, "/method/", 8) == 0 &&
            strncmp(fault->pointer + 8, KEYS[i], strlen(KEYS[i])) == 0) {
            Field list = field_member(refine, KEYS[i]);
            if (list.json || field_member(refine, "levels").json)
                return fault_locate(fault, list.json ? list.pointer : refine.pointer, 0);
        }
    return false;
}

static bool declare_values(Task *task, const Study *study, Fault *fault) {
    Arena *arena = task->spec.arena;
    for (size_t i = 0; i < study->own_values; i++)
        for (size_t s = 0; !task->values[i].is_list && s < sizeof SUFFIXES / sizeof *SUFFIXES;
             s++) {
            const char *name = arena_format(arena, "%s%s", task->values[i].name, SUFFIXES[s]);
            if (!name || !task_declare_value(task, name, s == 0, "/report", fault))
                return false;
        }
    return findings_declare(task, "/report", fault);
}

static bool read_study(Task *task, Fault *fault) {
    static const char *const NOT_OF_A_LEVEL[] = {"refine", "expect", "name", "timeout", NULL};
    Arena *arena = task->spec.arena;
    Study *study = task->work = ARENA_NEW(arena, Study, 1);
    if (!study)
        return fault_no_memory(fault);
    study->kind = kind_of(task->spec, fault);
    study->plain = json_without(arena, task->spec.json, NOT_OF_A_LEVEL);
    Task level;
    if (!refine_read(task, study->kind, study->plain, &study->refinement, fault))
        return false;
    if (!subjob_read(task, study->kind, level_spec(arena, study, study->refinement.count - 1),
                     &level, fault) ||
        !subjob_read(task, study->kind, level_spec(arena, study, 0), &level, fault))
        return relocate(task, fault);
    level.spec = task->spec;
    level.work = study;
    *task = level;
    study->own_values = task->value_count;
    return field_read_positive(field_member(task->spec, "tolerance"), task->scope,
                               &study->tolerance, fault) &&
           declare_values(task, study, fault);
}

/* Whether some points or steps are neither refined nor pinned. */
static bool has_free_part(const Problem *problem, const cJSON *spec) {
    const cJSON *method = method_of(spec);
    const cJSON *points = cJSON_GetObjectItemCaseSensitive(method, "points");
    if (!problem)
        return false;
    const cJSON *mesh = cJSON_GetObjectItemCaseSensitive(spec, "mesh");
    bool is_meshed = mesh && (!cJSON_GetObjectItemCaseSensitive(mesh, "polygon") ||
                              cJSON_GetObjectItemCaseSensitive(mesh, "size"));
    bool by_axis = points && cJSON_IsObject(points);
    if (by_axis ? cJSON_GetArraySize(points) < problem->dimensions
                : !points && !is_meshed && problem->dimensions > 0)
        return true;
    return problem->axes[AXIS_TIME].name && !cJSON_GetObjectItemCaseSensitive(method, "dt") &&
           !cJSON_GetObjectItemCaseSensitive(method, "rtol");
}

/* A power of ten, so that a longer study asks for the same levels. */
static double tolerance_for(const Answer *level) {
    double error = level->has_exact ? level->true_error : level->estimate;
    return isnan(error) ? UNGUIDED
                        : fmin(fmax(pow(10, floor(log10(FREE_SHARE * error))), TIGHTEST), LOOSEST);
}

static void release_arena(void *arena) {
    arena_release(arena);
}

static bool solve_level(Task *task, Study *study, size_t k, const Monitor *monitor, Fault *fault) {
    Arena *arena = task->spec.arena;
    Arena *own = ARENA_NEW(arena, Arena, 1);
    if (!own || !arena_defer(arena, release_arena, own))
        return fault_no_memory(fault);
    Subjob *level = &study->levels[k];
    double tolerance = k > 0 && study->series.noise[k - 1] > 0
                           ? fmax(study->series.noise[k - 1] / 10, TIGHTEST)
                           : LOOSEST;
    bool has_free =
        takes_tolerance(study->kind) && has_free_part(task->problem, level_spec(arena, study, k));
    for (tolerance = has_free ? tolerance : UNGUIDED;; arena_release(own)) {
        const cJSON *spec = level_spec(arena, study, k);
        if (takes_tolerance(study->kind))
            spec = json_with(arena, spec, "tolerance", json_number(arena, tolerance));
        if (!subjob_solve(task, study->kind, spec, monitor, own, level, fault))
            return false;
        if (!has_free)
            return true;
        study->series.noise[k] = tolerance;
        if (level->answer.cut_short || tolerance < 2 * tolerance_for(&level->answer))
            return true;
        tolerance = tolerance_for(&level->answer);
    }
}

/* What was chosen for the first level holds for all, or they would not be one method. */
static void keep_choices(Arena *arena, Study *study, const Answer *first) {
    const Resolution *level = &study->refinement.levels[0];
    const Setting *stepper = level_setting(first, "stepper", NULL);
    const cJSON *spaces = NULL;
    if (level->dt > 0 && stepper && stepper->text)
        study->plain =
            with_method(arena, study->plain, "stepper", json_string(arena, stepper->text));
    if (cJSON_GetObjectItemCaseSensitive(method_of(study->plain), "space"))
        return;
    for (const cJSON *axis = level->points ? level->points->child : NULL; axis; axis = axis->next) {
        const Setting *space = level_setting(first, "space", axis->string);
        spaces = space && space->text
                     ? json_with(arena, spaces, axis->string, json_string(arena, space->text))
                     : spaces;
    }
    study->plain = with_method(arena, study->plain, "space", spaces);
}

/* A coarse level may blow up, and the finer ones still make a study. */
static bool solve_levels(Task *task, Study *study, const Monitor *monitor, size_t *k,
                         Fault *fault) {
    size_t count = study->refinement.count;
    for (*k = 0; *k < count; ++*k) {
        Stint stint;
        double before = ldexp(1, (int)*k - (int)count);
        Answer *level = &study->levels[*k].answer;
        if (solve_level(task, study, *k, stint_begin(&stint, monitor, *k ? before : 0, 2 * before),
                        fault)) {
            if (*k == 0)
                keep_choices(task->spec.arena, study, level);
        } else if (*k + 1 < count &&
                   (fault->code == FAULT_DIVERGED || fault->code == FAULT_NO_CONVERGENCE)) {
            *level = answer_empty();
        } else {
            return false;
        }
    }
    return true;
}

static double expected_order(const Study *study) {
    const Refinement *refinement = &study->refinement;
    const Resolution *fine = &refinement->levels[refinement->count - 1];
    const Resolution *coarse = fine - 1;
    const Answer *level = &study->levels[refinement->count - 1].answer;
    double in_time = level_order_in_time(level);
    if (!refinement->by_points)
        return in_time;
    double in_space = level_order_in_space(study->kind, level, fine->points);
    if (fine->dt == coarse->dt)
        return in_space;
    double matched = in_time * log(coarse->dt / fine->dt) / log(coarse->spacing / fine->spacing);
    return fmin(in_space, round(matched * 1e6) / 1e6);
}

static bool measure_errors(const Task *task, Study *study) {
    Series *series = &study->series;
    series->levels = study->refinement.count;
    series->between = !study->levels[series->levels - 1].answer.has_exact;
    series->expected = expected_order(study);
    for (size_t k = 0; k < series->levels; k++) {
        const Resolution *resolution = &study->refinement.levels[k];
        const Answer *level = &study->levels[k].answer;
        series->h[k] = study->refinement.by_points
                           ? level_spacing(level, resolution->points, resolution->spacing)
                           : resolution->dt;
        series->errors[k] = level->true_error;
        if (series->between && k + 1 < series->levels &&
            !level_distance(task->spec, study->kind, level, &study->levels[k + 1].answer,
                            &series->errors[k]))
            return false;
    }
    return true;
}

static void add_limit(Arena *arena, const Study *study, const Value *finest, Answer *answer) {
    double re[REFINE_MOST_LEVELS];
    double im[REFINE_MOST_LEVELS];
    for (size_t k = 0; k < study->refinement.count; k++) {
        const Value *value = level_value(&study->levels[k].answer, finest->name);
        re[k] = value && value->re ? *value->re : NAN;
        im[k] = value && value->im ? *value->im : 0;
    }
    Limit limit = study_extrapolate(&study->series, re, im);
    Value found[] = {
        {NULL, true, study->refinement.count, re, finest->im ? im : NULL, .estimate = NAN},
        {NULL, false, 1, &limit.re, finest->im ? &limit.im : NULL,
         .estimate = finest->estimate +
                     hypot(limit.re - *finest->re, finest->im ? limit.im - *finest->im : 0)},
        {NULL, false, 1, &limit.gci, .estimate = NAN},
        {NULL, false, 1, &limit.digits, .estimate = NAN}};
    for (size_t s = 0; s < sizeof found / sizeof *found; s++) {
        found[s].name = arena_format(arena, "%s%s", finest->name, SUFFIXES[s]);
        findings_add_value(arena, found[s], answer);
    }
}

static void list_costs(Arena *arena, const Study *study, Answer *answer) {
    Rung *history = ARENA_NEW(arena, Rung, study->refinement.count);
    for (size_t k = 0; history && k < study->refinement.count; k++) {
        const Answer *level = &study->levels[k].answer;
        double points = level_setting(level, "points", NULL) ? 1 : 0;
        for (size_t i = 0; i < level->setting_count; i++)
            points *=
                strcmp(level->settings[i].name, "points") == 0 ? level->settings[i].number : 1;
        const Setting *nodes = level_setting(level, "nodes", NULL);
        history[k] = (Rung){(size_t)(nodes ? nodes->number : points),
                            level->work.steps,
                            k < series_error_count(&study->series) ? study->series.errors[k] : NAN,
                            study->series.h[k],
                            level->work.evaluations,
                            level->work.seconds,
                            study->levels[k].reused};
        answer->cut_short |= level->cut_short;
    }
    answer->history = history;
    answer->history_count = history ? study->refinement.count : 0;
}

/* The finest level was judged by a tolerance of the study's own making. */
static void restate_accuracy(Arena *arena, const Study *study, Answer *answer) {
    size_t count = answer->warning_count;
    double usual = answer->l1                             ? EVOLVE_L1_TOLERANCE
                   : level_setting(answer, "nodes", NULL) ? FEM_TOLERANCE
                                                          : KIND_DEFAULT_TOLERANCE;
    answer->tolerance = study->tolerance > 0 ? study->tolerance : usual;
    answer->met = answer->estimate <= answer->tolerance;
    answer->trusted_until = answer->met ? NAN : answer->trusted_until;
    answer->warning_count = 0;
    for (size_t i = 0; i < count; i++)
        if (strcmp(answer->warnings[i].code, "tolerance_not_met") != 0)
            answer->warnings[answer->warning_count++] = answer->warnings[i];
    if (answer->estimate > answer->tolerance)
        answer_warn(
            answer, "tolerance_not_met",
            arena_format(
                arena, "the estimated error of the finest level is %.2g, above the tolerance of %g",
                answer->estimate, answer->tolerance));
}

static bool run_study(Task *task, const Monitor *monitor, Answer *answer, Fault *fault) {
    Arena *arena = task->spec.arena;
    Study *study = task->work;
    size_t count = study->refinement.count;
    size_t reached = 0;
    study->levels = ARENA_NEW(arena, Subjob, count);
    if (!study->levels)
        return fault_no_memory(fault);
    if (!solve_levels(task, study, monitor, &reached, fault)) {
        *answer = study->levels[reached].answer;
        const char *detail =
            arena_format(arena, "at level %zu of %zu: %s", reached + 1, count, fault->detail);
        (void)snprintf(fault->detail, sizeof fault->detail, "%s", detail ? detail : "");
        return relocate(task, fault);
    }
    if (!measure_errors(task, study))
        return fault_no_memory(fault);
    const Answer *finest = &study->levels[count - 1].answer;
    Convergence convergence = study_judge(&study->series);
    *answer = *finest;
    answer->values = NULL;
    answer->value_count = 0;
    findings_add(arena, &study->series, &convergence, answer);
    for (size_t i = 0; i < finest->value_count; i++) {
        const Value *value = &finest->values[i];
        findings_add_value(arena, *value, answer);
        if (value->re && !value->is_list && !value->is_flag)
            add_limit(arena, study, value, answer);
    }
    list_costs(arena, study, answer);
    restate_accuracy(arena, study, answer);
    return !arena->failed || fault_no_memory(fault);
}

const Kind KIND_STUDY = {.read = read_study, .solve = run_study};
