#include "solvers/linalg/relax.h"

#include "solvers/linalg/sparse_algebra.h"

bool relaxation_init(Relaxation *relaxation, Arena *arena, const Sparse *a, double omega,
                     Fault *fault) {
    *relaxation = (Relaxation){a, ARENA_NEW(arena, double, (size_t)a->rows)};
    if (!relaxation->step)
        return fault_no_memory(fault);
    for (int i = 0; i < a->rows; i++) {
        relaxation->step[i] = omega / creal(sparse_at(a, i, i));
        if (!isfinite(relaxation->step[i])) {
            fault_set(fault, FAULT_NO_CONVERGENCE,
                      "relaxation divides by the diagonal, and that has a zero");
            return fault_hint(fault, "reorder the equations, or use \"sparse_lu\"");
        }
    }
    return true;
}

/* The neighbour that was relaxed last is subtracted last, so that the rest need not wait for it. */
void relaxation_forward(const Relaxation *relaxation, const double *b, double *x) {
    const Sparse *a = relaxation->a;
    for (int i = 0; i < a->rows; i++) {
        double earlier = 0, rest = b ? b[i] : 0;
        int k = a->start[i];
        for (; a->column[k] < i; k++)
            earlier += a->value[k] * x[a->column[k]];
        for (; k < a->start[i + 1]; k++)
            rest -= a->value[k] * x[a->column[k]];
        x[i] += relaxation->step[i] * (rest - earlier);
    }
}

void relaxation_backward(const Relaxation *relaxation, const double *b, double *x) {
    const Sparse *a = relaxation->a;
    for (int i = a->rows - 1; i >= 0; i--) {
        double earlier = 0, rest = b ? b[i] : 0;
        int k = a->start[i + 1] - 1;
        for (; a->column[k] > i; k--)
            earlier += a->value[k] * x[a->column[k]];
        for (; k >= a->start[i]; k--)
            rest -= a->value[k] * x[a->column[k]];
        x[i] += relaxation->step[i] * (rest - earlier);
    }
}
