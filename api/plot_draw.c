#include "api/plot_draw.h"

#include "api/plot_raster.h"
#include "api/utf8.h"

#include <math.h>
#include <string.h>

enum { INK = 0x1c2430, FAINT = 0x5b6675, GRID = 0xe4e8ee, ALARM = 0xb3261e, PAPER = 0xffffff };
enum { MARGIN = 20, HEAD = 84, CELL_HEIGHT = 400, LINE_HEIGHT = 22, COLOUR_BAR = 84 };
enum { LONGEST_TEXT = 400, MOST_EDGED_TRIANGLES = 4000, POINTS_PER_STROKE = 200 };

static const uint32_t TRACE_COLOURS[PANEL_MOST_TRACES] = {0x1f66c1, 0xd9622b, 0x1b9470, 0xa548b5,
                                                          0xb38a00, 0x2aa3c4, 0xd1436f, 0x6b7280};

typedef struct {
    cairo_t *cairo;
    Arena *arena;
    double density;
} Pen;

typedef struct {
    double size;
    uint32_t colour;
    double anchor; /* 0 puts the text's start at the point, and 1 its end */
    double room;
} Lettering;

static void set_colour(cairo_t *cairo, uint32_t colour) {
    cairo_set_source_rgb(cairo, (colour >> 16) / 255.0, (colour >> 8 & 0xff) / 255.0,
                         (colour & 0xff) / 255.0);
}

static double width_of(cairo_t *cairo, const char *text, double size) {
    cairo_text_extents_t extents;
    cairo_set_font_size(cairo, size);
    cairo_text_extents(cairo, text, &extents);
    return extents.x_advance;
}

/* Writes as much as there is room for, with its middle at the height y. Returns its width. */
static double write(cairo_t *cairo, const char *text, double x, double y, Lettering style) {
    char shown[LONGEST_TEXT + sizeof "…"];
    size_t length = utf8_copy_printable(shown, LONGEST_TEXT, text ? text : "");
    while (length > 0 && width_of(cairo, shown, style.size) > style.room) {
        while ((shown[--length] & 0xc0) == 0x80) {
        }
        memcpy(shown + length, "…", sizeof "…");
    }
    double width = width_of(cairo, shown, style.size);
    set_colour(cairo, style.colour);
    cairo_move_to(cairo, x - style.anchor * width, y + 0.35 * style.size);
    cairo_show_text(cairo, shown);
    cairo_new_path(cairo);
    return width;
}

static void rule(cairo_t *cairo, uint32_t colour, double x, double y, double dx, double dy) {
    set_colour(cairo, colour);
    cairo_set_line_width(cairo, 1);
    cairo_move_to(cairo, x, y);
    cairo_rel_line_to(cairo, dx, dy);
    cairo_stroke(cairo);
}

static void fit_scales(Panel *panel) {
    const Surface *surface = &panel->surface;
    for (const Trace *trace = panel->traces; trace < panel->traces + panel->trace_count; trace++) {
        scale_include(&panel->x, trace->x, trace->count);
        scale_include(&panel->y, trace->y, trace->count);
    }
    if (surface->values) {
        scale_include(&panel->x, surface->x, surface->columns);
        scale_include(&panel->y, surface->y, surface->triangles ? surface->columns : surface->rows);
        scale_include(&panel->colour, surface->values, surface->columns * surface->rows);
    }
    if (surface->is_matrix) {
        scale_include(&panel->x, (double[]){panel->x.low - 0.5, panel->x.high + 0.5}, 2);
        scale_include(&panel->y, (double[]){panel->y.low - 0.5, panel->y.high + 0.5}, 2);
        panel->y.is_reversed = true;
    }
    double reach = fmax(-panel->colour.low, panel->colour.high);
    if (!panel->colour.is_log && fmin(-panel->colour.low, panel->colour.high) > reach / 10)
        scale_include(&panel->colour, (double[]){-reach, reach}, 2);
    scale_finish(&panel->x, surface->values ? 0 : 0.03);
    scale_finish(&panel->y, surface->values ? 0 : 0.05);
    scale_finish(&panel->colour, 0);
}

/* False if the point cannot be placed. */
static bool place(const Panel *panel, Box box, double x, double y, double at[2]) {
    at[0] = box.x + box.width * scale_place(&panel->x, x);
    at[1] = box.y + box.height * (1 - scale_place(&panel->y, y));
    return !isnan(at[0] + at[1]);
}

static uint32_t colour_of(const Panel *panel, size_t trace) {
    if (panel->traces[trace].style == TRACE_GUIDE)
        return FAINT;
    if (!panel->is_in_sequence)
        return TRACE_COLOURS[trace];
    return raster_colour(&(Scale){.high = 1},
                         0.8 - 0.8 * (double)(trace + 1) / (double)panel->trace_count);
}

/* In short strokes, since the cost of one grows with the square of its crossings. */
static void draw_line(cairo_t *cairo, const Panel *panel, const Trace *trace, Box box) {
    cairo_set_line_width(cairo, trace->count > 1000 ? 1 : 1.7);
    cairo_set_dash(cairo, (double[]){6, 5}, trace->style == TRACE_GUIDE ? 2 : 0, 0);
    for (size_t k = 0; k < trace->count; k++) {
        double at[2];
        bool is_placed = place(panel, box, trace->x[k], trace->y[k], at);
        if (is_placed)
            cairo_line_to(cairo, at[0], at[1]);
        if (!is_placed || k % POINTS_PER_STROKE == 0)
            cairo_stroke(cairo);
        if (is_placed && !cairo_has_current_point(cairo))
            cairo_move_to(cairo, at[0], at[1]);
    }
    cairo_stroke(cairo);
    cairo_set_dash(cairo, NULL, 0, 0);
}

static void draw_trace(cairo_t *cairo, const Panel *panel, size_t index, Box box) {
    const Trace *trace = &panel->traces[index];
    set_colour(cairo, colour_of(panel, index));
    if (trace->style != TRACE_DOTS)
        draw_line(cairo, panel, trace, box);
    bool has_dots = trace->style == TRACE_DOTS || trace->style == TRACE_DOTTED_LINE;
    for (size_t k = 0; has_dots && k < trace->count; k++) {
        double at[2];
        if (place(panel, box, trace->x[k], trace->y[k], at))
            cairo_arc(cairo, at[0], at[1], trace->count > 100 ? 1.8 : 3.5, 0, 2 * M_PI);
        cairo_fill(cairo);
    }
}

static void draw_edges(cairo_t *cairo, const Panel *panel, Box box) {
    const Surface *mesh = &panel->surface;
    cairo_set_source_rgba(cairo, 0, 0, 0, 0.25);
    cairo_set_line_width(cairo, 0.4);
    for (size_t k = 0; k < mesh->triangle_count; k++) {
        for (size_t corner = 0; corner < 3; corner++) {
            size_t node = (size_t)mesh->triangles[k * mesh->triangle_nodes + corner];
            double at[2];
            if (place(panel, box, mesh->x[node], mesh->y[node], at))
                cairo_line_to(cairo, at[0], at[1]);
        }
        cairo_close_path(cairo);
        cairo_stroke(cairo);
    }
}

static void draw_pixels(cairo_t *cairo, uint32_t *pixels, int width, int height, Box box) {
    if (!pixels)
        return;
    cairo_surface_t *image = cairo_image_surface_create_for_data(
        (unsigned char *)pixels, CAIRO_FORMAT_ARGB32, width, height, 4 * width);
    cairo_save(cairo);
    cairo_translate(cairo, box.x, box.y);
    cairo_scale(cairo, box.width / width, box.height / height);
    cairo_set_source_surface(cairo, image, 0, 0);
    cairo_paint(cairo);
    cairo_restore(cairo);
    cairo_surface_destroy(image);
}

static void draw_surface(Pen pen, const Panel *panel, Box box) {
    int width = (int)ceil(box.width * pen.density), height = (int)ceil(box.height * pen.density);
    draw_pixels(pen.cairo, raster_paint(pen.arena, panel, (size_t)width, (size_t)height), width,
                height, box);
    if (panel->surface.triangle_count <= MOST_EDGED_TRIANGLES)
        draw_edges(pen.cairo, panel, box);
}

static void draw_colour_bar(cairo_t *cairo, const Scale *scale, Box box) {
    cairo_pattern_t *shades = cairo_pattern_create_linear(0, box.y + box.height, 0, box.y);
    for (int k = 0; k <= 8; k++) {
        uint32_t colour = raster_colour(scale, k / 8.0);
        cairo_pattern_add_color_stop_rgb(shades, k / 8.0, (colour >> 16) / 255.0,
                                         (colour >> 8 & 0xff) / 255.0, (colour & 0xff) / 255.0);
    }
    cairo_set_source(cairo, shades);
    cairo_rectangle(cairo, box.x, box.y, box.width, box.height);
    cairo_fill(cairo);
    cairo_pattern_destroy(shades);
    Ticks ticks = scale_ticks(scale, fmax(3, box.height / 45));
    for (size_t k = 0; k < ticks.count; k++) {
        double y = box.y + box.height * (1 - ticks.places[k]);
        rule(cairo, FAINT, box.x + box.width, y, 3, 0);
        write(cairo, ticks.texts[k], box.x + box.width + 6, y, (Lettering){11, FAINT, 0, 76});
    }
}

static void draw_axes(cairo_t *cairo, const Panel *panel, Box box, double gutter) {
    Ticks across = scale_ticks(&panel->x, fmax(3, box.width / 60));
    Ticks up = scale_ticks(&panel->y, fmax(3, box.height / 40));
    double bottom = box.y + box.height;
    for (size_t k = 0; k < across.count; k++) {
        double x = box.x + box.width * across.places[k];
        rule(cairo, GRID, x, box.y, 0, box.height);
        rule(cairo, FAINT, x, bottom, 0, 4);
        write(cairo, across.texts[k], x, bottom + 14, (Lettering){11, FAINT, 0.5, 120});
    }
    for (size_t k = 0; k < up.count; k++) {
        double y = bottom - box.height * up.places[k];
        rule(cairo, GRID, box.x, y, box.width, 0);
        rule(cairo, FAINT, box.x, y, -4, 0);
        write(cairo, up.texts[k], box.x - 7, y, (Lettering){11, FAINT, 1, 120});
    }
    write(cairo, panel->x.label, box.x + box.width / 2, bottom + 34,
          (Lettering){13, INK, 0.5, 400});
    cairo_save(cairo);
    cairo_translate(cairo, box.x - gutter + 8, box.y + box.height / 2);
    cairo_rotate(cairo, -M_PI / 2);
    write(cairo, panel->y.label, 0, 0, (Lettering){13, INK, 0.5, 300});
    cairo_restore(cairo);
}

/* Above the panel, where it hides nothing, in as many rows as it needs. Returns its height. */
static double draw_legend(cairo_t *cairo, const Panel *panel, Box box) {
    double x = box.x, y = 0;
    for (size_t k = 0; panel->trace_count > 1 && k < panel->trace_count; k++) {
        if (!panel->traces[k].name)
            continue;
        if (y == 0 || x > box.x + box.width - 90) {
            x = box.x;
            y += 16;
        }
        set_colour(cairo, colour_of(panel, k));
        cairo_rectangle(cairo, x, box.y + y - 11, 12, 3);
        cairo_fill(cairo);
        x += 28 + write(cairo, panel->traces[k].name, x + 16, box.y + y - 10,
                        (Lettering){11, INK, 0, box.x + box.width - x - 16});
    }
    return y;
}

/* The room for the numbers and the label of the upright axis. */
static double gutter_of(cairo_t *cairo, const Scale *scale) {
    Ticks ticks = scale_ticks(scale, 8);
    double widest = 20;
    for (size_t k = 0; k < ticks.count; k++)
        widest = fmax(widest, width_of(cairo, ticks.texts[k], 11));
    return fmin(widest, 120) + 32;
}

/* A long, thin domain is stretched all the same. */
static Box to_scale(const Panel *panel, Box box) {
    double aspect = (panel->x.high - panel->x.low) / (panel->y.high - panel->y.low);
    if (panel->is_to_scale && aspect > 0.2 && aspect < 5) {
        double width = fmin(box.width, box.height * aspect);
        box = (Box){round(box.x + (box.width - width) / 2), box.y, round(width),
                    round(width / aspect)};
    }
    return box;
}

static void draw_panel(Pen pen, Panel panel, Box cell) {
    cairo_t *cairo = pen.cairo;
    fit_scales(&panel);
    bool has_bar = panel.surface.values && !panel.surface.is_region;
    double gutter = ceil(gutter_of(cairo, &panel.y));
    Box box = to_scale(&panel, (Box){cell.x + gutter, cell.y + 26,
                                     cell.width - gutter - (has_bar ? COLOUR_BAR : MARGIN),
                                     cell.height - 26 - 54});
    write(cairo, panel.title ? panel.title : panel.y.label, box.x, cell.y + 10,
          (Lettering){13, INK, 0, cell.x + cell.width - box.x});
    double legend = draw_legend(cairo, &panel, box);
    box.y += legend;
    box.height -= legend;
    draw_axes(cairo, &panel, box, gutter);
    if (panel.surface.values)
        draw_surface(pen, &panel, box);
    for (size_t k = 0; k < panel.trace_count; k++)
        draw_trace(cairo, &panel, k, box);
    if (has_bar)
        draw_colour_bar(cairo, &panel.colour, (Box){box.x + box.width + 10, box.y, 12, box.height});
    rule(cairo, FAINT, box.x, box.y, 0, box.height);
    rule(cairo, FAINT, box.x, box.y + box.height, box.width, 0);
}

Box plot_measure(const Figure *figure) {
    size_t rows = (figure->panel_count + 1) / 2;
    size_t height =
        HEAD + rows * CELL_HEIGHT + figure->line_count * LINE_HEIGHT + (rows ? 0 : MARGIN);
    return (Box){0, 0, figure->panel_count > 1 ? 1040 : 720, (double)height};
}

void plot_draw(cairo_t *cairo, Arena *arena, const Figure *figure, double density) {
    double room = plot_measure(figure).width - 2 * MARGIN;
    set_colour(cairo, PAPER);
    cairo_paint(cairo);
    cairo_set_line_join(cairo, CAIRO_LINE_JOIN_ROUND);
    cairo_select_font_face(cairo, "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
    write(cairo, figure->title, MARGIN, 26, (Lettering){18, INK, 0, room});
    write(cairo, figure->summary, MARGIN, 49, (Lettering){12, FAINT, 0, room});
    write(cairo, figure->trouble, MARGIN, 67, (Lettering){12, ALARM, 0, room});
    for (size_t k = 0; k < figure->line_count; k++)
        write(cairo, figure->lines[k], MARGIN, (double)(HEAD + 10 + k * LINE_HEIGHT),
              (Lettering){13, INK, 0, room});
    double width = figure->panel_count > 1 ? room / 2 : room;
    for (size_t k = 0; k < figure->panel_count; k++) {
        size_t row = k / 2, column = k % 2;
        draw_panel((Pen){cairo, arena, density}, figure->panels[k],
                   (Box){MARGIN + (double)column * width, (double)(HEAD + row * CELL_HEIGHT), width,
                         CELL_HEIGHT});
    }
}
