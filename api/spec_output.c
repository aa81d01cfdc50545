#include "api/spec_output.h"

#include <string.h>

static bool read_sampling(Field field, const Problem *problem, Request *request, Fault *fault) {
    int axis = 0;
    if (strcmp(field.json->string, "coefficients") == 0)
        return field_read_flag(field, &request->coefficients, fault);
    if (!spec_find_axis(field, problem, &axis, fault))
        return false;
    Sampling *sampling = &request->output[axis];
    sampling->pointer = field.pointer;
    if (cJSON_IsArray(field.json))
        return field_read_numbers(field, problem->scope, &sampling->at, &sampling->count, fault);
    if (!field_read_count(field, problem->scope, &sampling->count, fault))
        return fault->code == FAULT_BAD_VALUE &&
               fault_hint(fault,
                          "a number is a count of samples; for chosen positions write a list");
    if (sampling->count == 1 && !problem->axes[axis].periodic) {
        field_refuse(field, "at least 2, for the two ends", fault);
        return fault_hint(fault, "for one position write a list: [%g]", problem->axes[axis].to);
    }
    return true;
}

bool spec_read_solution_output(Field field, const Problem *problem, Request *request,
                               Fault *fault) {
    if (!field_check_object(field, fault))
        return false;
    Field item = {0};
    for (size_t i = 0; field_next(field, &item, &i);)
        if (!read_sampling(item, problem, request, fault))
            return false;
    return true;
}

bool spec_read_output(Field output, const Problem *problem, Request *request, Fault *fault) {
    if (!spec_read_solution_output(output, problem, request, fault))
        return false;
    if (!request->coefficients)
        return true;
    fault_at(fault, FAULT_BAD_VALUE, "/output/coefficients",
             "only a solution on a box has coefficients in its output");
    return fault_hint(fault, "\"kind\": \"transform\" gives those of any formula or data");
}

bool spec_read_reports(Task *task, Request *request, Fault *fault) {
    if (!field_read_named(field_member(task->spec, "report"), &request->reports, fault))
        return false;
    for (size_t i = 0; i < request->reports.count; i++)
        if (!task_declare_value(task, request->reports.items[i].name, false,
                                request->reports.items[i].pointer, fault))
            return false;
    return true;
}
