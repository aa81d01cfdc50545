#include "solvers/analysis/inquest.h"

#include "solvers/analysis/edge.h"
#include "solvers/analysis/neumann.h"

#include <math.h>

enum { PLACES = 48, WAVES = 48 };

typedef struct {
    Neumann *neumann;
    Angles wave;
    double allowed;
} Witness;

static double excess_growth(const Witness *witness, double h) {
    const Neumann *neumann = witness->neumann;
    double growth = log(search_amplification(&neumann->search, witness->wave.of, h));
    double own = 0;
    for (size_t i = 0; i < neumann->mode_count; i++)
        own = fmax(own, h * creal(neumann->modes[i].value));
    return growth - own;
}

static bool is_unstable(void *context, double h) {
    return excess_growth(context, h) > ((const Witness *)context)->allowed;
}

static void question(Witness *witness, double reach, double dt, Instability *found) {
    const WaveSearch *search = &witness->neumann->search;
    for (size_t i = 0; i < search->lattice_count; i += search->lattice_count / WAVES | 1) {
        for (int a = 0; a < SEARCH_AXES; a++)
            witness->wave.of[a] = search->waves[i].of[a] * (reach / M_PI);
        if (!is_unstable(witness, dt))
            continue;
        found->growth = fmax(found->growth, excess_growth(witness, dt));
        if (is_unstable(witness, fmin(found->limit, dt)))
            found->limit = edge_below((Verdicts){is_unstable, witness}, fmin(found->limit, dt));
    }
}

Instability inquest_hold(const Scheme *scheme, WaveGrid grid, double reach,
                         const TimeMethod *method, double allowed) {
    const Problem *problem = &scheme->problem;
    Instability found = {0, INFINITY};
    Arena scratch = {0};
    Witness witness = {.allowed = allowed};
    Waves waves;
    grid.freezes_fluxes = true;
    bool forwards = axis_length(&problem->axes[AXIS_TIME]) > 0;
    for (int place = 0; forwards && place < (problem->dimensions ? PLACES : 1); place++) {
        problem_scattered_point(problem, place, grid.frozen_at);
        if (!waves_init(&waves, &scratch, scheme, &grid, &(Fault){0}) || !waves.nonlinear)
            continue;
        witness.neumann =
            witness.neumann ? witness.neumann : neumann_new(&scratch, &waves, method, NULL);
        if (!witness.neumann)
            break;
        witness.neumann->wave.of[0] = NAN;
        question(&witness, reach, method->dt, &found);
    }
    arena_release(&scratch);
    return found;
}
