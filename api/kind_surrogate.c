/* kind: "surrogate". */
#include "api/spec.h"

#include "solvers/surrogate/surrogate.h"

#include <math.h>

static const double DEFAULT_TOLERANCE = 1e-3;

static const char *const FIELDS[] = {SPEC_STATEMENT_FIELDS, "train", "tolerance",
                                     KIND_COMMON_FIELDS, NULL};
static const char *const PLANNED_FIELDS[] = {"events", NULL};

static bool read_range(Field field, Scope *scope, Range *range, Fault *fault) {
    const double *ends = NULL;
    if (!field.json) {
        fault_at(fault, FAULT_BAD_VALUE, field.pointer, "%s is missing", field.pointer + 1);
        return fault_hint(fault, "give [low, high] for all that has an initial value, or no box");
    }
    if (!cJSON_IsArray(field.json) || field_length(field) != 2)
        return field_refuse(field, "[low, high]", fault);
    if (!field_read_numbers(field, scope, &ends, &(size_t){0}, fault))
        return false;
    *range = (Range){ends[0] / 2 + ends[1] / 2, ends[1] / 2 - ends[0] / 2};
    if (!(range->radius > 1e-12 * fabs(range->centre)))
        return field_refuse(field, "[low, high], with low below high by more than rounding", fault);
    return (range->radius > 1e-280 && range->radius < 1e280) ||
           field_refuse(field, "between 1e-280 and 1e280 wide", fault);
}

static bool read_box(Field field, const Flow *flow, Training *training, Fault *fault) {
    if (!field.json)
        return true;
    const char **names = ARENA_NEW(field.arena, const char *, flow->size + 1);
    Range *box = ARENA_NEW(field.arena, Range, flow->size);
    if (!names || !box)
        return fault_no_memory(fault);
    for (size_t k = 0; k < flow->size; k++)
        names[k] = flow_name(flow, k);
    if (!field_check_keys(field, names, NULL, fault))
        return false;
    for (size_t k = 0; k < flow->size; k++)
        if (!read_range(field_member(field, names[k]), flow->problem->scope, &box[k], fault))
            return false;
    training->box = box;
    return true;
}

static bool read_layers(Field field, Scope *scope, Training *training, Fault *fault) {
    bool listed = cJSON_IsArray(field.json);
    training->hidden_count = listed ? field_length(field) : 0;
    if (listed && training->hidden_count == 0)
        return field_refuse(field, "a list of one or more widths, or a count of layers", fault);
    if (!listed && !field_read_count(field, scope, &training->hidden_count, fault))
        return false;
    if (training->hidden_count > NETWORK_MOST_HIDDEN) {
        fault_at(fault, FAULT_TOO_LARGE, field.pointer, "a network has at most %d hidden layers",
                 NETWORK_MOST_HIDDEN);
        return fault_hint(fault, "a number counts layers; for their widths write a list: [16, 16]");
    }
    Field item = {0};
    for (size_t l = 0; listed && field_next(field, &item, &l);) {
        if (!field_read_count(item, scope, &training->hidden[l], fault))
            return false;
        if (training->hidden[l] > NETWORK_WIDEST)
            return fault_at(fault, FAULT_TOO_LARGE, item.pointer, "a layer is at most %d wide",
                            NETWORK_WIDEST);
    }
    return true;
}

static bool read_seed(Field field, Scope *scope, uint64_t *seed, Fault *fault) {
    double number = 0;
    if (!field_read_number(field, scope, &number, fault))
        return false;
    if (number < 0 || number > 0x1p53 || number != floor(number))
        return field_refuse(field, "a whole number, from 0 to 2^53", fault);
    *seed = (uint64_t)number;
    return true;
}

static bool read_training(Field field, const Flow *flow, Training *training, Fault *fault) {
    static const char *const KEYS[] = {"box", "dt", "trajectories", "layers", "seed", NULL};
    Scope *scope = flow->problem->scope;
    return field_check_keys(field, KEYS, NULL, fault) &&
           read_box(field_member(field, "box"), flow, training, fault) &&
           field_read_positive(field_member(field, "dt"), scope, &training->dt, fault) &&
           field_read_count(field_member(field, "trajectories"), scope, &training->trajectories,
                            fault) &&
           read_layers(field_member(field, "layers"), scope, training, fault) &&
           read_seed(field_member(field, "seed"), scope, &training->seed, fault);
}

static bool read_surrogate(Task *task, Fault *fault) {
    Field spec = task->spec;
    Field tolerance = field_member(spec, "tolerance");
    Problem *problem = ARENA_NEW(spec.arena, Problem, 1);
    Flow *flow = ARENA_NEW(spec.arena, Flow, 1);
    if (!problem || !flow)
        return fault_no_memory(fault);
    for (size_t v = 0; v < SURROGATE_VALUE_COUNT; v++)
        if (!task_declare_value(task, SURROGATE_VALUE_NAMES[v], false, "", fault))
            return false;
    Training training = {.tolerance = DEFAULT_TOLERANCE, .memory = task->limits->job_memory};
    if (!spec_read_problem(task, (FormulaList){0}, problem, fault) ||
        !flow_init(flow, problem, fault) ||
        !read_training(field_member(spec, "train"), flow, &training, fault) ||
        !field_read_positive(tolerance, task->scope, &training.tolerance, fault))
        return false;
    if (training.tolerance >= 1)
        return field_refuse(tolerance, "below 1, since it is relative", fault);
    task->tolerance_counts = tolerance.json;
    task->work = surrogate_prepare(flow, &training, fault);
    return task->work;
}

static bool run_surrogate(Task *task, const Monitor *monitor, Answer *answer, Fault *fault) {
    return surrogate_solve(task->work, monitor, answer, fault);
}

const Kind KIND_SURROGATE = {.name = "surrogate",
                             .summary = "A neural flow map for ordinary differential equations",
                             .fields = FIELDS,
                             .planned_fields = PLANNED_FIELDS,
                             .read = read_surrogate,
                             .solve = run_surrogate};
