#include "solvers/space/spectra.h"

#include "solvers/base/vectorised.h"

#include <string.h>

/* The axis of the box that is in this place of a spectrum's extents; negative if none is. */
static int axis_in(const Spectra *spectra, int place) {
    return place - (TENSOR_AXES - spectra->box->dimensions);
}

static Extents modes_of(const Spectra *spectra, Extents points) {
    Extents modes = {{1, 1, 1}};
    for (int place = 0; place < TENSOR_AXES; place++)
        if (axis_in(spectra, place) >= 0)
            modes.of[place] = points.of[axis_in(spectra, place)];
    modes.of[TENSOR_AXES - 1] = modes.of[TENSOR_AXES - 1] / 2 + 1;
    return modes;
}

bool spectra_init(Spectra *spectra, Box *box) {
    *spectra = (Spectra){
        box, .products = box_lattice(box, (Sites){{SITE_SECOND, SITE_SECOND, SITE_SECOND}})};
    spectra->modes = modes_of(spectra, box->extents);
    spectra->padded_modes = modes_of(spectra, spectra->products.extents);
    spectra->length = size_product(extents_size(spectra->modes), 2);
    if (!fft_init(&spectra->plain, box->arena, box->dimensions, box->extents.of))
        return false;
    spectra->padded = spectra->plain;
    return extents_size(spectra->products.extents) == box->points ||
           fft_init(&spectra->padded, box->arena, box->dimensions, spectra->products.extents.of);
}

static double symbol_along(const Spectra *spectra, int axis, size_t index, int order) {
    return fft_symbol(index, spectra->box->extents.of[axis], axis_length(&spectra->box->axes[axis]),
                      order);
}

double complex spectra_symbol(const Spectra *spectra, const uint8_t order[AXIS_COUNT],
                              size_t mode) {
    double complex symbol = 1;
    for (int place = 0; place < TENSOR_AXES; place++) {
        int axis = axis_in(spectra, place);
        if (axis < 0 || order[axis] == 0)
            continue;
        symbol *=
            symbol_along(spectra, axis, extents_index(spectra->modes, mode, place), order[axis]);
        symbol = order[axis] % 2 ? CMPLX(-cimag(symbol), creal(symbol)) : symbol;
    }
    return symbol;
}

void spectra_from_nodes(const Spectra *spectra, const double *values, double *spectrum) {
    const Fft *fft = &spectra->plain;
    memcpy(fft->values, values, fft->points * sizeof *values);
    fft_forward(fft, fft->values);
    for (size_t i = 0; i < spectra->length; i++)
        spectrum[i] = fft->spectrum[i] / (double)fft->points;
}

void spectra_to_nodes(const Spectra *spectra, const double *spectrum, double *values) {
    const Fft *fft = &spectra->plain;
    memcpy(fft->spectrum, spectrum, spectra->length * sizeof *spectrum);
    fft_inverse(fft, fft->values);
    memcpy(values, fft->values, fft->points * sizeof *values);
}

static double factor_along(const Spectra *spectra, int axis, size_t index, int order,
                           bool from_grid) {
    if (axis < 0)
        return 1;
    const Grid *grid = &spectra->box->basis[axis]->grid;
    size_t mode = 2 * index > grid->points ? grid->points - index : index;
    return mode < fourier_kept(grid, from_grid) ? symbol_along(spectra, axis, index, order) : 0;
}

Channel channel_new(const Spectra *spectra, const uint8_t order[AXIS_COUNT], bool from_grid,
                    bool borrows) {
    Arena *arena = spectra->box->arena;
    int turns = order[0] % 2 + order[1] % 2 + order[2] % 2; /* factors of i */
    double scale = (turns / 2 ? -1 : 1) / (from_grid ? (double)spectra->padded.points : 1);
    Channel channel = {.odd = turns % 2,
                       .values = borrows ? spectra->padded.values
                                         : ARENA_NEW(arena, double, spectra->padded.points)};
    for (int place = 0; place < TENSOR_AXES; place++) {
        int axis = axis_in(spectra, place);
        bool last = place + 1 == TENSOR_AXES;
        double *factor = channel.factor[place] =
            ARENA_NEW(arena, double, spectra->modes.of[place] * (1 + last));
        for (size_t i = 0; factor && i < spectra->modes.of[place]; i++) {
            double value = factor_along(spectra, axis, i, axis < 0 ? 0 : order[axis], from_grid);
            if (last)
                *factor++ = scale * (channel.odd ? -value : value);
            *factor++ = last ? scale * value : value;
        }
    }
    return channel;
}

VECTORISED static void multiply_row(const Channel *channel, size_t length, double scale, bool add,
                                    const double *restrict in, double *restrict out) {
    const double *restrict factor = channel->factor[TENSOR_AXES - 1];
    if (!channel->odd && !add)
        for (size_t i = 0; i < length; i++)
            out[i] = scale * factor[i] * in[i];
    else if (!channel->odd)
        for (size_t i = 0; i < length; i++)
            out[i] += scale * factor[i] * in[i];
    else if (!add)
        for (size_t i = 0; i < length; i += 2) {
            out[i] = scale * factor[i] * in[i + 1];
            out[i + 1] = scale * factor[i + 1] * in[i];
        }
    else
        for (size_t i = 0; i < length; i += 2) {
            out[i] += scale * factor[i] * in[i + 1];
            out[i + 1] += scale * factor[i + 1] * in[i];
        }
}

/* Where a row of a spectrum lies in the padded one: negative modes keep their distance from the
 * end. */
static double *padded_row(const Spectra *spectra, size_t i, size_t j) {
    const size_t *n = spectra->modes.of;
    const size_t *m = spectra->padded_modes.of;
    i += 2 * i > n[0] ? m[0] - n[0] : 0;
    j += 2 * j > n[1] ? m[1] - n[1] : 0;
    return spectra->padded.spectrum + 2 * m[2] * (i * m[1] + j);
}

void channel_to_grid(const Spectra *spectra, const Channel *channel, const double *spectrum) {
    const size_t *n = spectra->modes.of;
    if (spectra->padded.points > spectra->plain.points)
        memset(spectra->padded.spectrum, 0, 2 * spectra->padded.modes * sizeof *spectrum);
    for (size_t i = 0; i < n[0]; i++)
        for (size_t j = 0; j < n[1]; j++, spectrum += 2 * n[2])
            multiply_row(channel, 2 * n[2], channel->factor[0][i] * channel->factor[1][j], false,
                         spectrum, padded_row(spectra, i, j));
    fft_inverse(&spectra->padded, channel->values);
}

void channel_from_grid(const Spectra *spectra, const Channel *channel, bool add, double *spectrum) {
    const size_t *n = spectra->modes.of;
    fft_forward(&spectra->padded, channel->values);
    for (size_t i = 0; i < n[0]; i++)
        for (size_t j = 0; j < n[1]; j++, spectrum += 2 * n[2])
            multiply_row(channel, 2 * n[2], channel->factor[0][i] * channel->factor[1][j], add,
                         padded_row(spectra, i, j), spectrum);
}
