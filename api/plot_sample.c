#include "api/plot_sample.h"

#include "api/plot_smooth.h"

#include <math.h>
#include <string.h>

enum { FEW_NODES = 128, SMOOTH_POINTS = 200 };

const ArrayView *sampler_find(const Sampler *sampler, const char *name) {
    for (size_t k = 0; name && k < sampler->directory.count; k++)
        if (strcmp(sampler->directory.views[k].array.name, name) == 0)
            return &sampler->directory.views[k];
    return NULL;
}

ArrayView view_at(ArrayView view, size_t axis, size_t index) {
    view.offset += (ptrdiff_t)index * view.strides[axis];
    for (view.array.rank--; axis < view.array.rank; axis++) {
        view.array.shape[axis] = view.array.shape[axis + 1];
        view.array.axes[axis] = view.array.axes[axis + 1];
        view.strides[axis] = view.strides[axis + 1];
    }
    return view;
}

ArrayView view_transposed(ArrayView view) {
    ArrayView other = view;
    for (size_t axis = 0; axis < 2; axis++) {
        other.array.shape[axis] = view.array.shape[1 - axis];
        other.array.axes[axis] = view.array.axes[1 - axis];
        other.strides[axis] = view.strides[1 - axis];
    }
    return other;
}

static size_t spread(size_t k, size_t length, size_t most) {
    return length <= most || most < 2 ? k : k * (length - 1) / (most - 1);
}

static double read_item(Sampler *sampler, const ArrayView *view, ptrdiff_t offset, Part part) {
    double parts[2] = {0};
    for (size_t k = 0; k < array_item_width(&view->array) && !sampler->is_broken; k++)
        sampler->is_broken = !chunk_reader_get(sampler->reader, (size_t)offset + k, &parts[k]);
    return part == PART_MAGNITUDE ? hypot(parts[0], parts[1]) : parts[part];
}

static double *read_thinly(Sampler *sampler, const ArrayView *view, Part part, size_t most) {
    size_t last = view->array.rank - 1;
    size_t height = last ? view->array.shape[0] : 1, width = view->array.shape[last];
    size_t rows = sample_count(height, most), columns = sample_count(width, most);
    double *numbers = ARENA_NEW(sampler->arena, double, size_product(rows, columns));
    sampler->is_thinned |= rows < height || columns < width;
    for (size_t i = 0; numbers && i < rows; i++) {
        ptrdiff_t row = view->offset + (ptrdiff_t)spread(i, height, most) * view->strides[0];
        for (size_t j = 0; j < columns; j++)
            numbers[i * columns + j] = read_item(
                sampler, view, row + (ptrdiff_t)spread(j, width, most) * view->strides[last], part);
    }
    return numbers;
}

static const ArrayView *find_axis(const Sampler *sampler, const ArrayView *view, size_t axis) {
    const ArrayView *own = sampler_find(sampler, view->array.axes[axis]);
    bool fits = own && own->array.rank == 1 && own->array.shape[0] == view->array.shape[axis];
    return fits ? own : NULL;
}

/* Has no parts unless the axis is a spectral method's own grid, and a coarse one. */
static Smoothing smoothing_of(Sampler *sampler, const ArrayView *view, size_t axis) {
    const char *name = view->array.axes[axis];
    const ArrayView *own = find_axis(sampler, view, axis);
    const cJSON *space = cJSON_GetObjectItemCaseSensitive(sampler->method, "space");
    const cJSON *points = cJSON_GetObjectItemCaseSensitive(sampler->method, "points");
    size_t count = view->array.shape[axis];
    if (!own || count < 3 || count > FEW_NODES ||
        cJSON_GetObjectItemCaseSensitive(sampler->output, name) ||
        cJSON_GetNumberValue(cJSON_GetObjectItemCaseSensitive(points, name)) != (double)count)
        return (Smoothing){0};
    space = cJSON_IsObject(space) ? cJSON_GetObjectItemCaseSensitive(space, name) : space;
    return smoothing_new(cJSON_GetStringValue(space), read_thinly(sampler, own, PART_REAL, count),
                         count, SMOOTH_POINTS / count + 1);
}

size_t sampler_count(Sampler *sampler, const ArrayView *view, size_t axis, size_t most) {
    Smoothing smoothing = smoothing_of(sampler, view, axis);
    return smoothing.parts ? smoothing_count(&smoothing)
                           : sample_count(view->array.shape[axis], most);
}

static double *read_smoothly(Sampler *sampler, const ArrayView *view, Part part, size_t most) {
    double *numbers = read_thinly(sampler, view, part, most);
    for (size_t axis = view->array.rank, inner = 1; numbers && axis--;
         inner *= sampler_count(sampler, view, axis, most)) {
        Smoothing smoothing = smoothing_of(sampler, view, axis);
        size_t outer = axis ? sample_count(view->array.shape[0], most) : 1;
        if (smoothing.parts)
            numbers = smoothing_apply(sampler->arena, &smoothing, numbers, outer, inner);
    }
    return numbers;
}

/* A magnitude has corners, so it is taken after the interpolation. */
double *sampler_read(Sampler *sampler, const ArrayView *view, Part part, size_t most) {
    size_t count = 1;
    bool is_smoothed = false;
    for (size_t axis = 0; axis < view->array.rank; axis++) {
        count *= sampler_count(sampler, view, axis, most);
        is_smoothed |= smoothing_of(sampler, view, axis).parts > 0;
    }
    if (part != PART_MAGNITUDE || !is_smoothed)
        return read_smoothly(sampler, view, part, most);
    double *re = read_smoothly(sampler, view, PART_REAL, most);
    const double *im = read_smoothly(sampler, view, PART_IMAGINARY, most);
    for (size_t k = 0; re && im && k < count; k++)
        re[k] = hypot(re[k], im[k]);
    return re;
}

double *sampler_positions(Sampler *sampler, const ArrayView *view, size_t axis, size_t most) {
    Smoothing smoothing = smoothing_of(sampler, view, axis);
    const ArrayView *own = find_axis(sampler, view, axis);
    if (smoothing.parts)
        return smoothing_positions(sampler->arena, &smoothing);
    if (own)
        return read_thinly(sampler, own, PART_REAL, most);
    size_t length = view->array.shape[axis];
    double *positions = ARENA_NEW(sampler->arena, double, sample_count(length, most));
    for (size_t k = 0; positions && k < sample_count(length, most); k++)
        positions[k] = (double)spread(k, length, most);
    return positions;
}

const char *sampler_describe(Sampler *sampler, const ArrayView *view, size_t axis, size_t index) {
    const ArrayView *own = find_axis(sampler, view, axis);
    double position =
        own ? read_item(sampler, own, view_at(*own, 0, index).offset, PART_REAL) : (double)index;
    const char *text = arena_format(sampler->arena, "%s = %.4g", view->array.axes[axis], position);
    return text ? text : "";
}
