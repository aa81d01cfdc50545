#include "api/plot.h"

#include "api/plot_compose.h"
#include "api/plot_draw.h"
#include "api/xml_text.h"
#include "solvers/base/nearest.h"

#include <cairo/cairo-svg.h>
#include <fontconfig/fontconfig.h>
#include <stdlib.h>
#include <string.h>

static const double PNG_DENSITY = 1.5, SVG_DENSITY = 1.5;

static cairo_status_t take_bytes(void *writer, const unsigned char *bytes, unsigned length) {
    JsonWriter *out = writer;
    json_append(out, (const char *)bytes, length);
    return out->failed ? CAIRO_STATUS_NO_MEMORY : CAIRO_STATUS_SUCCESS;
}

static bool draw_on(cairo_surface_t *surface, Arena *arena, const Figure *figure, double density) {
    cairo_t *cairo = cairo_create(surface);
    cairo_font_options_t *lettering = cairo_font_options_create();
    cairo_font_options_set_antialias(lettering, CAIRO_ANTIALIAS_GRAY);
    cairo_font_options_set_hint_metrics(lettering, CAIRO_HINT_METRICS_OFF);
    cairo_set_font_options(cairo, lettering);
    cairo_font_options_destroy(lettering);
    plot_draw(cairo, arena, figure, density);
    bool drawn = cairo_status(cairo) == CAIRO_STATUS_SUCCESS;
    cairo_destroy(cairo);
    return drawn;
}

static bool write_png(Arena *arena, const Figure *figure, JsonWriter *out) {
    Box size = plot_measure(figure);
    cairo_surface_t *surface = cairo_image_surface_create(
        CAIRO_FORMAT_RGB24, (int)(PNG_DENSITY * size.width), (int)(PNG_DENSITY * size.height));
    cairo_surface_set_device_scale(surface, PNG_DENSITY, PNG_DENSITY);
    bool written = draw_on(surface, arena, figure, PNG_DENSITY) &&
                   cairo_surface_write_to_png_stream(surface, take_bytes, out) == 0;
    cairo_surface_destroy(surface);
    return written;
}

static void put(JsonWriter *out, const char *markup, const char *text) {
    json_append(out, markup, strlen(markup));
    xml_put_text(out, text ? text : "");
}

/* Cairo draws letters as outlines, so the words are repeated for screen readers and searches. */
static void put_words(JsonWriter *out, const Figure *figure) {
    put(out, "\n<title>", figure->title);
    put(out, "</title>\n<desc>", figure->summary);
    if (figure->trouble)
        put(out, "\n", figure->trouble);
    for (const Panel *panel = figure->panels; panel < figure->panels + figure->panel_count;
         panel++) {
        put(out, "\n", panel->title);
        put(out, panel->title ? ": " : "", panel->y.label);
        put(out, " against ", panel->x.label);
    }
    for (size_t k = 0; k < figure->line_count; k++)
        put(out, "\n", figure->lines[k]);
    put(out, "</desc>", NULL);
}

static bool write_svg(Arena *arena, const Figure *figure, JsonWriter *out) {
    Box size = plot_measure(figure);
    JsonWriter drawing = {0};
    cairo_surface_t *surface =
        cairo_svg_surface_create_for_stream(take_bytes, &drawing, size.width, size.height);
    cairo_svg_surface_set_document_unit(surface, CAIRO_SVG_UNIT_PX);
    bool drawn = draw_on(surface, arena, figure, SVG_DENSITY);
    cairo_surface_destroy(surface);
    const char *root =
        drawn && drawing.text && !drawing.failed ? strstr(drawing.text, "<svg") : NULL;
    if (root) {
        size_t head = (size_t)(root - drawing.text) + strcspn(root, ">") + 1;
        json_append(out, drawing.text, head);
        put_words(out, figure);
        json_append(out, drawing.text + head, drawing.length - head);
    }
    free(drawing.text);
    return root;
}

static bool refuse_array(const Sampler *sampler, const char *name, Fault *fault) {
    Nearest nearest = {.wanted = name};
    for (size_t k = 0; k < sampler->directory.count; k++)
        nearest_offer(&nearest, sampler->directory.views[k].array.name);
    fault_set(fault, FAULT_UNKNOWN_NAME, "the job has no array '%.100s'", name);
    return nearest.best && fault_hint(fault, "the nearest is '%.100s'", nearest.best);
}

static bool compose(Arena *arena, const Envelope *envelope, const char *array, Figure *figure,
                    Fault *fault) {
    Sampler sampler = {arena, .reader = envelope->data};
    if (!array_directory_read(arena, envelope->state.arrays, &sampler.directory))
        return fault_no_memory(fault);
    const ArrayView *only = sampler_find(&sampler, array);
    if (array && !only)
        return refuse_array(&sampler, array, fault);
    plot_compose(&sampler, envelope, only, figure);
    if (sampler.is_broken)
        return fault_set(fault, FAULT_INTERNAL, "the job's arrays could not be read");
    return !arena->failed || fault_no_memory(fault);
}

bool plot_write(const Envelope *envelope, const char *array, PlotFormat format, JsonWriter *out,
                Fault *fault) {
    Arena arena = {0};
    Figure figure = {0};
    bool written = compose(&arena, envelope, array, &figure, fault);
    if (written && (!(format == PLOT_SVG ? write_svg : write_png)(&arena, &figure, out) ||
                    arena.failed || out->failed))
        written = fault_set(fault, FAULT_INTERNAL, "the plot could not be drawn");
    arena_release(&arena);
    return written;
}

void plot_forget_fonts(void) {
    cairo_debug_reset_static_data();
    FcFini();
}
