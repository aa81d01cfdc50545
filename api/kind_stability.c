/* kind: "stability". Its form follows from the fields that are there. */
#include "api/spec_waves.h"
#include "solvers/analysis/typed.h"

#include <string.h>

static const char *const FIELDS[] = {
    "method", "equations", "parameters", "unknowns",         "domain", "about",
    "output", "scheme",    "scan",       KIND_COMMON_FIELDS, NULL};

typedef struct {
    Typed typed;
    WaveStudy waves; /* of a stepper alone, only the method is set */
} Stability;

static bool declare(Task *task, const char *const *names, Fault *fault) {
    for (; *names; names++)
        if (!task_declare_value(task, *names, false, "", fault))
            return false;
    return true;
}

#define NAMES(...) ((const char *const[]){__VA_ARGS__, NULL})

static bool refuse_others(Field spec, const char *const *keys, const char *form, Fault *fault) {
    for (; *keys; keys++) {
        Field field = field_member(spec, *keys);
        if (field.json)
            return fault_at(fault, FAULT_BAD_VALUE, field.pointer, "\"%s\" does not go with %s",
                            *keys, form);
    }
    return true;
}

static bool read_scan(Field range, Typed *typed, Fault *fault) {
    const double *ends = NULL;
    size_t count = 0;
    if (!field_read_numbers(range, typed->scope, &ends, &count, fault))
        return false;
    if (count != 2 || !(ends[0] < ends[1]) || !isfinite(ends[1] - ends[0]))
        return field_refuse(range, "[from, to], rising", fault);
    typed->from = ends[0];
    typed->to = ends[1];
    return true;
}

/* The scan takes over a parameter of the same name. */
static bool hand_over(Field range, Declarations *declared, Fault *fault) {
    FormulaList given = declared->parameters;
    Formula *kept = ARENA_NEW(range.arena, Formula, given.count);
    declared->coordinates[AXIS_TIME] = (Formula){range.json->string, .pointer = range.pointer};
    declared->parameters = (FormulaList){kept, 0};
    for (size_t i = 0; kept && i < given.count; i++)
        if (strcmp(given.items[i].name, range.json->string) != 0)
            kept[declared->parameters.count++] = given.items[i];
    return kept || fault_no_memory(fault);
}

static bool read_typed(Task *task, Typed *typed, Fault *fault) {
    Field spec = task->spec;
    Field scan = field_member(spec, "scan");
    Field range = {0};
    Declarations declared = {.longest_formula = task->limits->formula_bytes,
                             .deepest_formula = task->limits->formula_depth};
    if (!refuse_others(spec, NAMES("equations", "method", "about", "domain", "unknowns", "output"),
                       "a typed scheme", fault) ||
        !field_read_strings(field_member(spec, "scheme"), &declared.equations, fault) ||
        !field_read_named(field_member(spec, "parameters"), &declared.parameters, fault) ||
        !field_check_object(scan, fault))
        return false;
    if (scan.json && field_length(scan) != 1) {
        field_refuse(scan, "one parameter with its range, as {\"r\": [0, 3]}", fault);
        return fault_hint(fault, "give the others in \"parameters\", or in \"sweep\"");
    }
    if ((field_next(scan, &range, &(size_t){0}) && !hand_over(range, &declared, fault)) ||
        !typed_read(spec.arena, &declared, typed, fault))
        return false;
    task->scope = typed->scope;
    if (!scan.json)
        return declare(task, NAMES("stable", "max_amplification"), fault);
    return read_scan(range, typed, fault) &&
           task_declare_value(task, "stable_ranges", true, "", fault);
}

static bool read_stepper(Task *task, TimeMethod *time, Fault *fault) {
    Field spec = task->spec;
    Field method = field_member(spec, "method");
    Declarations declared = {.longest_formula = task->limits->formula_bytes,
                             .deepest_formula = task->limits->formula_depth};
    Pins pins = {0};
    if (!method.json) {
        fault_set(fault, FAULT_BAD_VALUE, "there is nothing to analyse");
        return fault_hint(fault, "give \"method\": {\"stepper\": \"rk4\"}, or \"equations\", or a "
                                 "\"scheme\"");
    }
    if (!refuse_others(spec, NAMES("about", "domain", "unknowns", "output"),
                       "a stepper alone: add \"equations\"", fault) ||
        !refuse_others(method, NAMES("space", "dx", "dt", "jacobian", "hyperviscosity"),
                       "a stepper alone: add \"equations\"", fault) ||
        !field_read_named(field_member(spec, "parameters"), &declared.parameters, fault))
        return false;
    task->scope = scope_new(spec.arena, expr_pool_new(spec.arena), &declared, fault);
    if (!task->scope ||
        !spec_read_analysed_method(method, &(Problem){.scope = task->scope}, &pins, fault))
        return false;
    *time = pins.time;
    return declare(task, NAMES("order", "real_limit", "imaginary_limit", "a_stable", "zero_stable"),
                   fault) &&
           (!time->stepper->splits || time->stepper->exact ||
            declare(task, NAMES("explicit_real_limit", "explicit_imaginary_limit"), fault));
}

static bool read_stability(Task *task, Fault *fault) {
    Stability *stability = task->work = ARENA_NEW(task->spec.arena, Stability, 1);
    if (!stability)
        return fault_no_memory(fault);
    TimeMethod *method = &stability->waves.method;
    if (field_member(task->spec, "scheme").json)
        return read_typed(task, &stability->typed, fault);
    if (!refuse_others(task->spec, NAMES("scan"), "anything but a typed \"scheme\"", fault))
        return false;
    if (!field_member(task->spec, "equations").json)
        return read_stepper(task, method, fault);
    return spec_read_waves(task, &stability->waves, fault) &&
           declare(task, NAMES("well_posed", "dissipative", "dispersive"), fault) &&
           (!method->stepper || declare(task, NAMES("max_dt"), fault)) &&
           (method->dt == 0 || declare(task, NAMES("stable", "max_amplification"), fault));
}

static void describe_method(const WaveStudy *study, Sheet sheet) {
    Answer *answer = sheet.answer;
    const Problem *problem = study->exact.problem;
    const WaveGrid *grid = &study->discrete.grid;
    int axes = problem && study->method.stepper ? problem->dimensions : 0;
    if (problem)
        answer_set(answer, (Setting){"dimensions", .number = problem->dimensions});
    if (axes)
        sheet_spaces(sheet, "space", problem->axes, grid->spaces);
    for (int a = 0; a < axes; a++)
        answer_set(answer, (Setting){"dx", problem->axes[a].name, .number = grid->spacing[a]});
    if (study->method.stepper)
        answer_set(answer, (Setting){"stepper", .text = study->method.stepper->name});
    if (study->method.dt > 0)
        answer_set(answer, (Setting){"dt", .number = study->method.dt});
}

static bool run_stability(Task *task, const Monitor *monitor, Answer *answer, Fault *fault) {
    Stability *stability = task->work;
    Sheet sheet = {task->spec.arena, answer};
    answer->tolerance = KIND_DEFAULT_TOLERANCE;
    if (stability->typed.scope)
        return typed_analyse(&stability->typed, monitor, sheet, fault);
    describe_method(&stability->waves, sheet);
    return stability->waves.exact.problem
               ? stability_of_equations(&stability->waves, monitor, sheet, fault)
               : stability_of_stepper(&stability->waves.method, sheet, fault);
}

const Kind KIND_STABILITY = {
    .name = "stability",
    .summary = "Stability and dispersion of a stepper, of equations, of both, or of a typed scheme",
    .fields = FIELDS,
    .read = read_stability,
    .solve = run_stability};
