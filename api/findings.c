#include "api/findings.h"

static const char *const RATE_NAMES[] = {
    [RATE_NONE] = "none", [RATE_ALGEBRAIC] = "algebraic", [RATE_SPECTRAL] = "spectral"};

bool findings_declare(Task *task, const char *pointer, Fault *fault) {
    return task_declare_value(task, "errors", true, pointer, fault) &&
           task_declare_value(task, "orders", true, pointer, fault) &&
           task_declare_value(task, "order", false, pointer, fault) &&
           task_declare_value(task, "expected_order", false, pointer, fault) &&
           task_declare_value(task, "rate", false, pointer, fault);
}

void findings_add_value(Arena *arena, Value value, Answer *answer) {
    Value *values = arena_extend(arena, answer->values, answer->value_count, sizeof value);
    value.re = value.re ? arena_copy(arena, value.re, value.count, sizeof(double)) : NULL;
    value.im = value.im ? arena_copy(arena, value.im, value.count, sizeof(double)) : NULL;
    if (!values || arena->failed)
        return;
    answer->values = values;
    values[answer->value_count++] = value;
}

void findings_add(Arena *arena, const Series *series, const Convergence *convergence,
                  Answer *answer) {
    size_t count = series_error_count(series);
    findings_add_value(arena, (Value){"errors", true, count, series->errors, .estimate = NAN},
                       answer);
    findings_add_value(
        arena, (Value){"orders", true, count - 1, convergence->orders, .estimate = NAN}, answer);
    findings_add_number(arena, "order", convergence->order, answer);
    findings_add_number(arena, "expected_order", isinf(series->expected) ? NAN : series->expected,
                        answer);
    findings_add_value(
        arena, (Value){"rate", false, 1, .estimate = NAN, .texts = &RATE_NAMES[convergence->rate]},
        answer);
    answer_set(answer, (Setting){"convergence", .text = convergence->why});
}
