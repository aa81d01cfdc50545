/* The parts of a plan that belong to methods for conservation laws. */
#ifndef COURANT_EVOLVE_CONSERVE_H
#define COURANT_EVOLVE_CONSERVE_H

#include "solvers/evolve/plan.h"
#include "solvers/time/combined.h"

/* Whether any such method or option is pinned. */
bool conserve_is_pinned(const Pins *pins);

/* Whether the problem is a law with sources at most, which cells solve whatever it does. */
static inline bool conserve_suits(const Evolution *evolution) {
    return evolution->law && !evolution->law->rest_differentiates;
}

static inline bool plan_has_cells(const Plan *plan) {
    return plan->grids[0].space && plan->grids[0].space->cells;
}

/* The space for an axis that has none pinned, with the reason; NULL to choose as usual. */
const Space *conserve_choose_space(const Plan *plan, const char **why);

/* Likewise. */
const Stepper *conserve_choose_stepper(const Plan *plan, const char **why);

/* Whether the steps are to follow the fastest wave. */
bool conserve_paces(const Plan *plan);

/* Beside a jump shorter steps gain little, and the combined schemes lose by them. */
static inline bool conserve_refines_cfl(const Plan *plan) {
    return plan->steps == STEPS_BY_CFL && plan->pins->time.cfl == 0 && !plan->evolution->jump &&
           !stepper_combined(plan->time.stepper);
}

/* Whether a plan converges on a jump as surely as any reference would. */
bool conserve_is_own_reference(const Plan *plan);

/* Starts a reference for a jump no coarser than the plan that it checks. Returns the share of their
 * distance that its own error may be, or 0 for the usual one. */
double conserve_match_reference(const Plan *plan, Plan *reference);

/* What the method makes of the equations, if that needs saying; else NULL. */
const char *conserve_remark(const Plan *plan);

/* Refuses what cannot be run. */
bool conserve_check(const Plan *plan, Fault *fault);

/* Adapts the knob of an axis to cells, and to the l1 norm. */
void conserve_adapt_knob(const Plan *plan, Knob *knob);

/* Sets the Courant number for a level of the knob of time, and the longest step. */
void conserve_pace(const Plan *plan, Levels levels, TimeMethod *time);

/* The scheme of a plan on these grids, with its viscosity. NULL after a fault. */
Scheme *conserve_scheme(const Plan *plan, Arena *arena, const Grid *grids, Fault *fault);

/* The system of a plan that is not modal. */
bool conserve_discretise(const Plan *plan, Box *box, const Scheme *scheme, Discrete *discrete,
                         Fault *fault);

/* Why the pinned steps are too long for the state at the start; NULL if they are not. */
const char *conserve_instability(const Plan *plan, const Discrete *discrete, const double *start,
                                 Arena *arena);

#endif
