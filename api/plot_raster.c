#include "api/plot_raster.h"

#include <math.h>

enum { STOPS = 9, REGION_COLOUR = 0x7fb0e0 };

/* The first is viridis. */
static const uint32_t RISING[STOPS] = {0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c,
                                       0x28ae80, 0x5ec962, 0xaddc30, 0xfde725};
static const uint32_t DIVERGING[STOPS] = {0x17306b, 0x2b63ad, 0x62a0d2, 0xb3d3e8, 0xf6f4f0,
                                          0xf6c3a4, 0xe5835f, 0xbd3b35, 0x6e1023};

uint32_t raster_colour(const Scale *scale, double place) {
    const uint32_t *stops = !scale->is_log && scale->low == -scale->high ? DIVERGING : RISING;
    double at = fmin(fmax(place, 0), 1) * (STOPS - 1);
    size_t k = (size_t)fmin(at, STOPS - 2);
    uint32_t colour = 0;
    for (int shift = 0; shift < 24; shift += 8) {
        double from = stops[k] >> shift & 0xff, to = stops[k + 1] >> shift & 0xff;
        colour |= (uint32_t)lround(from + (at - (double)k) * (to - from)) << shift;
    }
    return colour;
}

static uint32_t pixel_of(const Panel *panel, double value) {
    if (panel->surface.is_region)
        return value <= 1 + 1e-9 ? 0xff000000 | REGION_COLOUR : 0;
    double place = scale_place(&panel->colour, value);
    return isnan(place) ? 0 : 0xff000000 | raster_colour(&panel->colour, place);
}

/* Where a pixel lies among the positions: `share` of the way from `before` to `after`. */
typedef struct {
    size_t before, after;
    double share; /* NaN outside them */
} Between;

/* The positions may come in any order. */
static Between *locate(Arena *arena, const Scale *scale, const double *positions, size_t count,
                       size_t pixels, bool is_matrix) {
    Between *found = ARENA_NEW(arena, Between, pixels);
    for (size_t p = 0; found && p < pixels; p++) {
        double place = ((double)p + 0.5) / (double)pixels, below = -INFINITY, above = INFINITY;
        for (size_t k = 0; k < count; k++) {
            double at = scale_place(scale, positions[k]);
            if (at <= place && at > below) {
                below = at;
                found[p].before = k;
            } else if (at > place && at < above) {
                above = at;
                found[p].after = k;
            }
        }
        found[p].share = isfinite(above - below) ? (place - below) / (above - below) : NAN;
        if (is_matrix)
            found[p].share = above - place < place - below;
    }
    return found;
}

static double blend(const double *row, Between x) {
    return (1 - x.share) * row[x.before] + x.share * row[x.after];
}

static void paint_grid(Arena *arena, const Panel *panel, uint32_t *pixels, size_t width,
                       size_t height) {
    const Surface *grid = &panel->surface;
    const Between *x = locate(arena, &panel->x, grid->x, grid->columns, width, grid->is_matrix);
    const Between *y = locate(arena, &panel->y, grid->y, grid->rows, height, grid->is_matrix);
    for (size_t i = 0; x && y && i < height; i++)
        for (size_t j = 0; j < width; j++) {
            double ends[] = {blend(grid->values + y[i].before * grid->columns, x[j]),
                             blend(grid->values + y[i].after * grid->columns, x[j])};
            pixels[(height - 1 - i) * width + j] =
                pixel_of(panel, blend(ends, (Between){0, 1, y[i].share}));
        }
}

/* The barycentric weights w give the linear interpolant, or with six nodes the quadratic one. */
static double interpolate(const Surface *mesh, const double *nodes, const double w[3]) {
    double value = 0;
    for (size_t k = 0; k < 3; k++) {
        double corner = mesh->values[(size_t)nodes[k]];
        if (mesh->triangle_nodes == 6)
            value += w[k] * (2 * w[k] - 1) * corner +
                     4 * w[k] * w[(k + 1) % 3] * mesh->values[(size_t)nodes[3 + k]];
        else
            value += w[k] * corner;
    }
    return value;
}

static size_t clamp(double pixel, size_t size) {
    return (size_t)fmin(fmax(pixel, 0), (double)size - 1);
}

static void paint_triangle(const Panel *panel, const double *nodes, uint32_t *pixels, size_t width,
                           size_t height) {
    double x[3], y[3];
    for (size_t k = 0; k < 3; k++) {
        x[k] = scale_place(&panel->x, panel->surface.x[(size_t)nodes[k]]) * (double)width - 0.5;
        y[k] =
            (1 - scale_place(&panel->y, panel->surface.y[(size_t)nodes[k]])) * (double)height - 0.5;
    }
    double area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]);
    size_t left = clamp(fmin(fmin(x[0], x[1]), x[2]), width);
    size_t right = clamp(fmax(fmax(x[0], x[1]), x[2]), width);
    size_t bottom = clamp(fmax(fmax(y[0], y[1]), y[2]), height);
    for (size_t i = clamp(fmin(fmin(y[0], y[1]), y[2]), height); i <= bottom; i++)
        for (size_t j = left; j <= right; j++) {
            double dx = (double)j - x[0], dy = (double)i - y[0];
            double w[3] = {0, (dx * (y[2] - y[0]) - (x[2] - x[0]) * dy) / area,
                           ((x[1] - x[0]) * dy - dx * (y[1] - y[0])) / area};
            w[0] = 1 - w[1] - w[2];
            if (w[0] > -1e-9 && w[1] > -1e-9 && w[2] > -1e-9)
                pixels[i * width + j] = pixel_of(panel, interpolate(&panel->surface, nodes, w));
        }
}

uint32_t *raster_paint(Arena *arena, const Panel *panel, size_t width, size_t height) {
    const Surface *surface = &panel->surface;
    uint32_t *pixels = ARENA_NEW(arena, uint32_t, width * height);
    if (pixels && !surface->triangles)
        paint_grid(arena, panel, pixels, width, height);
    for (size_t k = 0; pixels && surface->triangles && k < surface->triangle_count; k++)
        paint_triangle(panel, surface->triangles + k * surface->triangle_nodes, pixels, width,
                       height);
    return pixels;
}
