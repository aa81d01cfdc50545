#include "solvers/surrogate/network.h"

#include "solvers/linalg/vector.h"

#include <cblas.h>
#include <math.h>

Network network_shape(size_t inputs, const size_t *hidden, size_t hidden_count) {
    Network network = {.layers = hidden_count + 1, .width = {inputs}};
    for (size_t l = 0; l < network.layers; l++) {
        network.width[l + 1] = l < hidden_count ? hidden[l] : inputs;
        network.size += (network.width[l] + 1) * network.width[l + 1];
        network.start[l + 1] = network.size;
    }
    return network;
}

void network_draw(const Network *network, Random *random, double *weights) {
    for (size_t l = 0; l + 1 < network->layers; l++) {
        size_t products = network->width[l] * network->width[l + 1];
        double spread = sqrt(2 / (double)network->width[l]);
        for (size_t i = 0; i < products + network->width[l + 1]; i++)
            *weights++ = random_signed(random) * (i < products ? spread : 1);
    }
}

static Kernel *compile_activation(Arena *arena, Fault *fault) {
    ExprPool *pool = expr_pool_new(arena);
    if (!pool) {
        fault_no_memory(fault);
        return NULL;
    }
    const Expr *sum = expr_field(pool, 0, NULL);
    const Expr *value = expr_unary(pool, EXPR_TANH, sum);
    return kernel_compile(arena, pool, (ExprList){&value, 1}, (ExprList){&sum, 1}, (ExprList){0},
                          fault);
}

bool pass_init(Pass *pass, Arena *arena, const Network *network, size_t rows, Fault *fault) {
    *pass = (Pass){network, rows, .activation = compile_activation(arena, fault)};
    for (size_t l = 0; l < network->layers; l++) {
        pass->output[l] = ARENA_NEW(arena, double, size_product(rows, network->width[l + 1]));
        pass->slope[l] = ARENA_NEW(arena, double, size_product(rows, network->width[l + 1]));
        pass->input[l] = l ? pass->output[l - 1] : NULL;
    }
    return pass->activation && (!arena->failed || fault_no_memory(fault));
}

double pass_doubles(const Network *network, size_t rows) {
    double neurons = 0;
    for (size_t l = 0; l < network->layers; l++)
        neurons += (double)network->width[l + 1];
    return 2 * neurons * (double)rows;
}

/* sums = x W + b */
static double *apply_layer(const Pass *pass, size_t l, double *sums) {
    int in = (int)pass->network->width[l];
    int out = (int)pass->network->width[l + 1];
    const double *matrix = pass->weights + pass->network->start[l];
    for (size_t i = 0; i < pass->rows; i++)
        vector_copy(sums + i * out, matrix + in * out, out);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)pass->rows, out, in, 1,
                pass->input[l], in, matrix, out, 1, sums, out);
    return sums;
}

double *pass_repeat_last(Pass *pass) {
    size_t last = pass->network->layers - 1;
    return apply_layer(pass, last, pass->output[last]);
}

double *pass_forward(Pass *pass, const double *weights, const double *inputs) {
    pass->weights = weights;
    pass->input[0] = inputs;
    for (size_t l = 0; l + 1 < pass->network->layers; l++) {
        const double *sums = apply_layer(pass, l, pass->slope[l]);
        kernel_run(pass->activation, pass->rows * pass->network->width[l + 1], &sums, NULL,
                   &pass->output[l]);
    }
    return pass_repeat_last(pass);
}

/* Carries the last layer's slopes back to the others, with tanh' = 1 - tanh^2. */
static void propagate_back(Pass *pass, size_t first, size_t count) {
    for (size_t l = pass->network->layers - 1; l > 0; l--) {
        int in = (int)pass->network->width[l];
        int out = (int)pass->network->width[l + 1];
        const double *value = pass->input[l] + first * in;
        double *slope = pass->slope[l - 1] + first * in;
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)count, in, out, 1,
                    pass->slope[l] + first * out, out, pass->weights + pass->network->start[l], out,
                    0, slope, in);
        for (size_t i = 0; i < count * in; i++)
            slope[i] *= 1 - value[i] * value[i];
    }
}

void pass_gradient(Pass *pass, const double *factors, double *gradient) {
    const Network *network = pass->network;
    vector_copy(pass->slope[network->layers - 1], factors, pass->rows * network->width[0]);
    propagate_back(pass, 0, pass->rows);
    for (size_t l = 0; l < network->layers; l++) {
        int in = (int)network->width[l];
        int out = (int)network->width[l + 1];
        double *by_bias = gradient + network->start[l] + in * out;
        cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, in, out, (int)pass->rows, 1,
                    pass->input[l], in, pass->slope[l], out, 0, gradient + network->start[l], out);
        vector_fill(by_bias, 0, out);
        for (size_t i = 0; i < pass->rows; i++)
            for (int j = 0; j < out; j++)
                by_bias[j] += pass->slope[l][i * out + j];
    }
}

void pass_jacobian(Pass *pass, size_t output, size_t first, size_t count, double *jacobian) {
    const Network *network = pass->network;
    size_t outputs = network->width[0];
    for (size_t i = first * outputs; i < (first + count) * outputs; i++)
        pass->slope[network->layers - 1][i] = i % outputs == output;
    propagate_back(pass, first, count);
    for (size_t row = first; row < first + count; row++)
        for (size_t l = 0; l < network->layers; l++) {
            size_t in = network->width[l];
            size_t out = network->width[l + 1];
            const double *slope = pass->slope[l] + row * out;
            for (size_t i = 0; i <= in; i++, jacobian += out) {
                double factor = i < in ? pass->input[l][row * in + i] : 1;
                for (size_t j = 0; j < out; j++)
                    jacobian[j] = factor * slope[j];
            }
        }
}
