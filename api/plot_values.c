/* The panels that a job's values give. A user may report anything under any name, so each asks the
 * spec, or the shapes, whether it applies. */
#include "api/json_reader.h"
#include "api/plot_compose.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    double *items;
    size_t count;
} List;

/* A list stands for its first item. What is no number is NaN. */
static double number_of(const cJSON *item) {
    return cJSON_GetNumberValue(cJSON_IsArray(item) ? item->child : item);
}

/* The numbers of a list, or the given member of each of its objects. */
static List read_list(Arena *arena, const cJSON *json, const char *member) {
    size_t count = cJSON_IsArray(json) ? (size_t)cJSON_GetArraySize(json) : 0;
    List list = {ARENA_NEW(arena, double, count), 0};
    for (const cJSON *item = count && list.items ? json->child : NULL; item; item = item->next)
        list.items[list.count++] = number_of(member ? plot_member(item, member) : item);
    return list;
}

static List count_from(Arena *arena, double first, size_t count) {
    List list = {ARENA_NEW(arena, double, count), 0};
    for (; list.items && list.count < count; list.count++)
        list.items[list.count] = first + (double)list.count;
    return list;
}

/* The line of the observed order through the finest level that it was observed on. */
static void add_slope(Arena *arena, Panel *panel, const Trace *errors, const cJSON *values) {
    double order = cJSON_GetNumberValue(plot_member(values, "order"));
    List orders = read_list(arena, plot_member(values, "orders"), NULL);
    size_t last = orders.count;
    while (last > 0 && orders.items[last - 1] != order)
        last--;
    if (last == 0 || last >= errors->count)
        return;
    double x[] = {errors->x[0], errors->x[last]};
    double y[] = {errors->y[last] * pow(x[0] / x[1], order), errors->y[last]};
    panel_add_trace(panel, (Trace){arena_format(arena, "slope %.2f", order),
                                   arena_copy(arena, x, 2, sizeof *x),
                                   arena_copy(arena, y, 2, sizeof *y), 2, TRACE_GUIDE});
}

static int descending(const void *left, const void *right) {
    return (*(const double *)left < *(const double *)right) -
           (*(const double *)left > *(const double *)right);
}

/* The h of each level, coarsest first: of a study's solves, or of another program's runs. */
static List read_resolutions(Arena *arena, const cJSON *spec, const cJSON *result) {
    const cJSON *runs = plot_member(spec, "runs");
    List h = read_list(arena, runs ? runs : plot_member(plot_member(result, "accuracy"), "history"),
                       "h");
    for (size_t k = 0; k < h.count; k++)
        if (!(h.items[k] > 0))
            return (List){0};
    if (runs && h.count)
        qsort(h.items, h.count, sizeof *h.items, descending);
    return h;
}

static void add_convergence(Arena *arena, const cJSON *spec, const cJSON *result, Figure *figure) {
    const cJSON *values = plot_member(result, "values");
    List errors = read_list(arena, plot_member(values, "errors"), NULL);
    List h = read_resolutions(arena, spec, result);
    if (errors.count == 0 || h.count < errors.count)
        return;
    const char *label = h.count == errors.count ? "error" : "difference from the next level";
    Panel *panel = figure_add_panel(figure, "convergence", "h", label);
    if (!panel)
        return;
    panel->x.is_log = panel->y.is_log = true;
    Trace trace = {NULL, h.items, errors.items, errors.count, TRACE_DOTTED_LINE};
    panel_add_trace(panel, trace);
    const char *rate = cJSON_GetStringValue(plot_member(values, "rate"));
    if (!rate || strcmp(rate, "spectral") != 0)
        add_slope(arena, panel, &trace, values);
}

static void add_spectrum(Arena *arena, const cJSON *values, Figure *figure) {
    List re = read_list(arena, plot_member(values, "eigenvalues"), NULL);
    List im = read_list(arena, plot_member(values, "eigenvalues_imag"), NULL);
    if (re.count == 0 || im.count != re.count || isnan(re.items[0]))
        return;
    bool is_complex = false;
    for (size_t k = 0; k < im.count; k++)
        is_complex |= fabs(im.items[k]) > 1e-9 * fabs(re.items[k]);
    if (is_complex)
        panel_add_trace(figure_add_panel(figure, "eigenvalues", "real part", "imaginary part"),
                        (Trace){NULL, re.items, im.items, re.count, TRACE_DOTS});
    else
        panel_add_trace(
            figure_add_panel(figure, "eigenvalues", "number", "eigenvalue"),
            (Trace){NULL, count_from(arena, 0, re.count).items, re.items, re.count, TRACE_DOTS});
}

static void add_stencil(Arena *arena, const cJSON *values, Figure *figure) {
    List offsets = read_list(arena, plot_member(values, "offsets"), NULL);
    List weights = read_list(arena, plot_member(values, "weights"), NULL);
    if (offsets.count && offsets.count == weights.count)
        panel_add_trace(figure_add_panel(figure, "stencil", "offset", "weight"),
                        (Trace){NULL, offsets.items, weights.items, offsets.count, TRACE_DOTS});
}

/* "a = 1, b = 2": the other parameters in the given run of the last. */
static const char *name_run(Arena *arena, const JsonMember *parameters, size_t others, size_t run) {
    const char *name = NULL;
    while (others--) {
        const cJSON *list = parameters[others].value;
        size_t length = (size_t)cJSON_GetArraySize(list);
        JsonWriter json = {0};
        json_put_tree(&json, NULL, cJSON_GetArrayItem(list, (int)(run % length)));
        const char *text = json_finish(&json, arena);
        name = arena_format(arena, "%s = %s%s%s", list->string, text ? text : "", name ? ", " : "",
                            name ? name : "");
        run /= length;
    }
    return name;
}

/* Each value against the parameter that varies fastest, with a line for each run of it. */
static void add_sweep(Arena *arena, const cJSON *sweep, const cJSON *values, Figure *figure) {
    size_t count = 0;
    JsonMember *parameters = json_sort_members(sweep, &count);
    if (!parameters || !arena_defer(arena, free, parameters) || count == 0)
        return;
    const char *label = parameters[count - 1].value->string;
    List x = read_list(arena, parameters[count - 1].value, NULL);
    for (size_t k = 0; k < x.count; k++)
        if (isnan(x.items[k])) { /* a formula */
            x = count_from(arena, 0, x.count);
            label = arena_format(arena, "place in the list of %s", label);
        }
    for (const cJSON *value = values ? values->child : NULL; value && x.count;
         value = value->next) {
        List y = read_list(arena, value, NULL);
        Scale range = scale_empty(NULL);
        scale_include(&range, y.items, y.count);
        const char *name = cJSON_IsArray(value->child) ? arena_format(arena, "%s[0]", value->string)
                                                       : value->string;
        Panel *panel = range.low <= range.high ? figure_add_panel(figure, name, label, name) : NULL;
        for (size_t run = 0; panel && run < PANEL_MOST_TRACES && run < y.count / x.count; run++)
            panel_add_trace(panel, (Trace){name_run(arena, parameters, count - 1, run), x.items,
                                           y.items + run * x.count, x.count, TRACE_DOTTED_LINE});
    }
}

void plot_add_values(Arena *arena, const cJSON *spec, const cJSON *result, Figure *figure) {
    const cJSON *values = plot_member(result, "values");
    if (cJSON_IsObject(plot_member(spec, "sweep"))) {
        add_sweep(arena, plot_member(spec, "sweep"), values, figure);
        return;
    }
    add_convergence(arena, spec, result, figure);
    add_spectrum(arena, values, figure);
    add_stencil(arena, values, figure);
}
