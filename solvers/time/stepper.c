/* The table of steppers, with the coefficients of those that have few. */
#include "solvers/time/stepper.h"

#include "solvers/time/combined.h"
#include "solvers/time/dormand_prince.h"
#include "solvers/time/exponential.h"
#include "solvers/time/family.h"
#include "solvers/time/imex.h"
#include "solvers/time/multistep.h"

#include <string.h>

#define LIST(...) ((const double[]){__VA_ARGS__})

// clang-format off
static const Tableau EULER = {1, LIST(0), LIST(1), LIST(0)};
static const Tableau BACKWARD_EULER = {1, LIST(1), LIST(1), LIST(1)};
static const Tableau TRAPEZOIDAL = {2, LIST(0, 0, 0.5, 0.5), LIST(0.5, 0.5), LIST(0, 1)};
static const Tableau MIDPOINT = {2, LIST(0, 0, 0.5, 0), LIST(0, 1), LIST(0, 0.5)};
static const Tableau HEUN = {2, LIST(0, 0, 1, 0), LIST(0.5, 0.5), LIST(0, 1)};
static const Tableau RALSTON = {2, LIST(0, 0, 2.0 / 3, 0), LIST(0.25, 0.75), LIST(0, 2.0 / 3)};
static const Tableau SSPRK3 = {3, LIST(0,    0,    0,
                                       1,    0,    0,
                                       0.25, 0.25, 0),
                               LIST(1.0 / 6, 1.0 / 6, 2.0 / 3), LIST(0, 1, 0.5)};
static const Tableau RK4 = {4, LIST(0,   0,   0, 0,
                                    0.5, 0,   0, 0,
                                    0,   0.5, 0, 0,
                                    0,   0,   1, 0),
                            LIST(1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6), LIST(0, 0.5, 0.5, 1)};

#define LEAP {3, LIST(-1, 0, 1), LIST(0, 2, 0)}
#define BASHFORTH2 {3, LIST(0, -1, 1), LIST(-0.5, 1.5, 0)}
#define MOULTON3 {3, LIST(0, -1, 1), LIST(-1.0 / 12, 8.0 / 12, 5.0 / 12)}

static const MultistepRow LEAPFROG = {.formula = LEAP, .central = true};
static const MultistepRow AB2 = {.formula = BASHFORTH2};
static const MultistepRow AB3 = {
    .formula = {4, LIST(0, 0, -1, 1), LIST(5.0 / 12, -16.0 / 12, 23.0 / 12, 0)}};
static const MultistepRow AB4 = {
    .formula = {5, LIST(0, 0, 0, -1, 1), LIST(-9.0 / 24, 37.0 / 24, -59.0 / 24, 55.0 / 24, 0)}};
static const MultistepRow AM3 = {.formula = MOULTON3};
static const MultistepRow ABM3 = {.formula = MOULTON3, .predictor = BASHFORTH2};
static const MultistepRow LEAPFROG_TRAPEZOIDAL = {
    .formula = {2, LIST(-1, 1), LIST(0.5, 0.5)}, .predictor = LEAP};
static const MultistepRow BDF2 = {.formula = {3, LIST(0.5, -2, 1.5), LIST(0, 0, 1)}};

#define ONE_STEP(tableau) .family = &RUNGE_KUTTA_FAMILY, .coefficients = (tableau)
#define MULTISTEP(row) .family = &MULTISTEP_FAMILY, .coefficients = (row)
#define PAIR(pair) .adaptive = true, .family = &DORMAND_PRINCE_FAMILY, .coefficients = (pair)
#define EXPONENTIAL(scheme) .splits = true, .family = &EXPONENTIAL_FAMILY, .coefficients = (scheme)
#define IMEX(kin) .splits = true, .imex = true, .family = (kin), .coefficients = &ARK3
#define COMBINED(scheme) .family = &COMBINED_FAMILY, .coefficients = (scheme)
#define SPLIT_STEP .option = "substepper", .splits = true, .family = &SPLITTING_FAMILY

static const Stepper STEPPERS[] = {
    {"euler", .summary = "forward Euler", .order = 1, ONE_STEP(&EULER)},
    {"backward_euler", .summary = "implicit Euler; L-stable", .order = 1,
     ONE_STEP(&BACKWARD_EULER)},
    {"trapezoidal", "crank_nicolson", "the trapezoidal rule; implicit, A-stable", .order = 2,
     ONE_STEP(&TRAPEZOIDAL)},
    {"theta", .summary = "weights the new rates by theta and the old by 1 - theta",
     .option = "theta", .order = 1, ONE_STEP(NULL)},
    {"midpoint", .summary = "explicit, with its second stage at 1/2", .order = 2,
     ONE_STEP(&MIDPOINT)},
    {"heun", .summary = "explicit, with its second stage at 1", .order = 2, ONE_STEP(&HEUN)},
    {"ralston", .summary = "explicit, with its second stage at 2/3", .order = 2,
     ONE_STEP(&RALSTON)},
    {"ssprk3", .summary = "explicit; preserves strong stability", .order = 3, ONE_STEP(&SSPRK3)},
    {"rk4", .summary = "the classical Runge-Kutta method", .order = 4, ONE_STEP(&RK4)},
    {"tableau", .summary = "your own Runge-Kutta tableau, explicit or diagonally implicit",
     .option = "tableau", ONE_STEP(NULL)},
    {"leapfrog", .summary = "the explicit midpoint rule; for u_tt, the three-level central scheme",
     .order = 2, MULTISTEP(&LEAPFROG)},
    {"ab2", .summary = "Adams-Bashforth, two steps", .order = 2, MULTISTEP(&AB2)},
    {"ab3", .summary = "Adams-Bashforth, three steps", .order = 3, MULTISTEP(&AB3)},
    {"ab4", .summary = "Adams-Bashforth, four steps", .order = 4, MULTISTEP(&AB4)},
    {"am3", .summary = "Adams-Moulton, two steps; implicit", .order = 3, MULTISTEP(&AM3)},
    {"abm3", .summary = "ab2 predicts, am3 corrects", .order = 3, MULTISTEP(&ABM3)},
    {"leapfrog_trapezoidal", .summary = "leapfrog predicts, the trapezoidal rule corrects",
     .order = 2, MULTISTEP(&LEAPFROG_TRAPEZOIDAL)},
    {"bdf2", .summary = "backward differences over two steps; L-stable", .order = 2,
     MULTISTEP(&BDF2)},
    {"multistep", .summary = "your own linear multistep coefficients", .option = "multistep",
     MULTISTEP(NULL)},
    {"dopri5", .summary = "the explicit Dormand-Prince 5(4) pair", .order = 5, PAIR(&DOPRI5)},
    {"dop853", .summary = "the explicit Dormand-Prince 8(5,3) pair", .order = 8, PAIR(&DOP853)},
    {"bdf", .summary = "backward differences of orders 1 to 5, for stiff problems", .order = 5,
     .adaptive = true, .family = &BDF_FAMILY},
    {"radau5", .summary = "Radau IIA collocation, for stiff problems; L-stable", .order = 5,
     .adaptive = true, .family = &RADAU_FAMILY},
    {"etd1", .summary = "the linear part exactly, the rest held constant over a step", .order = 1,
     EXPONENTIAL(&ETD1)},
    {"etd2", .summary = "the linear part exactly, the rest by two Cox-Matthews stages", .order = 2,
     EXPONENTIAL(&ETD2RK)},
    {"etdrk4", .summary = "the linear part exactly, the rest by four Cox-Matthews stages",
     .order = 4, EXPONENTIAL(&ETDRK4)},
    {"ifrk4", .summary = "the linear part by an integrating factor, the rest by rk4", .order = 4,
     .splits = true, .family = &LAWSON_FAMILY},
    {"cnab2", .summary = "the linear part by Crank-Nicolson, the rest by ab2", .order = 2,
     IMEX(&CNAB2_FAMILY)},
    {"imex3", .summary = "an additive Runge-Kutta pair; implicit and L-stable in the linear part",
     .order = 3, IMEX(&IMEX_FAMILY)},
    {"lie", .summary = "the linear part exactly, then the rest by the substepper", .order = 1,
     SPLIT_STEP},
    {"strang", .summary = "the rest by the substepper, between two exact half steps of the linear "
     "part", .order = 2, SPLIT_STEP},
    {"exponential", .summary = "exact, for linear problems with constant coefficients",
     .exact = true, EXPONENTIAL(&ETD1)},
    {"lax_friedrichs", .summary = "space and time together: central, from the neighbours' mean",
     .order = 1, COMBINED(&LAX_FRIEDRICHS)},
    {"lax_wendroff", .summary = "space and time together, in Richtmyer's two steps", .order = 2,
     COMBINED(&LAX_WENDROFF)},
    {"maccormack", .summary = "space and time together: differences forward, then backward",
     .order = 2, COMBINED(&MACCORMACK)},
};
// clang-format on

size_t stepper_count(void) {
    return sizeof STEPPERS / sizeof *STEPPERS;
}

const Stepper *stepper_at(size_t index) {
    return &STEPPERS[index];
}

const Stepper *stepper_find(const char *name) {
    for (const Stepper *row = STEPPERS; row < STEPPERS + stepper_count(); row++)
        if (strcmp(row->name, name) == 0 || (row->alias && strcmp(row->alias, name) == 0))
            return row;
    return NULL;
}

const Stepper *time_method_substepper(const TimeMethod *method) {
    if (!method->stepper || method->stepper->family != &SPLITTING_FAMILY)
        return NULL;
    return method->substepper ? method->substepper : stepper_find("rk4");
}

bool time_method_inspect(const TimeMethod *method, TimeTraits *traits, Fault *fault) {
    if (!method->stepper) {
        *traits = (TimeTraits){.order = 5, .implicit = true, .can_adapt = true};
        return true;
    }
    MethodFacts facts;
    if (!method->stepper->family->inspect(method, &facts, fault))
        return false;
    *traits = facts.traits;
    return true;
}
