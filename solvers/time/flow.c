#include "solvers/time/flow.h"

/* The exponential, and then Simpson's rule as it weighs the samples of b. */
static const PhiWeight WEIGHTS[1 + FLOW_SAMPLES] = {{OF_WHOLE, {1}},
                                                    {OF_WHOLE, {0, 1, -3, 4}},
                                                    {OF_WHOLE, {0, 0, 4, -8}},
                                                    {OF_WHOLE, {0, 0, -1, 4}}};

Flow flow_new(Ode *ode, const Scale *scale) {
    size_t samples = parts_are_driven(ode) ? FLOW_SAMPLES : 0;
    Flow flow = {ode, parts_new(ode),
                 .propagator = propagator_new(ode, scale, WEIGHTS, 1 + samples)};
    for (size_t j = 0; j < samples; j++)
        flow.drive[j] = ode_new_vector(ode);
    return flow;
}

bool flow_advance(Flow *flow, double t, double h, const double *from, double *to) {
    PropagatorTerm terms[1 + FLOW_SAMPLES] = {{1, 0, from}};
    size_t count = 1;
    for (size_t j = 0; j < FLOW_SAMPLES && flow->drive[j]; j++) {
        parts_drive(flow->parts, t + (double)j * h / 2, flow->drive[j]);
        terms[count++] = (PropagatorTerm){h, 1 + j, flow->drive[j]};
    }
    return propagator_apply(flow->propagator, h, terms, count, to);
}
