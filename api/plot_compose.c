/* The figure as a whole: its panels, and words on what was solved, how well, and what went wrong.
 */
#include "api/plot_compose.h"

#include "api/json_reader.h"

#include <math.h>
#include <string.h>

static const double SETTLED = 1e-4; /* of a line's range */

static const char *text_of(const cJSON *object, const char *key) {
    return cJSON_GetStringValue(plot_member(object, key));
}

static const char *title_of(const Envelope *envelope, const cJSON *spec) {
    const cJSON *equations = plot_member(spec, "equations");
    const char *first =
        cJSON_GetStringValue(cJSON_IsArray(equations) ? equations->child : equations);
    const char *const choices[] = {envelope->name, first, text_of(spec, "kind")};
    for (size_t k = 0; k < sizeof choices / sizeof *choices; k++)
        if (choices[k] && *choices[k])
            return choices[k];
    return "courant";
}

static const char *summary_of(Sampler *sampler, const cJSON *result) {
    static const char *const CHOICES[] = {"space", "stepper", "solver"};
    Arena *arena = sampler->arena;
    const cJSON *estimate = plot_member(plot_member(result, "accuracy"), "estimate");
    const char *text = cJSON_IsNumber(estimate)
                           ? arena_format(arena, "estimated error %.2g", estimate->valuedouble)
                           : "no estimate of the error";
    for (size_t k = 0; text && k < sizeof CHOICES / sizeof *CHOICES; k++) {
        const char *choice = text_of(plot_member(result, "method"), CHOICES[k]);
        if (choice)
            text = arena_format(arena, "%s · %s", text, choice);
    }
    return text && sampler->is_thinned ? arena_format(arena, "%s · not every point is drawn", text)
                                       : text;
}

static const char *trouble_of(Arena *arena, const JobState *state, const cJSON *result) {
    if (state->error)
        return arena_format(arena, "%s: %s", job_status_name(state->status),
                            text_of(json_reread(arena, state->error), "detail"));
    const cJSON *until = plot_member(plot_member(result, "accuracy"), "trusted_until");
    const char *warning = text_of(cJSON_GetArrayItem(plot_member(result, "warnings"), 0), "detail");
    if (cJSON_IsNumber(until))
        return arena_format(arena, "within the tolerance only until t = %.4g: %s",
                            until->valuedouble,
                            warning ? warning : "the error grows beyond the tolerance");
    return warning || state->passed ? warning : "an expectation failed";
}

static void list_values(Arena *arena, const cJSON *values, Figure *figure) {
    const cJSON *value = values ? values->child : NULL;
    for (; value && figure->line_count < FIGURE_MOST_LINES; value = value->next) {
        JsonWriter json = {0};
        json_put_tree(&json, NULL, value);
        const char *text = json_finish(&json, arena);
        figure->lines[figure->line_count++] =
            arena_format(arena, "%s = %.200s", value->string, text ? text : "");
    }
}

/* The stable part of the imaginary axis, which may be all of a region that has no area. */
static void mark_interval(Arena *arena, const cJSON *values, Panel *panel) {
    static const double X[] = {0, 0};
    double limit = cJSON_GetNumberValue(plot_member(values, "imaginary_limit"));
    if (panel->surface.is_region && limit > 0)
        panel_add_trace(
            panel, (Trace){NULL, X, arena_copy(arena, (double[]){-limit, limit}, 2, sizeof limit),
                           2, TRACE_DOTTED_LINE});
}

static bool is_endless(const cJSON *range) {
    const cJSON *end = NULL;
    cJSON_ArrayForEach(end, range) {
        if (cJSON_IsString(end) && strstr(end->valuestring, "inf"))
            return true;
    }
    return false;
}

/* On an infinite interval, leaves out the tails in which every line has settled. */
static void crop_tails(Panel *panel) {
    size_t count = panel->traces->count, first = count, last = 0;
    for (const Trace *trace = panel->traces; trace < panel->traces + panel->trace_count; trace++) {
        Scale range = scale_empty(NULL);
        scale_include(&range, trace->y, count);
        for (size_t k = 0; k < count; k++) {
            if (k < first && fabs(trace->y[k] - trace->y[0]) > SETTLED * (range.high - range.low))
                first = k - 1;
            if (k > last &&
                fabs(trace->y[k - 1] - trace->y[count - 1]) > SETTLED * (range.high - range.low))
                last = k;
        }
    }
    for (size_t k = 0; first < last && k < panel->trace_count; k++) {
        panel->traces[k].x += first;
        panel->traces[k].y += first;
        panel->traces[k].count = last - first + 1;
    }
}

void plot_compose(Sampler *sampler, const Envelope *envelope, const ArrayView *only,
                  Figure *figure) {
    Arena *arena = sampler->arena;
    const cJSON *spec = json_reread(arena, envelope->spec);
    const cJSON *result =
        json_reread(arena, envelope->state.result ? envelope->state.result : "{}");
    sampler->method = plot_member(result, "method");
    sampler->output = plot_member(spec, "output");
    if (!only)
        plot_add_values(arena, spec, result, figure);
    Panel *panel = figure->panels + figure->panel_count;
    plot_add_arrays(sampler, only, figure);
    for (; !arena->failed && panel < figure->panels + figure->panel_count; panel++)
        if (is_endless(plot_member(plot_member(spec, "domain"), panel->x.label)))
            crop_tails(panel);
    mark_interval(arena, plot_member(result, "values"), figure->panels);
    if (figure->panel_count == 0)
        list_values(arena, plot_member(result, "values"), figure);
    figure->title = title_of(envelope, spec);
    figure->summary = summary_of(sampler, result);
    figure->trouble = trouble_of(arena, &envelope->state, result);
}
