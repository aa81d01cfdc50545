/* The panels that a job's arrays give, by their axes:
 *
 *   one axis              lines; two or more over t also give a phase portrait
 *   t and one more        profiles at a few times, and a space-time map
 *   t and feet of curves  the characteristics, and profiles against where they have come
 *   a count and one more  a line for each mode or branch
 *   two, or a mesh        a map; of further axes, the last time, the first mode or the middle */
#include "api/plot_compose.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

enum {
    LINE_POINTS = 20000,
    MAP_POINTS = 1024,
    FEW_POINTS = 16,
    PROFILES = 6,
    MOST_ARRAYS = 32,
    CURVE_POINTS = 128
};

static const double UNLIKE = 50; /* lines whose sizes differ by more get panels of their own */

static bool is(const char *name, const char *other) {
    return name && other && strcmp(name, other) == 0;
}

static bool ends_with(const char *name, const char *end) {
    return strlen(name) >= strlen(end) && is(name + strlen(name) - strlen(end), end);
}

static bool is_count(const char *axis) {
    return is(axis, "mode") || is(axis, "branch") || is(axis, "band") || is(axis, "curve");
}

static bool is_matrix(const Array *array) {
    return array->rank == 2 && is(array->axes[1], "column");
}

static bool is_on_mesh(const Sampler *sampler, const Array *array) {
    return is(array->axes[array->rank - 1], "node") && sampler_find(sampler, "triangles");
}

/* Coefficients and residuals are read by their decades. */
static bool falls_by_decades(const Array *array) {
    return ends_with(array->axes[array->rank - 1], "_mode") ||
           is(array->axes[array->rank - 1], "iteration");
}

/* Positions, the mesh and the layers of a network are not results to look at. */
static bool is_worth_showing(const Sampler *sampler, const Array *array) {
    if (array->rank == 0 || array_item_count(array) == 0 || is(array->name, array->axes[0]) ||
        is(array->name, "triangles"))
        return false;
    const char *last = array->axes[array->rank - 1];
    if (is(last, "component") || strncmp(last, "neuron_", strlen("neuron_")) == 0)
        return false;
    return !is_on_mesh(sampler, array) || !(is(array->name, "x") || is(array->name, "y"));
}

/* Positions that climb by decades. */
static bool is_geometric(const double *x, size_t count) {
    return count > 3 && x[0] > 0 && x[count - 1] > 1e3 * x[0] && x[count / 2] < x[count - 1] / 20;
}

static const char *name_part(Sampler *sampler, const Array *array, Part part) {
    static const char *const BEFORE[] = {"Re ", "Im ", "|"};
    if (part != PART_MAGNITUDE && !array->is_complex)
        return array->name;
    const char *name = arena_format(sampler->arena, "%s%s%s", BEFORE[part], array->name,
                                    part == PART_MAGNITUDE ? "|" : "");
    return name ? name : "";
}

static Part main_part(const Array *array) {
    return array->is_complex || falls_by_decades(array) ? PART_MAGNITUDE : PART_REAL;
}

static Trace read_trace(Sampler *sampler, const ArrayView *line, Part part, const char *name) {
    size_t count = sampler_count(sampler, line, 0, LINE_POINTS);
    TraceStyle style = count <= FEW_POINTS ? TRACE_DOTTED_LINE : TRACE_LINE;
    return (Trace){name, sampler_positions(sampler, line, 0, LINE_POINTS),
                   sampler_read(sampler, line, part, LINE_POINTS), count,
                   ends_with(line->array.axes[0], "_mode") ? TRACE_DOTS : style};
}

static Panel *begin_lines(Figure *figure, const Array *array, const char *label,
                          const Trace *first) {
    Panel *panel = figure_add_panel(figure, NULL, array->axes[array->rank - 1], label);
    if (panel) {
        panel->x.is_log = first->x && is_geometric(first->x, first->count);
        panel->y.is_log = falls_by_decades(array);
    }
    return panel;
}

static double size_of(const Trace *trace) {
    Scale range = scale_empty(NULL);
    scale_include(&range, trace->y, trace->count);
    return fmax(fabs(range.low), fabs(range.high));
}

/* What is given over wavenumbers comes in different units. */
static bool has_room_for(const Panel *panel, const char *axis, const Trace *trace, Part part) {
    if (panel->title || panel->trace_count == 0 || panel->trace_count == PANEL_MOST_TRACES ||
        !is(panel->x.label, axis) || is(axis, "k"))
        return false;
    double ratio = size_of(trace) / size_of(&panel->traces[0]);
    bool is_rounding = ratio == 0 || (part == PART_IMAGINARY && ratio < 1e-10);
    return is_rounding || !(ratio > UNLIKE || ratio < 1 / UNLIKE);
}

static void add_line(Sampler *sampler, const ArrayView *view, Part part, Figure *figure) {
    Trace trace = read_trace(sampler, view, part, name_part(sampler, &view->array, part));
    if (!trace.y)
        return;
    for (Panel *panel = figure->panels; panel < figure->panels + figure->panel_count; panel++)
        if (has_room_for(panel, view->array.axes[0], &trace, part)) {
            panel->y.label = arena_format(sampler->arena, "%s, %s", panel->y.label, trace.name);
            panel_add_trace(panel, trace);
            return;
        }
    panel_add_trace(begin_lines(figure, &view->array, trace.name, &trace), trace);
}

/* A line for each of the first modes, or for times spread from the first to the last. */
static void add_family(Sampler *sampler, const ArrayView *view, Figure *figure) {
    bool is_time = is(view->array.axes[0], "t");
    size_t length = view->array.shape[0], count = sample_count(length, PROFILES);
    Part part = main_part(&view->array);
    Panel *panel = NULL;
    for (size_t k = 0; k < count; k++) {
        size_t index = is_time && k ? k * (length - 1) / (count - 1) : k;
        ArrayView line = view_at(*view, 0, index);
        Trace trace = read_trace(sampler, &line, part, sampler_describe(sampler, view, 0, index));
        if (k == 0)
            panel = begin_lines(figure, &line.array, name_part(sampler, &line.array, part), &trace);
        if (!panel)
            return;
        trace.style = trace.style == TRACE_DOTS ? TRACE_DOTS : TRACE_LINE;
        panel->title = panel->y.label;
        panel->is_in_sequence = is_time;
        panel_add_trace(panel, trace);
    }
}

static bool is_along_curves(const Sampler *sampler, const Array *array) {
    const ArrayView *curves = sampler_find(sampler, "curves");
    return curves && curves->array.rank == 2 && ends_with(array->axes[1], "0") &&
           is(curves->array.axes[1], array->axes[1]) && curves->array.shape[0] == array->shape[0];
}

/* All the curves as one trace, with a gap after each. */
static Trace join_curves(Sampler *sampler, const ArrayView *curves) {
    size_t times = sampler_count(sampler, curves, 0, CURVE_POINTS);
    size_t feet = sampler_count(sampler, curves, 1, CURVE_POINTS), count = feet * (times + 1);
    const double *at = sampler_positions(sampler, curves, 0, CURVE_POINTS);
    const double *places = sampler_read(sampler, curves, PART_REAL, CURVE_POINTS);
    double *x = ARENA_NEW(sampler->arena, double, count),
           *t = ARENA_NEW(sampler->arena, double, count);
    for (size_t k = 0; at && places && x && t && k < count; k++) {
        size_t time = k % (times + 1);
        x[k] = time < times ? places[time * feet + k / (times + 1)] : NAN;
        t[k] = time < times ? at[time] : NAN;
    }
    return (Trace){NULL, x, t, count, TRACE_LINE};
}

static void add_curves(Sampler *sampler, const ArrayView *view, Figure *figure) {
    const ArrayView *curves = sampler_find(sampler, "curves");
    const char *feet = view->array.axes[1];
    const char *label = arena_format(sampler->arena, "%.*s", (int)strlen(feet) - 1, feet);
    if (is(view->array.name, "curves")) {
        panel_add_trace(figure_add_panel(figure, "characteristics", label, "t"),
                        join_curves(sampler, curves));
    } else if (figure->panel_count < FIGURE_MOST_PANELS) {
        Panel *panel = &figure->panels[figure->panel_count];
        Figure places = {0};
        add_family(sampler, view, figure);
        add_family(sampler, curves, &places);
        panel->x = scale_empty(label);
        for (size_t k = 0; k < panel->trace_count && k < places.panels->trace_count; k++)
            panel->traces[k].x = places.panels->traces[k].y;
    }
}

/* Holds axes until `rank` are left, and says where. */
static const char *hold_axes(Sampler *sampler, ArrayView *view, size_t rank) {
    const char *title = name_part(sampler, &view->array, main_part(&view->array));
    while (title && view->array.rank > rank) {
        const Array *array = &view->array;
        size_t axis = 0, index = 0;
        if (is(array->axes[0], "t")) {
            index = array->shape[0] - 1;
        } else if (!is_count(array->axes[0]) && rank > 1) {
            axis = array->rank - 1;
            index = array->shape[axis] / 2;
        }
        title = arena_format(sampler->arena, "%s, %s", title,
                             sampler_describe(sampler, view, axis, index));
        *view = view_at(*view, axis, index);
    }
    return title;
}

/* Read in the order in which it is stored, and turned afterwards if its first axis is to lie flat.
 */
static Surface read_grid(Sampler *sampler, const ArrayView *view, bool is_turned) {
    ArrayView shown = is_turned ? view_transposed(*view) : *view;
    size_t rows = sampler_count(sampler, &shown, 0, MAP_POINTS);
    size_t columns = sampler_count(sampler, &shown, 1, MAP_POINTS);
    const double *stored = sampler_read(sampler, view, main_part(&view->array), MAP_POINTS);
    double *values = ARENA_NEW(sampler->arena, double, rows *columns);
    for (size_t k = 0; stored && values && k < rows * columns; k++)
        values[k] = stored[is_turned ? k % columns * rows + k / columns : k];
    return (Surface){sampler_positions(sampler, &shown, 1, MAP_POINTS),
                     sampler_positions(sampler, &shown, 0, MAP_POINTS), values, columns,
                     .rows = rows};
}

static void add_map(Sampler *sampler, ArrayView view, Figure *figure) {
    const char *title = hold_axes(sampler, &view, 2);
    const char *const *axes = view.array.axes;
    bool is_region = is(view.array.name, "region") && is(axes[0], "im");
    bool is_turned = !is(axes[0], "t") && !is_matrix(&view.array) && !is_region;
    Panel *panel = figure_add_panel(figure, title, axes[!is_turned], axes[is_turned]);
    if (!panel)
        return;
    panel->surface = read_grid(sampler, &view, is_turned);
    panel->surface.is_region = is_region;
    panel->surface.is_matrix = is_matrix(&view.array);
    panel->is_to_scale = !is(axes[0], "t");
    panel->colour.is_log = falls_by_decades(&view.array);
    if (is_region) {
        panel->title = "stable where shaded";
        panel->x.label = "Re λ·dt";
        panel->y.label = "Im λ·dt";
    }
}

static void add_mesh(Sampler *sampler, ArrayView view, Figure *figure) {
    const ArrayView *x = sampler_find(sampler, "x"), *y = sampler_find(sampler, "y");
    const ArrayView *triangles = sampler_find(sampler, "triangles");
    Panel *panel = x && y ? figure_add_panel(figure, hold_axes(sampler, &view, 1), "x", "y") : NULL;
    if (!panel)
        return;
    panel->is_to_scale = true;
    panel->surface = (Surface){sampler_read(sampler, x, PART_REAL, SIZE_MAX),
                               sampler_read(sampler, y, PART_REAL, SIZE_MAX),
                               sampler_read(sampler, &view, main_part(&view.array), SIZE_MAX),
                               view.array.shape[0],
                               1,
                               sampler_read(sampler, triangles, PART_REAL, SIZE_MAX),
                               triangles->array.shape[0],
                               .triangle_nodes = triangles->array.shape[1]};
}

/* An axis with one position, such as the one time that was asked for, is no extent. */
static ArrayView squeeze(Sampler *sampler, ArrayView view) {
    for (size_t axis = view.array.rank; axis-- && view.array.rank > 1;)
        if (view.array.shape[axis] == 1) {
            const char *name = arena_format(sampler->arena, "%s(%s)", view.array.name,
                                            sampler_describe(sampler, &view, axis, 0));
            view = view_at(view, axis, 0);
            view.array.name = name ? name : "";
        }
    return view;
}

static void add_array(Sampler *sampler, ArrayView view, bool has_room, Figure *figure) {
    view = squeeze(sampler, view);
    const Array *array = &view.array;
    if (array->rank == 2 && is_count(array->axes[1]))
        view = view_transposed(view);
    bool is_evolving = array->rank == 2 && is(array->axes[0], "t");
    if (is_evolving && is_along_curves(sampler, array)) {
        add_curves(sampler, &view, figure);
    } else if (is_on_mesh(sampler, array)) {
        add_mesh(sampler, view, figure);
    } else if (array->rank == 1) {
        add_line(sampler, &view, falls_by_decades(array) ? PART_MAGNITUDE : PART_REAL, figure);
        if (array->is_complex && !falls_by_decades(array))
            add_line(sampler, &view, PART_IMAGINARY, figure);
    } else if (array->rank == 2 &&
               (is_count(array->axes[0]) ||
                (is_evolving && (array->shape[0] <= PROFILES || falls_by_decades(array))))) {
        add_family(sampler, &view, figure);
    } else {
        if (is_evolving && has_room)
            add_family(sampler, &view, figure);
        add_map(sampler, view, figure);
    }
}

/* The first of the lines over time against the last. */
static void add_portrait(Figure *figure) {
    const Trace *first = NULL, *last = NULL;
    for (const Panel *panel = figure->panels; panel < figure->panels + figure->panel_count; panel++)
        for (size_t k = 0; is(panel->x.label, "t") && !panel->title && k < panel->trace_count;
             k++) {
            first = first ? first : &panel->traces[k];
            last = &panel->traces[k];
        }
    if (first != last && first->count == last->count && first->count > FEW_POINTS)
        panel_add_trace(figure_add_panel(figure, "phase portrait", first->name, last->name),
                        (Trace){NULL, first->y, last->y, first->count, TRACE_LINE});
}

/* There is not room for all: what decides stability comes first, and matrices last. */
static int turn_of(const Array *array) {
    if (is(array->name, "amplification") || is(array->name, "phase_error"))
        return 0;
    return is_matrix(array) ? 2 : 1;
}

void plot_add_arrays(Sampler *sampler, const ArrayView *only, Figure *figure) {
    if (only) {
        if (only->array.rank > 0 && array_item_count(&only->array) > 0)
            add_array(sampler, *only, true, figure);
        return;
    }
    const ArrayView *views = sampler->directory.views;
    size_t shown = 0;
    for (size_t k = 0; k < sampler->directory.count; k++)
        shown += is_worth_showing(sampler, &views[k].array);
    bool has_room = figure->panel_count + 2 * shown <= FIGURE_MOST_PANELS;
    size_t tried = 0;
    for (int turn = 0; turn < 3; turn++)
        for (size_t k = 0; k < sampler->directory.count && tried < MOST_ARRAYS; k++)
            if (turn_of(&views[k].array) == turn && is_worth_showing(sampler, &views[k].array)) {
                add_array(sampler, views[k], has_room, figure);
                tried++;
            }
    add_portrait(figure);
}
