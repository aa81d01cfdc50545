/* The pseudospectral method with the state in Fourier space: y' = L y + N(y). An evaluation of N
 * takes one inverse transform for each derivative that it holds, and one forward transform for each
 * product. */
#include "solvers/space/discrete.h"
#include "solvers/space/pointwise.h"
#include "solvers/space/symbols.h"

#include <string.h>

/* Beyond what sampling can account for. */
static const double IMBALANCE_ALLOWED = 1e-4;

/* The products of some equations: from spectra, across the grid, to spectra. */
typedef struct {
    size_t first, end; /* the equations' slots */
    ExprList live;
    Channel *inputs, *outputs;
    double **output_values;
    Pointwise formulas;
} Pass;

typedef struct {
    const Problem *problem;
    Spectra spectra;
    Symbols symbols;
    Pass rates, constraints;
    const double **of_slot; /* each variable's spectrum */
    double **remainders;    /* N, by slot */
    double *algebraic;      /* the spectra of z */
} Modal;

static void run_pass(const Modal *modal, const Pass *pass, double t) {
    const Spectra *spectra = &modal->spectra;
    for (size_t i = 0; i < pass->live.count; i++)
        channel_to_grid(spectra, &pass->inputs[i],
                        modal->of_slot[modal->symbols.slot[pass->live.items[i]->index]]);
    pointwise_run(&pass->formulas, t, pass->output_values);
    const Channel *output = pass->outputs;
    for (size_t slot = pass->first; slot < pass->end; slot++) {
        size_t count = modal->symbols.splits[slot].product_count;
        if (count == 0)
            memset(modal->remainders[slot], 0, spectra->length * sizeof(double));
        for (size_t i = 0; i < count; i++)
            channel_from_grid(spectra, output++, i > 0, modal->remainders[slot]);
    }
}

/* Adds one row of [. F; W Z] times y and Nz. */
static void add_coupling(const Modal *modal, size_t row, double *sum) {
    const Symbols *symbols = &modal->symbols;
    for (size_t j = 0; j < symbols->size; j++) {
        const double *entry = symbols->coupling[row * symbols->size + j];
        if (entry && (j < symbols->differential || symbols->splits[j].product_count))
            symbols_add_product(
                modal->spectra.length, entry,
                j < symbols->differential ? modal->of_slot[j] : modal->remainders[j], sum);
    }
}

static void solve_constraints(const Modal *modal, double t, const double *state) {
    const Symbols *symbols = &modal->symbols;
    size_t length = modal->spectra.length;
    for (size_t slot = 0; slot < symbols->differential; slot++)
        modal->of_slot[slot] = state + slot * length;
    if (symbols->size == symbols->differential)
        return;
    run_pass(modal, &modal->constraints, t);
    memset(modal->algebraic, 0, (symbols->size - symbols->differential) * length * sizeof *state);
    for (size_t slot = symbols->differential; slot < symbols->size; slot++)
        add_coupling(modal, slot, modal->algebraic + (slot - symbols->differential) * length);
}

static void remainder_of(void *context, double t, const double *state, double *out) {
    const Modal *modal = context;
    solve_constraints(modal, t, state);
    for (size_t slot = 0; slot < modal->symbols.differential; slot++)
        modal->remainders[slot] = out + slot * modal->spectra.length;
    run_pass(modal, &modal->rates, t);
    for (size_t slot = 0; modal->problem->constrained && slot < modal->symbols.differential; slot++)
        add_coupling(modal, slot, modal->remainders[slot]);
}

static void rates(void *context, double t, const double *state, double *out) {
    const LinearPart *linear = &((const Modal *)context)->symbols.linear;
    size_t length = 2 * linear->blocks;
    remainder_of(context, t, state, out);
    for (size_t row = 0; row < linear->width; row++)
        for (size_t column = 0; column < linear->width; column++)
            symbols_add_product(length, linear->entries + (row * linear->width + column) * length,
                                state + column * length, out + row * length);
}

static void encode(void *context, const double *values, double *state) {
    const Modal *modal = context;
    const Spectra *spectra = &modal->spectra;
    for (size_t v = 0; v < modal->symbols.size; v++)
        if (!modal->problem->variables[v].algebraic)
            spectra_from_nodes(spectra, values + v * spectra->box->points,
                               state + modal->symbols.slot[v] * spectra->length);
}

static bool decode(void *context, double t, const double *state, double *values, Fault *fault) {
    const Modal *modal = context;
    const Symbols *symbols = &modal->symbols;
    solve_constraints(modal, t, state);
    for (size_t v = 0; v < symbols->size; v++)
        spectra_to_nodes(&modal->spectra, modal->of_slot[symbols->slot[v]],
                         values + v * modal->spectra.box->points);
    double imbalance =
        symbols_imbalance(symbols, modal->of_slot, (const double *const *)modal->remainders);
    if (!(imbalance > IMBALANCE_ALLOWED))
        return true;
    fault_set(
        fault, FAULT_INCOMPATIBLE,
        "a constraint has no periodic solution: its data do not balance, by %.2g of their size",
        imbalance);
    fault_time(fault, t);
    return fault_hint(fault, "in lap(psi) = w the mean of w must be 0: subtract it");
}

static bool build_pass(Modal *modal, Pass *pass, size_t first, size_t end, Fault *fault) {
    Arena *arena = modal->spectra.box->arena;
    const Split *splits = modal->symbols.splits;
    size_t count = 0;
    for (size_t slot = first; slot < end; slot++)
        count += splits[slot].product_count;
    ExprList formulas = {ARENA_NEW(arena, const Expr *, count), 0};
    *pass = (Pass){first, end, .outputs = ARENA_NEW(arena, Channel, count),
                   .output_values = ARENA_NEW(arena, double *, count)};
    for (size_t slot = first; !arena->failed && slot < end; slot++)
        for (size_t i = 0; i < splits[slot].product_count; i++) {
            pass->outputs[formulas.count] = channel_new(
                &modal->spectra, splits[slot].products[i].order, true, formulas.count == 0);
            pass->output_values[formulas.count] = pass->outputs[formulas.count].values;
            formulas.items[formulas.count++] = splits[slot].products[i].formula;
        }
    pass->live = pointwise_live(modal->problem->pool, arena, formulas);
    pass->inputs = ARENA_NEW(arena, Channel, pass->live.count);
    if (arena->failed)
        return fault_no_memory(fault);
    if (!pointwise_init(&pass->formulas, arena, modal->problem->pool, formulas, pass->live,
                        &modal->spectra.products, fault))
        return false;
    for (size_t i = 0; i < pass->live.count; i++) {
        pass->inputs[i] = channel_new(&modal->spectra, pass->live.items[i]->order, false, false);
        pass->formulas.arrays[i] = pass->inputs[i].values;
    }
    return !arena->failed || fault_no_memory(fault);
}

static bool assign_slots(Modal *modal, Arena *arena) {
    const Problem *problem = modal->problem;
    size_t n = problem->variable_count;
    size_t length = modal->spectra.length;
    size_t *slot = ARENA_NEW(arena, size_t, n);
    Split *splits = ARENA_NEW(arena, Split, n);
    Symbols *symbols = &modal->symbols;
    *symbols = (Symbols){&modal->spectra, splits, slot, .size = 0};
    for (int algebraic = 0; !arena->failed && algebraic < 2; algebraic++) {
        symbols->differential = symbols->size;
        for (size_t v = 0; v < n; v++)
            if (problem->variables[v].algebraic == algebraic)
                splits[slot[v] = symbols->size++] =
                    split_equation(problem->pool, arena, problem->variables[v].equation);
    }
    modal->of_slot = ARENA_NEW(arena, const double *, n);
    modal->remainders = ARENA_NEW(arena, double *, n);
    modal->algebraic = ARENA_NEW(arena, double, size_product(n - symbols->differential, length));
    for (size_t s = symbols->differential; !arena->failed && s < n; s++) {
        modal->of_slot[s] = modal->algebraic + (s - symbols->differential) * length;
        modal->remainders[s] = ARENA_NEW(arena, double, length);
    }
    return !arena->failed;
}

bool discrete_modal(Box *box, const Scheme *scheme, Discrete *discrete, Fault *fault) {
    Modal *modal = ARENA_NEW(box->arena, Modal, 1);
    if (!modal)
        return fault_no_memory(fault);
    Symbols *symbols = &modal->symbols;
    modal->problem = &scheme->problem;
    *discrete = (Discrete){
        {.context = modal, .rates = rates, .linear = &symbols->linear}, encode, .decode = decode};
    if (!spectra_init(&modal->spectra, box) || !assign_slots(modal, box->arena) ||
        !symbols_build(symbols) ||
        !discrete_lay_out(box->arena, modal->problem, modal->spectra.length, false,
                          &discrete->system))
        return fault_no_memory(fault);
    symbols->linear.remainder = remainder_of;
    return build_pass(modal, &modal->rates, 0, symbols->differential, fault) &&
           build_pass(modal, &modal->constraints, symbols->differential, symbols->size, fault);
}
