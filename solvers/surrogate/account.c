/* Measures the roll-out, and tells the user what was trained and how far to trust it. */
#include "solvers/linalg/vector.h"
#include "solvers/surrogate/job.h"

#include <float.h>
#include <math.h>

const char *const SURROGATE_VALUE_NAMES[SURROGATE_VALUE_COUNT] = {
    [VALUE_ONE_STEP] = "one_step_error",
    [VALUE_ROLLOUT] = "rollout_error",
    [VALUE_TRAINING] = "training_error"};

static const char *time_name(const Surrogate *s) {
    return s->flow->problem->axes[AXIS_TIME].name;
}

static void describe_method(const Surrogate *s, Answer *answer) {
    const Training *training = &s->training;
    double *widths = ARENA_NEW(s->arena, double, training->hidden_count);
    for (size_t l = 0; widths && l < training->hidden_count; l++)
        widths[l] = (double)training->hidden[l];
    const char *state = flow_name(s->flow, 0);
    for (size_t k = 1; state && k < s->flow->size; k++)
        state = arena_format(s->arena, "%s, %s", state, flow_name(s->flow, k));
    answer_set(answer, (Setting){"state", .text = state});
    answer_set(answer, (Setting){"dt", .number = fabs(s->dt)});
    answer_set(answer, (Setting){"layers", .list = widths, .count = training->hidden_count});
    answer_set(answer, (Setting){"activation", .text = "tanh"});
    answer_set(answer, (Setting){"weights", .number = (double)s->network.size});
    answer_set(answer, (Setting){"trajectories", .number = (double)s->seen.trajectories});
    answer_set(answer, (Setting){"pairs", .number = (double)s->seen.count});
    answer_set(answer, (Setting){"test_trajectories", .number = (double)s->unseen.trajectories});
    answer_set(answer, (Setting){"seed", .number = (double)training->seed});
    answer_set(answer, (Setting){"optimiser", .text = s->fit.optimiser->name});
    answer_set(answer, (Setting){"iterations", .number = (double)s->fit.iterations});
}

/* The root-mean-square distance from the true solution after the start, in widths of the box. */
static double distance_from_truth(const Surrogate *s, const double *rows) {
    size_t size = s->flow->size;
    double sum = 0;
    for (size_t i = size; i < (s->steps + 1) * size; i++) {
        double miss = (rows[i] - s->truth[i]) / (2 * s->training.box[i % size].radius);
        sum += miss * miss;
    }
    return sqrt(sum / (double)(s->steps * size));
}

static void list_values(Surrogate *s, Answer *answer) {
    s->values[VALUE_ROLLOUT] = distance_from_truth(s, s->rollout);
    answer->values = ARENA_NEW(s->arena, Value, SURROGATE_VALUE_COUNT);
    for (size_t v = 0; answer->values && v < SURROGATE_VALUE_COUNT; v++)
        answer->values[answer->value_count++] =
            (Value){SURROGATE_VALUE_NAMES[v], .count = 1, .re = &s->values[v],
                    .estimate = v == VALUE_ROLLOUT ? distance_from_truth(s, s->check) : NAN};
}

/* A component's largest magnitude (1 if it has none), or the box's width if that is less. */
static double error_scale(const Surrogate *s, size_t k) {
    double peak = 0;
    for (size_t n = 0; n <= s->steps; n++)
        peak = fmax(peak, fabs(s->truth[n * s->flow->size + k]));
    return fmin(peak > 0 ? peak : 1, 2 * s->training.box[k].radius);
}

typedef struct {
    double error, doubt; /* of the roll-out, with the doubt; and of the true solution */
    size_t trusted;      /* steps within the tolerance */
} Measure;

static Measure measure(const Surrogate *s) {
    Measure found = {.trusted = s->steps};
    for (size_t k = 0; k < s->flow->size; k++) {
        double scale = error_scale(s, k);
        for (size_t n = 1; n <= s->steps; n++) {
            size_t i = n * s->flow->size + k;
            double doubt =
                (fabs(s->check[i] - s->truth[i]) + DBL_EPSILON * fabs(s->truth[i])) / scale;
            double error = fabs(s->rollout[i] - s->truth[i]) / scale + doubt;
            found.error = larger_magnitude(found.error, error);
            found.doubt = larger_magnitude(found.doubt, doubt);
            if (!(error <= s->training.tolerance) && n <= found.trusted)
                found.trusted = n - 1;
        }
    }
    return found;
}

static const char *obstacle(const Surrogate *s, Measure found, bool outside) {
    if (found.doubt > s->training.tolerance)
        return "the true solution is itself that uncertain, as in chaos, so no map could follow it";
    if (outside)
        return "the solution goes where the network was not trained, so widen the box";
    if (s->fit.cut_short)
        return "the training was cut short";
    if (s->values[VALUE_ONE_STEP] > 3 * s->values[VALUE_TRAINING])
        return "the network does worse on new trajectories than on its own, so more may help";
    return "the errors of the steps add up; a smaller box, another dt or other layers may help";
}

static void state_accuracy(const Surrogate *s, bool outside, Answer *answer) {
    Measure found = measure(s);
    answer->estimate = found.error;
    answer->met = found.error <= answer->tolerance;
    answer->how = arena_format(
        s->arena,
        "the largest error in %zu steps of the roll-out, up to %s = %.6g, against the solver, "
        "whose own uncertainty of %.1e is included; it says nothing of other starts",
        s->steps, time_name(s), s->times[s->steps], found.doubt);
    if (answer->met)
        return;
    answer->trusted_until = s->times[found.trusted];
    answer_warn(answer, "tolerance_not_met",
                arena_format(s->arena, "the roll-out is off by %.2g, above the tolerance of %g: %s",
                             found.error, answer->tolerance, obstacle(s, found, outside)));
}

/* The first row at which a component is outside both the box and the range of the training data;
 * past the last if there is none. */
static size_t find_exit(const Surrogate *s, const double *rows, size_t k) {
    size_t size = s->flow->size;
    double low = -1;
    double high = 1;
    for (size_t i = 0; i < s->seen.count; i++) {
        low = fmin(low, s->seen.states[i * size + k]);
        high = fmax(high, s->seen.states[i * size + k]);
    }
    Range range = s->training.box[k];
    double slack = 0.01; /* a solution that settles on a side has not left */
    size_t n = 0;
    for (; n <= s->steps; n++) {
        double position = (rows[n * size + k] - range.centre) / range.radius;
        if (!(low - slack <= position && position <= high + slack))
            break;
    }
    return n;
}

static bool warn_of_exit(const Surrogate *s, const double *rows, const char *what, Answer *answer) {
    size_t first = s->steps + 1;
    size_t culprit = 0;
    for (size_t k = 0; k < s->flow->size; k++) {
        size_t n = find_exit(s, rows, k);
        culprit = n < first ? k : culprit;
        first = n < first ? n : first;
    }
    if (first <= s->steps)
        answer_warn(
            answer, "outside_training",
            arena_format(s->arena,
                         "%s is outside the region trained on at %s = %.6g, where %s = %.6g", what,
                         time_name(s), s->times[first], flow_name(s->flow, culprit),
                         rows[first * s->flow->size + culprit]));
    return first <= s->steps;
}

static void warn_of_training(const Surrogate *s, Answer *answer) {
    size_t broken = s->seen.broken + s->unseen.broken;
    if (broken > 0)
        answer_warn(answer, "trajectories_cut",
                    arena_format(s->arena,
                                 "%zu of %zu trajectories ran away or could not be solved, and "
                                 "count only up to there",
                                 broken, s->seen.trajectories + s->unseen.trajectories));
    if (s->fit.cut_short)
        answer_warn(answer, "training_cut_short",
                    arena_format(s->arena,
                                 "the timeout ended the training after %zu of %zu iterations",
                                 s->fit.iterations, s->fit.most_iterations));
}

bool surrogate_account(Surrogate *s, Answer *answer, Fault *fault) {
    describe_method(s, answer);
    list_values(s, answer);
    bool outside = warn_of_exit(s, s->truth, "the true solution", answer);
    if (!outside)
        warn_of_exit(s, s->rollout, "the roll-out", answer);
    state_accuracy(s, outside, answer);
    warn_of_training(s, answer);
    return !s->arena->failed || fault_no_memory(fault);
}
