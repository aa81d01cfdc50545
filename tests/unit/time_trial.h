/* Runs the time driver on small systems. Each is one function of complex numbers that gives every
 * row, f and g, so that a step along the imaginary axis gives its Jacobian exactly. */
#ifndef COURANT_TESTS_TIME_TRIAL_H
#define COURANT_TESTS_TIME_TRIAL_H

#include "solvers/time/driver.h"

#include <complex.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define assert_near(value, expected, within)                                                       \
    check_near(value, expected, within, #value, __FILE__, __LINE__)

enum { MOST_ENTRIES = 4, MOST_OUTPUTS = 101, MOST_CROSSINGS = 400 };

typedef double complex Number;
typedef struct Trial Trial;

struct Trial {
    /* The problem. Each entry is a group; `p` holds parameters. */
    void (*rows)(const double *p, double t, const Number *u, Number *out);
    size_t size;
    double p[3], start, end, state[MOST_ENTRIES];
    bool algebraic[MOST_ENTRIES], is_rate[MOST_ENTRIES]; /* of the entry before */
    System system;                                       /* may hold flags and optional functions */
    double linear[MOST_ENTRIES * MOST_ENTRIES];
    bool no_jacobian;

    const char *stepper;
    TimeMethod method; /* with rtol but no atol, peak_share is 1e-3 unless given */
    TimeTask task;     /* may hold breaks, waypoints, events and a monitor */
    size_t samples;    /* evenly spaced outputs */
    void (*functions)(const double *p, double t, const double *u, double *out);
    void (*set)(const double *p, size_t event, double *u);

    /* What came of it. */
    bool done;
    Fault fault;
    TimeReport report;
    double peaks[MOST_ENTRIES], times[MOST_OUTPUTS], outputs[MOST_OUTPUTS][MOST_ENTRIES];
    size_t output_count, crossing_count, crossed[MOST_CROSSINGS];
    double crossings[MOST_CROSSINGS];

    Sparse *jacobian;
};

static inline void check_near(double value, double expected, double within, const char *text,
                              const char *file, int line) {
    if (!(fabs(value - expected) <= within)) {
        print_error("%s is %.17g, not within %g of %.17g\n", text, value, within, expected);
        _fail(file, line);
    }
}

static inline void trial_rows(void *context, double t, const double *state, double *out) {
    const Trial *trial = context;
    Number u[MOST_ENTRIES] = {0};
    Number rows[MOST_ENTRIES] = {0};
    for (size_t i = 0; i < trial->size; i++)
        u[i] = state[i];
    trial->rows(trial->p, t, u, rows);
    for (size_t i = 0; i < trial->size; i++)
        out[i] = creal(rows[i]);
}

static inline const Sparse *trial_jacobian(void *context, double t, const double *state) {
    const Trial *trial = context;
    size_t n = trial->size;
    for (size_t j = 0; j < n; j++) {
        Number u[MOST_ENTRIES] = {0};
        Number rows[MOST_ENTRIES] = {0};
        for (size_t i = 0; i < n; i++)
            u[i] = state[i] + (i == j ? 0x1p-300 * I : 0);
        trial->rows(trial->p, t, u, rows);
        for (size_t i = 0; i < n; i++) {
            trial->jacobian->column[i * n + j] = (int)j;
            trial->jacobian->value[i * n + j] = 0x1p300 * cimag(rows[i]);
        }
        trial->jacobian->start[j + 1] = (int)((j + 1) * n);
    }
    return trial->jacobian;
}

static inline bool trial_output(void *context, size_t index, const double *state) {
    Trial *trial = context;
    assert_int_equal(index, trial->output_count++);
    memcpy(trial->outputs[index], state, trial->size * sizeof *state);
    return true;
}

static inline void trial_functions(void *context, double t, const double *state, double *out) {
    const Trial *trial = context;
    trial->functions(trial->p, t, state, out);
}

static inline bool trial_event(void *context, size_t event, double t, double *state) {
    Trial *trial = context;
    if (trial->crossing_count < MOST_CROSSINGS) {
        trial->crossings[trial->crossing_count] = t;
        trial->crossed[trial->crossing_count] = event;
    }
    trial->crossing_count++;
    if (trial->task.events[event].sets)
        trial->set(trial->p, event, state);
    return true;
}

static inline System trial_system(Trial *trial, Arena *arena) {
    static const char *const NAMES[MOST_ENTRIES] = {"a", "b", "c", "d"};
    size_t n = trial->size;
    SystemGroup *groups = ARENA_NEW(arena, SystemGroup, n);
    LinearPart linear = {1, n, .entries = trial->linear};
    trial->jacobian = sparse_new(arena, n, n, n * n);
    for (size_t i = 0; i < n; i++)
        groups[i] = (SystemGroup){NAMES[i], i, 1, trial->is_rate[i] ? (int)i - 1 : -1};
    System system = trial->system;
    system.size = system.group_count = n;
    system.context = trial;
    system.groups = groups;
    system.rates = system.constraints = trial_rows;
    system.jacobian = trial->no_jacobian ? NULL : trial_jacobian;
    system.constraint_jacobian = trial_jacobian;
    system.algebraic = trial->algebraic;
    system.linear = arena_copy(arena, &linear, 1, sizeof linear);
    return system;
}

static inline Trial trial_try(Trial trial) {
    Arena arena = {0};
    System system = trial_system(&trial, &arena);
    TimeMethod method = trial.method;
    method.stepper = trial.stepper ? stepper_find(trial.stepper) : NULL;
    if (method.atol == 0 && method.peak_share == 0)
        method.peak_share = 1e-3;
    for (size_t k = 0; k < trial.samples; k++)
        trial.times[k] =
            k + 1 == trial.samples
                ? trial.end
                : trial.start + (trial.end - trial.start) * (double)k / (double)(trial.samples - 1);
    TimeTask task = trial.task;
    task.start = trial.start;
    task.end = trial.end;
    task.time_name = "t";
    task.context = &trial;
    task.outputs = (Times){trial.times, trial.samples};
    task.output = trial_output;
    task.functions = trial_functions;
    task.on_event = trial_event;
    Monitor watchdog = {.deadline = monitor_now() + 300}; /* turns a hang into a failure */
    task.monitor = task.monitor ? task.monitor : &watchdog;
    trial.report.peaks = trial.peaks;
    trial.done = time_integrate(&system, &method, &task, trial.state, &trial.report, &trial.fault);
    trial.report.peaks = NULL;
    arena_release(&arena);
    return trial;
}

static inline const char *trial_name(const Trial *trial) {
    return trial->stepper ? trial->stepper : "the unnamed stepper";
}

static inline Trial trial_solve(Trial trial) {
    trial = trial_try(trial);
    if (!trial.done)
        fail_msg("%s at rtol %g: %s", trial_name(&trial), trial.method.rtol, trial.fault.detail);
    return trial;
}

static inline Trial trial_fail(Trial trial, FaultCode code, const char *words) {
    trial = trial_try(trial);
    if (trial.done || trial.fault.code != code || !strstr(trial.fault.detail, words))
        fail_msg("%s at rtol %g: wanted \"%s\", got %s: %s", trial_name(&trial), trial.method.rtol,
                 words, fault_code_name(trial.fault.code), trial.fault.detail);
    return trial;
}

/* The largest error of one entry over the outputs, relative to the largest exact value. */
static inline double trial_error(const Trial *trial, size_t entry,
                                 double (*exact)(const double *p, double t)) {
    double error = 0;
    double peak = 0;
    assert_int_equal(trial->output_count, trial->samples);
    for (size_t k = 0; k < trial->samples; k++) {
        double value = exact(trial->p, trial->times[k]);
        error = fmax(error, fabs(trial->outputs[k][entry] - value));
        peak = fmax(peak, fabs(value));
    }
    return error / peak;
}

static inline void trial_expect(const Trial *trial, size_t entry,
                                double (*exact)(const double *p, double t), double within) {
    double error = trial_error(trial, entry, exact);
    if (!(error <= within))
        fail_msg("%s at rtol %g errs by %g, not %g", trial_name(trial), trial->method.rtol, error,
                 within);
}

/* The steppers that choose their own steps; NULL is the unnamed one. */
static const char *const ADAPTIVE[] = {NULL, "dopri5", "dop853", "radau5", "bdf"};

#define FOR_ADAPTIVE(trial)                                                                        \
    for (size_t which = 0; which < COUNT(ADAPTIVE) && ((trial).stepper = ADAPTIVE[which], true);   \
         which++)

/* Defines the rows of a system. */
#define ROWS(name, ...)                                                                            \
    static void name(const double *p, double t, const Number *u, Number *out) {                    \
        (void)p, (void)t, (void)u;                                                                 \
        const Number rows[] = {__VA_ARGS__};                                                       \
        memcpy(out, rows, sizeof rows);                                                            \
    }

#define EXACT(name, value)                                                                         \
    static double name(const double *p, double t) {                                                \
        (void)p;                                                                                   \
        return value;                                                                              \
    }

/* Defines the functions of events and switches. */
#define FUNCTIONS(name, ...)                                                                       \
    static void name(const double *p, double t, const double *u, double *out) {                    \
        (void)p, (void)t, (void)u;                                                                 \
        const double values[] = {__VA_ARGS__};                                                     \
        memcpy(out, values, sizeof values);                                                        \
    }

#endif
