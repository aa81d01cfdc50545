#include "solvers/evolve/report.h"

#include "solvers/evolve/reduction.h"

typedef struct {
    ReportTracker *tracker;
    const Expr *node;
    ScalarKernel *kernel;
    Reduction reduction;
} Track;

struct ReportTracker {
    Run *run;
    ExprList formulas; /* the parts of the reports, with what is known so far as numbers */
    Track *tracks;
    size_t count;
    StepView *view;
    Fault *fault;
    bool failed;
};

static double along_step(void *context, double t) {
    const Track *track = context;
    double value = 0;
    scalar_kernel_run(track->kernel, t, step_view_state(track->tracker->view, t), &value);
    return value;
}

static bool is_ready(void *unused, const Expr *e) {
    (void)unused;
    return report_is_reduction(e) && !(e->arg[0]->uses & (USES_AT | USES_REDUCTION));
}

static bool start_tracks(ReportTracker *tracker, Fault *fault) {
    Arena *arena = tracker->run->arena;
    const Problem *problem = tracker->run->evolution->problem;
    if (problem->dimensions > 0)
        return true;
    ExprList ready = expr_collect(problem->pool, arena, tracker->formulas, is_ready, NULL, false);
    ExprList fields = ready.count ? problem_fields(problem, arena) : ready;
    tracker->tracks = ARENA_NEW(arena, Track, ready.count);
    tracker->count = ready.count;
    if (arena->failed)
        return fault_no_memory(fault);
    for (size_t i = 0; i < ready.count; i++) {
        Track *track = &tracker->tracks[i];
        const Expr *inner = ready.items[i]->arg[0];
        *track = (Track){tracker, ready.items[i],
                         .kernel = scalar_kernel_compile(arena, problem->pool,
                                                         (ExprList){&inner, 1}, fields, fault)};
        if (!track->kernel || !reduction_init(&track->reduction, arena, problem, track->node->op,
                                              inner, AXIS_TIME, fault))
            return false;
        track->reduction.curve = along_step;
        track->reduction.context = track;
    }
    return true;
}

ReportTracker *report_begin(Run *run, Fault *fault) {
    size_t count = 2 * run->evolution->request->reports.count;
    ReportTracker *tracker = ARENA_NEW(run->arena, ReportTracker, 1);
    ExprList formulas = {ARENA_NEW(run->arena, const Expr *, count), count};
    if (run->arena->failed) {
        fault_no_memory(fault);
        return NULL;
    }
    for (size_t i = 0; i < count; i++)
        formulas.items[i] = parts_pick(run->evolution->reports[i / 2], i % 2);
    *tracker = (ReportTracker){.run = run, .formulas = formulas};
    return start_tracks(tracker, fault) ? tracker : NULL;
}

bool report_is_tracking(const ReportTracker *tracker) {
    return tracker->count > 0;
}

void report_track(ReportTracker *tracker, double from, double to, StepView *view) {
    tracker->view = view;
    for (size_t i = 0; i < tracker->count; i++)
        reduction_add(&tracker->tracks[i].reduction, from, to);
}

static const Expr *put_known(void *context, const Expr *e) {
    ReportTracker *tracker = context;
    Run *run = tracker->run;
    ExprPool *pool = run->evolution->problem->pool;
    for (size_t i = 0; report_is_reduction(e) && i < tracker->count; i++)
        if (tracker->tracks[i].node == e) {
            run->quadrature_error =
                fmax(run->quadrature_error, reduction_error(&tracker->tracks[i].reduction));
            return expr_number(pool, reduction_value(&tracker->tracks[i].reduction));
        }
    if (e->op != EXPR_AT || (e->uses & USES_REDUCTION))
        return NULL;
    double value = NAN;
    tracker->failed |= !report_evaluate(run, e, &value, tracker->fault);
    return expr_number(pool, value);
}

bool report_settle(ReportTracker *tracker, bool *again, Fault *fault) {
    Run *run = tracker->run;
    const Problem *problem = run->evolution->problem;
    const Expr **formulas = tracker->formulas.items;
    tracker->fault = fault;
    *again = false;
    for (size_t i = 0; problem->dimensions == 0 && i < tracker->formulas.count; i++) {
        formulas[i] = expr_rewrite(problem->pool, formulas[i], put_known, tracker);
        *again |= (formulas[i]->uses & USES_REDUCTION) != 0;
    }
    if (tracker->failed || !expr_pool_check(problem->pool, fault))
        return false;
    if (*again)
        return start_tracks(tracker, fault);
    for (size_t i = 0; i < tracker->formulas.count; i++)
        if (!report_evaluate(run, formulas[i], &run->values[i], fault))
            return false;
    return true;
}
