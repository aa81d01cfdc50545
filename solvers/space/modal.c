/* The pseudospectral method with the state in Fourier space: u' = L u + N(u). An evaluation of N
 * takes one inverse transform for each derivative that it holds, and one forward transform for each
 * g_m. */
#include "solvers/base/vectorised.h"
#include "solvers/space/discrete.h"
#include "solvers/space/fft.h"
#include "solvers/space/pointwise.h"
#include "solvers/space/split.h"

#include <math.h>
#include <string.h>

/* One variable's spectrum, a multiplier, and the values on the grid at the other end. */
typedef struct {
    size_t variable;
    bool odd;       /* the multiplier is i times these factors */
    double *factor; /* for each real number of a spectrum, with the sign that i brings */
    double *values;
} Channel;

typedef struct {
    Basis *basis;
    size_t variables, length; /* real numbers in one spectrum */
    Dealias dealias;
    Fft plain, padded; /* the same transform, unless the rule is 3/2 */
    Channel *inputs, *outputs;
    size_t input_count, output_count;
    double **output_values;
    double *term; /* scratch for one spectrum */
    Pointwise formulas;
    LinearPart linear;
} Modal;

VECTORISED static void multiply(size_t length, const Channel *channel, const double *restrict in,
                                double *restrict out) {
    const double *restrict factor = channel->factor;
    if (!channel->odd)
        for (size_t i = 0; i < length; i++)
            out[i] = factor[i] * in[i];
    else
        for (size_t i = 0; i < length; i += 2) {
            out[i] = factor[i] * in[i + 1];
            out[i + 1] = factor[i + 1] * in[i];
        }
}

VECTORISED static void add(size_t length, const double *restrict term, double *restrict sum) {
    for (size_t i = 0; i < length; i++)
        sum[i] += term[i];
}

static void to_grid(const Modal *modal, const double *state) {
    const Fft *fft = &modal->padded;
    for (size_t i = 0; i < modal->input_count; i++) {
        const Channel *input = &modal->inputs[i];
        multiply(modal->length, input, state + input->variable * modal->length, fft->spectrum);
        memset(fft->spectrum + modal->length, 0, (2 * fft->modes - modal->length) * sizeof(double));
        fft_inverse(fft, input->values);
    }
}

static void remainder_of(void *context, double t, const double *state, double *out) {
    const Modal *modal = context;
    const Fft *fft = &modal->padded;
    to_grid(modal, state);
    pointwise_run(&modal->formulas, t, modal->output_values);
    const Channel *output = modal->outputs;
    const Channel *end = output + modal->output_count;
    for (size_t v = 0; v < modal->variables; v++, out += modal->length) {
        if (output == end || output->variable != v)
            memset(out, 0, modal->length * sizeof *out);
        for (bool first = true; output < end && output->variable == v; output++, first = false) {
            fft_forward(fft, output->values);
            multiply(modal->length, output, fft->spectrum, first ? out : modal->term);
            if (!first)
                add(modal->length, modal->term, out);
        }
    }
}

VECTORISED static void add_product(size_t length, const double *restrict a,
                                   const double *restrict u, double *restrict sum) {
    for (size_t i = 0; i < length; i += 2) {
        sum[i] += a[i] * u[i] - a[i + 1] * u[i + 1];
        sum[i + 1] += a[i] * u[i + 1] + a[i + 1] * u[i];
    }
}

static void rates(void *context, double t, const double *state, double *out) {
    const Modal *modal = context;
    size_t width = modal->linear.width;
    size_t length = 2 * modal->linear.blocks;
    remainder_of(context, t, state, out);
    for (size_t row = 0; row < width; row++)
        for (size_t column = 0; column < width; column++)
            add_product(length, modal->linear.entries + (row * width + column) * length,
                        state + column * length, out + row * length);
}

static void encode(void *context, const double *values, double *state) {
    const Modal *modal = context;
    const Fft *fft = &modal->plain;
    for (size_t v = 0; v < modal->variables; v++) {
        memcpy(fft->values, values + v * fft->points, fft->points * sizeof *values);
        fft_forward(fft, fft->values);
        for (size_t i = 0; i < modal->length; i++)
            state[v * modal->length + i] = fft->spectrum[i] / (double)fft->points;
    }
}

static void decode(void *context, const double *state, double *values) {
    const Modal *modal = context;
    const Fft *fft = &modal->plain;
    for (size_t v = 0; v < modal->variables; v++) {
        memcpy(fft->spectrum, state + v * modal->length, modal->length * sizeof *state);
        fft_inverse(fft, fft->values);
        memcpy(values + v * fft->points, fft->values, fft->points * sizeof *values);
    }
}

static double symbol(const Modal *modal, size_t mode, int order) {
    return fft_symbol(mode, modal->plain.points, axis_length(&modal->basis->axis), order);
}

/* What dealiasing, and the forward transform's scaling, do to a mode on its way in or out. */
static double passage(const Modal *modal, size_t mode, bool outward) {
    size_t n = modal->plain.points;
    if (modal->dealias == DEALIAS_THREE_HALVES && 2 * mode == n)
        return outward ? 0 : 0.5;
    if (modal->dealias == DEALIAS_TWO_THIRDS && outward && 3 * mode >= n)
        return 0;
    return outward ? 1 / (double)modal->padded.points : 1;
}

static Channel make_channel(const Modal *modal, size_t variable, int order, bool outward) {
    Arena *arena = modal->basis->arena;
    Channel channel = {variable, order % 2, ARENA_NEW(arena, double, modal->length),
                       ARENA_NEW(arena, double, modal->padded.points)};
    for (size_t mode = 0; channel.factor && mode < modal->plain.modes; mode++) {
        double factor = symbol(modal, mode, order) * passage(modal, mode, outward);
        channel.factor[2 * mode] = channel.odd ? -factor : factor;
        channel.factor[2 * mode + 1] = factor;
    }
    return channel;
}

static bool build_remainder(Modal *modal, ExprPool *pool, const Split *splits, Fault *fault) {
    Arena *arena = modal->basis->arena;
    size_t most = modal->variables * SPLIT_DEPTHS;
    size_t points = modal->padded.points;
    ExprList formulas = {ARENA_NEW(arena, const Expr *, most), 0};
    modal->outputs = ARENA_NEW(arena, Channel, most);
    modal->output_values = ARENA_NEW(arena, double *, most);
    modal->term = ARENA_NEW(arena, double, modal->length);
    double *x = ARENA_NEW(arena, double, points);
    for (size_t i = 0; !arena->failed && i < most; i++) {
        const Expr *g = splits[i / SPLIT_DEPTHS].nonlinear[i % SPLIT_DEPTHS];
        if (expr_is(g, 0))
            continue;
        modal->outputs[formulas.count] =
            make_channel(modal, i / SPLIT_DEPTHS, (int)(i % SPLIT_DEPTHS), true);
        modal->output_values[formulas.count] = modal->outputs[formulas.count].values;
        formulas.items[formulas.count++] = g;
    }
    modal->output_count = formulas.count;
    ExprList live = pointwise_live(pool, arena, formulas);
    modal->inputs = ARENA_NEW(arena, Channel, live.count);
    if (arena->failed)
        return fault_no_memory(fault);
    for (size_t i = 0; i < points; i++)
        x[i] =
            modal->basis->axis.from + axis_length(&modal->basis->axis) * (double)i / (double)points;
    if (!pointwise_init(&modal->formulas, arena, pool, formulas, live, x, points, fault))
        return false;
    for (size_t i = 0; i < live.count; i++) {
        modal->inputs[i] =
            make_channel(modal, (size_t)live.items[i]->index, live.items[i]->order[0], false);
        modal->formulas.arrays[i] = modal->inputs[i].values;
    }
    modal->input_count = live.count;
    return !arena->failed || fault_no_memory(fault);
}

static bool is_diagonal(const Modal *modal, const Split *splits) {
    for (size_t v = 0; v < modal->variables; v++)
        for (size_t i = 0; i < splits[v].linear.count; i++)
            if ((size_t)splits[v].linear.items[i].atom->index != v)
                return false;
    return true;
}

static bool build_linear(Modal *modal, const Split *splits) {
    size_t width = is_diagonal(modal, splits) ? 1 : modal->variables;
    double *entries = ARENA_NEW(modal->basis->arena, double,
                                size_product(modal->variables * width, modal->length));
    modal->linear = (LinearPart){.blocks = modal->plain.modes * modal->variables / width,
                                 .width = width,
                                 .is_complex = true,
                                 .entries = entries,
                                 .remainder = remainder_of};
    for (size_t v = 0; entries && v < modal->variables; v++)
        for (size_t i = 0; i < splits[v].linear.count; i++) {
            const Term *term = &splits[v].linear.items[i];
            int order = term->atom->order[0];
            double *entry =
                entries + (v * width + (size_t)term->atom->index % width) * modal->length;
            for (size_t mode = 0; mode < modal->plain.modes; mode++)
                entry[2 * mode + (size_t)order % 2] += term->factor * symbol(modal, mode, order);
        }
    return entries;
}

bool discrete_modal(Basis *basis, const Problem *problem, Dealias dealias, Discrete *discrete,
                    Fault *fault) {
    Arena *arena = basis->arena;
    size_t n = basis->count[SITE_NODES];
    Modal *modal = ARENA_NEW(arena, Modal, 1);
    Split *splits = ARENA_NEW(arena, Split, problem->variable_count);
    if (arena->failed)
        return fault_no_memory(fault);
    *modal = (Modal){basis, problem->variable_count, 2 * (n / 2 + 1), .dealias = dealias};
    *discrete =
        (Discrete){{.context = modal, .rates = rates, .linear = &modal->linear}, n, encode, decode};
    for (size_t v = 0; v < problem->variable_count; v++)
        splits[v] = split_rate(problem->pool, arena, problem->variables[v].equation);
    bool ready = fft_init(&modal->plain, arena, n);
    modal->padded = modal->plain;
    if (ready && dealias == DEALIAS_THREE_HALVES)
        ready = fft_init(&modal->padded, arena, n + (n + 1) / 2);
    if (!ready || !discrete_lay_out(arena, problem, modal->length, &discrete->system) ||
        !build_linear(modal, splits))
        return fault_no_memory(fault);
    return build_remainder(modal, problem->pool, splits, fault);
}
