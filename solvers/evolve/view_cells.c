/* Reduces a view over cells: their sum is what a scheme conserves, and their extremes are what it
 * bounds. */
#include "solvers/evolve/view.h"

bool view_reduce_cells(const View *view, ExprOp op, double *value, Fault *fault) {
    const Box *box = view->run->box;
    Lattice lattice = box_nodes(box);
    bool constant = !(view->varies[0] || view->varies[1] || view->varies[2]);
    double measure = 1;
    for (int a = 0; a < box->dimensions; a++) {
        lattice.extents.of[a] = view->varies[a] ? lattice.extents.of[a] : 1;
        measure *= view->varies[a] || constant ? axis_length(&box->axes[a]) : 1;
    }
    size_t count = extents_size(lattice.extents);
    Arena scratch = {0};
    double *values = ARENA_NEW(&scratch, double, count);
    bool done = values ? view_sample(view, &lattice, values, fault) : fault_no_memory(fault);
    long double sum = 0;
    double extreme = NAN;
    for (size_t i = 0; values && done && i < count; i++) {
        sum += values[i];
        extreme = op == EXPR_MINIMUM ? fmin(extreme, values[i]) : fmax(extreme, values[i]);
    }
    *value = (double)(sum / count) * (op == EXPR_INTEGRAL ? measure : 1);
    if ((op == EXPR_MINIMUM || op == EXPR_MAXIMUM) && !isnan(*value))
        *value = extreme;
    arena_release(&scratch);
    return done;
}
