/* kind: "stencil". */
#include "api/constants.h"
#include "api/kind.h"
#include "solvers/analysis/weights.h"

static const char *const FIELDS[] = {"derivative", "offsets",          "order", "side",
                                     "parameters", KIND_COMMON_FIELDS, NULL};

enum { CENTRAL, FORWARD, BACKWARD };
static const char *const SIDES[] = {"central", "forward", "backward", NULL};

typedef struct {
    int derivative;
    const double *offsets;
    size_t count;
} Stencil;

static bool read_derivative(Field field, Scope *scope, int *derivative, Fault *fault) {
    double number = 0;
    if (!field_require(field, "\"derivative\": 2", fault) ||
        !field_read_number(field, scope, &number, fault))
        return false;
    if (!(number >= 0 && number < WEIGHTS_MOST_POINTS) || number != floor(number))
        return field_refuse(field, "a whole number, from 0 to 99", fault);
    *derivative = (int)number;
    return true;
}

static bool check_count(size_t count, const char *pointer, Fault *fault) {
    return count <= WEIGHTS_MOST_POINTS ||
           fault_at(fault, FAULT_TOO_LARGE, pointer, "a stencil has at most %d points",
                    WEIGHTS_MOST_POINTS);
}

static bool read_offsets(const Task *task, Stencil *stencil, Fault *fault) {
    Field field = field_member(task->spec, "offsets");
    if (field_member(task->spec, "order").json || field_member(task->spec, "side").json)
        return fault_at(fault, FAULT_BAD_VALUE, field.pointer,
                        "give offsets, or an order and a side, but not both");
    if (!field_read_numbers(field, task->scope, &stencil->offsets, &stencil->count, fault) ||
        !check_count(stencil->count, field.pointer, fault))
        return false;
    if (stencil->count <= (size_t)stencil->derivative)
        return fault_at(fault, FAULT_BAD_VALUE, field.pointer,
                        "derivative %d needs at least %d points, and there are %zu",
                        stencil->derivative, stencil->derivative + 1, stencil->count);
    for (size_t i = 0; i < stencil->count; i++)
        for (size_t j = 0; j < i; j++)
            if (stencil->offsets[i] == stencil->offsets[j])
                return fault_at(fault, FAULT_BAD_VALUE, field.pointer,
                                "the offset %g is there twice", stencil->offsets[i]);
    return true;
}

/* Symmetry saves an even derivative one point. */
static bool choose_offsets(const Task *task, Stencil *stencil, Fault *fault) {
    Field order_field = field_member(task->spec, "order");
    size_t order = 2, side = CENTRAL;
    if (!field_read_count(order_field, task->scope, &order, fault) ||
        !field_read_choice(field_member(task->spec, "side"), SIDES, NULL, &side, fault) ||
        !check_count(order, order_field.pointer, fault))
        return false;
    if (side == CENTRAL && order % 2) {
        field_refuse(order_field, "even, for a central stencil", fault);
        return fault_hint(fault, "ask for order %zu, or for the side \"forward\" or \"backward\"",
                          order + 1);
    }
    size_t count =
        (size_t)stencil->derivative + order - (side == CENTRAL && stencil->derivative % 2 == 0);
    size_t behind = side == CENTRAL ? count / 2 : side == FORWARD ? 0 : count - 1;
    double *offsets = ARENA_NEW(task->spec.arena, double, count);
    for (size_t i = 0; offsets && i < count; i++)
        offsets[i] = (double)i - (double)behind;
    *stencil = (Stencil){stencil->derivative, offsets, count};
    return check_count(count, order_field.pointer, fault);
}

static bool read_stencil(Task *task, Fault *fault) {
    Stencil *stencil = task->work = ARENA_NEW(task->spec.arena, Stencil, 1);
    if (!stencil)
        return fault_no_memory(fault);
    task->scope = constants_read(task->spec, task->limits, fault);
    return task->scope &&
           read_derivative(field_member(task->spec, "derivative"), task->scope,
                           &stencil->derivative, fault) &&
           (field_member(task->spec, "offsets").json ? read_offsets : choose_offsets)(task, stencil,
                                                                                      fault) &&
           task_declare_value(task, "offsets", true, "", fault) &&
           task_declare_value(task, "weights", true, "", fault) &&
           task_declare_value(task, "order", false, "", fault) &&
           task_declare_value(task, "error_coefficient", false, "", fault);
}

static bool run_stencil(Task *task, const Monitor *monitor, Answer *answer, Fault *fault) {
    const Stencil *stencil = task->work;
    (void)monitor;
    answer->tolerance = KIND_DEFAULT_TOLERANCE;
    answer_set(answer, (Setting){"derivative", .number = stencil->derivative});
    return weights_describe(stencil->derivative, stencil->offsets, stencil->count,
                            (Sheet){task->spec.arena, answer}, fault);
}

const Kind KIND_STENCIL = {.name = "stencil",
                           .summary =
                               "The weights of a finite difference, with its order and error",
                           .fields = FIELDS,
                           .read = read_stencil,
                           .solve = run_stencil};
