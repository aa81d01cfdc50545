#include "solvers/analysis/sheet.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

void sheet_value(Sheet sheet, Value value) {
    Answer *answer = sheet.answer;
    Value *values = arena_extend(sheet.arena, answer->values, answer->value_count, sizeof value);
    if (!values)
        return;
    values[answer->value_count++] = value;
    answer->values = values;
}

void sheet_number(Sheet sheet, const char *name, double number, double estimate) {
    const double *kept = arena_copy(sheet.arena, &number, 1, sizeof number);
    if (kept)
        sheet_value(sheet, (Value){name, .count = 1, kept, .estimate = estimate});
}

void sheet_flag(Sheet sheet, const char *name, bool flag) {
    static const double TRUTH[] = {0, 1};
    sheet_value(sheet, (Value){name, .count = 1, &TRUTH[flag], .estimate = NAN, .is_flag = true});
}

void sheet_array(Sheet sheet, Array array) {
    Answer *answer = sheet.answer;
    Array *arrays = arena_extend(sheet.arena, answer->arrays, answer->array_count, sizeof array);
    if (!arrays)
        return;
    arrays[answer->array_count++] = array;
    answer->arrays = arrays;
}

void sheet_axis(Sheet sheet, const char *name, const double *at, size_t count) {
    sheet_array(sheet, (Array){name, .rank = 1, {count}, {name}, at});
}

void sheet_spaces(Sheet sheet, const char *name, const Axis *axes, const Space *const *spaces) {
    bool mixed = false;
    for (int a = 1; a < AXIS_SPACE_COUNT; a++)
        mixed |= spaces[a] && spaces[a] != spaces[0];
    for (int a = 0; a < (mixed ? AXIS_SPACE_COUNT : 1) && spaces[a]; a++)
        answer_set(sheet.answer,
                   (Setting){name, mixed ? axes[a].name : NULL, .text = spaces[a]->name});
}

bool sheet_close(Sheet sheet, double estimate, const char *how, Fault *fault) {
    Answer *answer = sheet.answer;
    answer->estimate = estimate;
    answer->met = estimate <= answer->tolerance;
    answer->how = how;
    if (estimate > answer->tolerance)
        answer_warn(answer, "tolerance_not_met",
                    arena_format(sheet.arena,
                                 "the estimated error is %.2g, above the tolerance of %g", estimate,
                                 answer->tolerance));
    answer->reached = !sheet.arena->failed;
    return answer->reached || fault_no_memory(fault);
}

double sheet_round(double x, double within) {
    if (!isfinite(x) || fabs(x) <= within)
        return isfinite(x) ? 0 : x;
    for (int digits = 0; digits < 15; digits++) {
        char text[32];
        (void)snprintf(text, sizeof text, "%.*e", digits, x);
        double rounded = strtod(text, NULL);
        if (fabs(rounded - x) <= within)
            return rounded;
    }
    return x;
}
