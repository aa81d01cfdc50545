/* The stages in order: the true solution, the data, the fit, its test, and the roll-out. */
#include "solvers/base/stint.h"
#include "solvers/linalg/vector.h"
#include "solvers/surrogate/job.h"

#include <math.h>

enum { TEST_ROWS = 256 };

/* Of the time that is left when it starts; the rest is for the test and the roll-out. */
static const double FIT_SHARE = 0.75;

static Monitor *next_stage(Stint *stage, double to) {
    return stint_begin(stage, stage->whole, stage->to, to);
}

static double *new_rows(const Surrogate *s) {
    double *rows = ARENA_NEW(s->arena, double, size_product(s->steps + 1, s->flow->size));
    if (rows)
        vector_copy(rows, s->flow->start, s->flow->size);
    return rows;
}

static bool solve_truth(Surrogate *s, Stint *stage, Work *work, Fault *fault) {
    const Axis *axis = &s->flow->problem->axes[AXIS_TIME];
    s->times = ARENA_NEW(s->arena, double, s->steps + 1);
    s->truth = new_rows(s);
    s->check = new_rows(s);
    s->rollout = new_rows(s);
    if (s->arena->failed)
        return fault_no_memory(fault);
    for (size_t n = 0; n <= s->steps; n++)
        s->times[n] = axis->from + (double)n * s->dt;
    if (axis_same_place(axis, s->times[s->steps], axis->to))
        s->times[s->steps] = axis->to;
    Times times = {s->times, s->steps + 1};
    Trajectory check = {times, 1e-10, 1e-20, .monitor = next_stage(stage, 0.01), s->check};
    if (!flow_follow(s->flow, &check, fault))
        return fault->code == FAULT_DIVERGED && fault_hint(fault, "end the domain before that");
    Trajectory truth = {times, 1e-12, 1e-60, .monitor = next_stage(stage, 0.02), s->truth};
    if (!flow_follow(s->flow, &truth, fault))
        return false;
    const TimeReport *report = &truth.work;
    *work = (Work){report->steps,     report->rejected,       report->evaluations,
                   report->jacobians, report->factorisations, 0};
    return true;
}

/* What the true solution covers, and a fifth more. A component that stays put is given a tenth of
 * its size either way, or 1 if that is zero. */
static bool choose_box(Surrogate *s, Fault *fault) {
    size_t size = s->flow->size;
    Range *box = ARENA_NEW(s->arena, Range, size);
    for (size_t k = 0; box && k < size; k++) {
        double low = s->truth[k];
        double high = low;
        for (size_t n = 1; n <= s->steps; n++) {
            low = fmin(low, s->truth[n * size + k]);
            high = fmax(high, s->truth[n * size + k]);
        }
        box[k] = (Range){low / 2 + high / 2, 0.6 * (high - low)};
        if (box[k].radius <= 1e-9 * fabs(low))
            box[k].radius = low == 0 ? 1 : 0.1 * fabs(low);
    }
    s->training.box = box;
    return box || fault_no_memory(fault);
}

static bool gather_data(Surrogate *s, Random *random, Stint *stage, Fault *fault) {
    PairSource source = {s->flow, s->training.box, s->dt, s->steps};
    return pairs_gather(&s->seen, s->arena, &source, s->training.trajectories, random_split(random),
                        next_stage(stage, 0.08), fault) &&
           pairs_gather(&s->unseen, s->arena, &source, s->unseen_trajectories, random_split(random),
                        next_stage(stage, 0.1), fault) &&
           pairs_thin(&s->seen, s->arena, s->fit.optimiser->rows, next_stage(stage, 0.15), fault);
}

static bool train(Surrogate *s, Random *random, Monitor *monitor, Fault *fault) {
    size_t count = s->seen.count * s->seen.size;
    double *targets = ARENA_NEW(s->arena, double, count);
    Fit *fit = &s->fit;
    fit->weights = ARENA_NEW(s->arena, double, s->network.size);
    if (s->arena->failed)
        return fault_no_memory(fault);
    for (size_t i = 0; i < count; i++)
        s->change_scale = hypot(s->change_scale, s->seen.changes[i] / sqrt((double)count));
    for (size_t i = 0; s->change_scale > 0 && i < count; i++)
        targets[i] = s->seen.changes[i] / s->change_scale;
    if (monitor->deadline > 0)
        monitor->deadline -= (1 - FIT_SHARE) * fmax(monitor->deadline - monitor_now(), 0);
    network_draw(&s->network, random, fit->weights);
    fit->rows = s->seen.count;
    fit->inputs = s->seen.states;
    fit->targets = targets;
    fit->monitor = monitor;
    return fit_run(fit, fault);
}

static bool check_clock(const Monitor *monitor, size_t done, size_t all, Fault *fault) {
    if (monitor_tick(monitor, (double)done / (double)all))
        return true;
    fault_set(fault, FAULT_TIMEOUT, "time ran out before the network was tested and rolled out");
    return fault_hint(fault, "ask for smaller layers, fewer steps, or a longer timeout");
}

/* The root-mean-square error of one step, in widths of the box. */
static bool test(const Surrogate *s, const Pairs *pairs, const Monitor *monitor, double *error,
                 Fault *fault) {
    Pass pass;
    if (!pass_init(&pass, s->arena, &s->network, TEST_ROWS, fault))
        return false;
    double sum = 0;
    for (size_t first = 0; first < pairs->count; first += TEST_ROWS) {
        if (!check_clock(monitor, first, pairs->count, fault))
            return false;
        pass.rows = pairs->count - first < TEST_ROWS ? pairs->count - first : TEST_ROWS;
        const double *outputs =
            pass_forward(&pass, s->fit.weights, pairs->states + first * pairs->size);
        for (size_t i = 0; i < pass.rows * pairs->size; i++) {
            double miss = s->change_scale * outputs[i] - pairs->changes[first * pairs->size + i];
            sum += miss * miss;
        }
    }
    *error = sqrt(sum / (double)(pairs->count * pairs->size)) / 2;
    return true;
}

static bool roll_out(Surrogate *s, const Monitor *monitor, Fault *fault) {
    size_t size = s->flow->size;
    const Range *box = s->training.box;
    double *inputs = ARENA_NEW(s->arena, double, size);
    Pass pass;
    if (!pass_init(&pass, s->arena, &s->network, 1, fault))
        return false;
    for (size_t n = 0; n < s->steps; n++) {
        if (!check_clock(monitor, n, s->steps, fault))
            return false;
        double *state = s->rollout + n * size;
        for (size_t k = 0; k < size; k++)
            inputs[k] = (state[k] - box[k].centre) / box[k].radius;
        const double *outputs = pass_forward(&pass, s->fit.weights, inputs);
        for (size_t k = 0; k < size; k++)
            state[size + k] = state[k] + s->change_scale * box[k].radius * outputs[k];
    }
    return true;
}

bool surrogate_solve(Surrogate *s, const Monitor *monitor, Answer *answer, Fault *fault) {
    *answer = (Answer){.tolerance = s->training.tolerance,
                       .estimate = NAN,
                       .trusted_until = NAN,
                       .true_error = NAN};
    double began = monitor_now();
    Stint stage = {.whole = monitor};
    Random random = {s->training.seed};
    answer->reached =
        flow_compile(s->flow, fault) && solve_truth(s, &stage, &answer->work, fault) &&
        (s->training.box || choose_box(s, fault)) && gather_data(s, &random, &stage, fault) &&
        train(s, &random, next_stage(&stage, 0.97), fault) &&
        test(s, &s->seen, next_stage(&stage, 0.98), &s->values[VALUE_TRAINING], fault) &&
        test(s, &s->unseen, next_stage(&stage, 0.99), &s->values[VALUE_ONE_STEP], fault) &&
        roll_out(s, next_stage(&stage, 1), fault) && surrogate_account(s, answer, fault) &&
        surrogate_list_arrays(s, answer, fault);
    answer->cut_short = s->fit.cut_short;
    answer->work.seconds = monitor_now() - began;
    return answer->reached;
}
