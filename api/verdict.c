#include "api/verdict.h"

#include <string.h>

static Binding *bind_values(const Task *task, const Answer *answer) {
    Binding *bindings = ARENA_NEW(task->spec.arena, Binding, task->value_count + 2);
    if (!bindings)
        return NULL;
    for (size_t i = 0; i < task->value_count; i++) {
        bindings[i] = task->values[i];
        for (size_t j = 0; j < answer->value_count; j++) {
            const Value *value = &answer->values[j];
            if (value->re && strcmp(value->name, bindings[i].name) == 0)
                bindings[i] =
                    (Binding){value->name, value->re, value->im, value->count, value->is_list};
        }
    }
    bindings[task->value_count] = (Binding){"estimate", &answer->estimate, .count = 1};
    bindings[task->value_count + 1] = (Binding){"true_error", &answer->true_error, .count = 1};
    return bindings;
}

bool verdict_check(const Task *task, const Formula *expect, Fault *fault) {
    Answer none = answer_empty();
    const Binding *bindings = bind_values(task, &none);
    return bindings ? scope_judge(task->scope, expect, bindings, task->value_count + 2,
                                  &(Expectation){0}, fault)
                    : fault_no_memory(fault);
}

void verdict_put_check(JsonWriter *json, const char *expect, Expectation expectation) {
    json_put_string(json, "expect", expect ? expect : "");
    json_put_bool(json, "passed", expectation.passed);
    json_put_number(json, "found", expectation.found);
}

static bool put_check(JsonWriter *json, const char *expect, Expectation expectation) {
    json_object_begin(json, NULL);
    verdict_put_check(json, expect, expectation);
    json_object_end(json);
    return expectation.passed;
}

bool verdict_reach(const Task *task, const Answer *answer, Verdict *verdict, Fault *fault) {
    Arena *arena = task->spec.arena;
    FormulaList expects;
    *verdict = (Verdict){.passed = true};
    if (!field_read_strings(field_member(task->spec, "expect"), &expects, fault))
        return false;
    if (expects.count == 0 && !task->tolerance_counts)
        return true;
    const Binding *bindings = bind_values(task, answer);
    bool judged = bindings || fault_no_memory(fault);
    JsonWriter json = {0};
    json_object_begin(&json, NULL);
    json_list_begin(&json, "checks");
    for (size_t i = 0; judged && i < expects.count; i++) {
        Expectation expectation = {0};
        judged = scope_judge(task->scope, &expects.items[i], bindings, task->value_count + 2,
                             &expectation, fault);
        verdict->passed &= put_check(&json, expects.items[i].text, expectation);
    }
    if (task->tolerance_counts)
        verdict->passed &=
            put_check(&json, arena_format(arena, "estimate <= %.15g", answer->tolerance),
                      (Expectation){answer->met, answer->estimate});
    json_list_end(&json);
    json_put_bool(&json, "passed", verdict->passed);
    json_object_end(&json);
    verdict->json = json_finish(&json, arena);
    return judged && (verdict->json || fault_no_memory(fault));
}
