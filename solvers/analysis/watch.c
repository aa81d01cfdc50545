#include "solvers/analysis/watch.h"

#include "solvers/analysis/inquest.h"
#include "solvers/analysis/region.h"
#include "solvers/analysis/ritz.h"
#include "solvers/analysis/waves.h"
#include "solvers/time/central.h"

enum { GLANCE = 16, STARE = 60, LOOKS = 24, SPARING = 150 };

static const size_t MOST_WAVES_ALONG[AXIS_SPACE_COUNT + 1] = {1, 256, 32, 8};
static const double NUDGE = 0x1p-20;
static const double MOST_NUMBERS = 3e7; /* in Arnoldi's basis */

/* Growth is worth a warning from this much over the whole span. Where the rates themselves change
 * or grow, freezing them is too rough to tell, and it takes this much in one step. */
static const double NOTICEABLE = 1e-6, UNMISTAKABLE = 1e-2;

static const double BLOWN_UP = 30;   /* times the initial size */
static const double SAFETY = 0.8;    /* of a chosen step */
static const double TOLERABLE = 1e3; /* growth over the span, where every step has some */

static const Instability STABLE = {0, INFINITY};

struct Watch {
    Arena *arena;
    const Box *box;
    const System *system;
    const TimeMethod *method;
    const Response *response;
    bool central;
    double direction, span;
    Ode ode;
    TimeReport work;

    Mode *waves; /* NULL if the coefficients are not constant, or the grid is not even */
    size_t wave_count;
    bool waves_suffice;

    const Scheme *split; /* if the stepper splits it; there is then no response */
    double first_size;   /* of the state */

    size_t next_look;
    Instability finding;
    double found_at;
};

/* As the stepper sees it: forwards in time, and as a rate. */
static Mode as_rate(const Watch *watch, Mode mode) {
    if (!watch->central)
        return (Mode){watch->direction * mode.value, mode.doubt};
    double complex root = csqrt(mode.value);
    return (Mode){root, fmin(mode.doubt / (2 * cabs(root)), sqrt(mode.doubt))};
}

static Mode without_growth(Mode mode) {
    return (Mode){CMPLX(fmin(creal(mode.value), 0), cimag(mode.value)), mode.doubt};
}

/* The grid's own wavenumbers: all, or the longest, the shortest, and a sample between. The shortest
 * wave of a bounded axis depends on its conditions, and is left out. */
static size_t list_angles(const Basis *basis, size_t most, double *angles) {
    size_t points = basis->count[SITE_NODES];
    bool periodic = basis->axis.periodic;
    size_t period = periodic ? points : 2 * (points - 1);
    size_t first = !periodic, last = period / 2 - !periodic;
    size_t stride = 1 + (last - first) / most;
    size_t count = 0;
    for (size_t j = first; j <= last; j++) {
        if (j > first + 1 && j + 1 < last && j % stride)
            continue;
        angles[count++] = 2 * j == period ? M_PI : 2 * M_PI * (double)j / (double)period;
        if (j > 0)
            angles[count] = -angles[count - 1], count++;
    }
    return count;
}

static size_t modes_of_wave(const Watch *watch, const Waves *waves, const double *theta,
                            Mode *modes) {
    double complex stiffness[WAVES_MOST * WAVES_MOST / 4];
    double complex damping[WAVES_MOST * WAVES_MOST / 4];
    size_t count = waves->differential / (watch->central ? 2 : 1);
    bool found = watch->central ? waves_second_order(waves, theta, stiffness, damping) &&
                                      modes_of_matrix(count, stiffness, NULL, modes, NULL)
                                : waves_modes(waves, theta, modes);
    for (size_t i = 0; found && i < count; i++)
        modes[i] = as_rate(watch, modes[i]);
    return found ? count : 0;
}

static void list_waves(Watch *watch, const Waves *waves) {
    const Box *box = watch->box;
    size_t most = MOST_WAVES_ALONG[box->dimensions];
    double angles[AXIS_SPACE_COUNT][2 * (most + 5)];
    memset(angles, 0, sizeof angles);
    Extents counts = {{1, 1, 1}};
    for (int a = 0; a < box->dimensions; a++)
        counts.of[a] = list_angles(box->basis[a], most, angles[a]);
    watch->waves = ARENA_NEW(watch->arena, Mode, extents_size(counts) * waves->differential);
    for (size_t i = 0; watch->waves && i < extents_size(counts); i++) {
        double theta[AXIS_SPACE_COUNT] = {0};
        for (int a = 0; a < box->dimensions; a++)
            theta[a] = angles[a][extents_index(counts, i, a)];
        if (theta[0] >= 0 || waves->is_complex)
            watch->wave_count +=
                modes_of_wave(watch, waves, theta, watch->waves + watch->wave_count);
    }
}

/* False if some axis has no even grid. */
static bool describe_grid(const Box *box, WaveGrid *grid) {
    *grid = (WaveGrid){.frozen_at = {NAN, NAN, NAN, NAN}};
    for (int a = 0; a < box->dimensions; a++) {
        const Basis *basis = box->basis[a];
        if (basis->grid.nodes || !difference_has_symbol(basis->grid.space))
            return false;
        grid->spaces[a] = basis->grid.space;
        grid->spacing[a] =
            axis_length(&basis->axis) / (double)(basis->count[SITE_NODES] - !basis->axis.periodic);
    }
    return true;
}

static void find_waves(Watch *watch, const Scheme *scheme) {
    WaveGrid grid;
    if (!describe_grid(watch->box, &grid))
        return;
    Arena scratch = {0};
    Waves waves;
    if (waves_init(&waves, &scratch, scheme, &grid, &(Fault){0}) && !waves.nonlinear) {
        list_waves(watch, &waves);
        watch->waves_suffice = scheme->problem.periodic;
    }
    arena_release(&scratch);
}

Watch *watch_new(const Box *box, const Scheme *scheme, const System *system,
                 const TimeMethod *method) {
    Arena *arena = box->arena;
    const Axis *time = &box->axes[AXIS_TIME];
    if (method->stepper && method->stepper->splits && scheme && method->dt > 0)
        return arena_copy(arena, &(Watch){arena, box, system, method, .split = scheme}, 1,
                          sizeof(Watch));
    if (!method->stepper || !method->stepper->family->formula)
        return NULL;
    const Response *response = response_new(arena, method);
    Watch *watch = ARENA_NEW(arena, Watch, 1);
    if (arena->failed || region_is_a_stable(response))
        return NULL;
    bool central = response->formula.multistep.central && central_applies(system);
    *watch = (Watch){arena,
                     box,
                     system,
                     method,
                     central ? response_new_central(arena) : response,
                     central,
                     .direction = copysign(1, axis_length(time)),
                     .span = fabs(axis_length(time))};
    if (scheme && box->dimensions)
        find_waves(watch, scheme);
    if (!watch->waves_suffice)
        ode_init(&watch->ode, arena, system, &watch->work);
    return arena->failed ? NULL : watch;
}

static size_t measure(Watch *watch, RitzTask task, Mode *modes) {
    size_t affordable = (size_t)(MOST_NUMBERS / (double)watch->system->size);
    task.ode = &watch->ode;
    task.second_order = watch->central;
    task.most = task.most < affordable ? task.most : affordable;
    size_t count = watch->waves_suffice || task.most < 4 ? 0 : ritz_modes(&task, modes);
    for (size_t i = 0; i < count; i++)
        modes[i] = as_rate(watch, modes[i]);
    return count;
}

/* The least of the modes' longest steps, and of `longest`. */
static double shorten(const Watch *watch, const Mode *modes, size_t count, double allowed_rate,
                      double longest, double *radius) {
    for (size_t i = count; i-- > 0;) {
        Mode mode = without_growth((Mode){.value = modes[i].value});
        *radius = fmax(*radius, cabs(modes[i].value));
        if (longest > 0 &&
            (isinf(longest) ||
             response_least_growth(watch->response, mode, longest) > longest * allowed_rate))
            longest = fmin(longest, region_step(watch->response, mode, allowed_rate));
    }
    return longest;
}

double watch_choose_step(Watch *watch, const double *state) {
    Mode modes[MODES_MOST];
    RitzTask task = {.t = watch->box->axes[AXIS_TIME].from, state, .nudge = NUDGE, GLANCE};
    size_t count = measure(watch, task, modes);
    double allowed_rate = log(TOLERABLE) / watch->span;
    double radius = 0;
    double longest = shorten(watch, modes, count, allowed_rate, INFINITY, &radius);
    longest = shorten(watch, watch->waves, watch->wave_count, allowed_rate, longest, &radius);
    return longest > 0 ? SAFETY * longest : 1 / radius;
}

/* A real part that is all rounding is 0. A value that has not converged is taken as it is, unless
 * its doubt leaves the limit wide open. */
static double limit_of(const Watch *watch, Mode mode) {
    bool neutral = fabs(creal(mode.value)) <= fmin(mode.doubt, 1e-6 * cabs(mode.value));
    Mode plain = {.value = CMPLX(neutral ? 0 : creal(mode.value), cimag(mode.value))};
    double limit = region_step(watch->response, plain, 0);
    if (mode.doubt <= 1e-6 * cabs(mode.value))
        return limit;
    double lenient = region_step(watch->response, mode, 0);
    return lenient < 1.25 * limit ? limit : lenient;
}

/* A mode that grows by itself has no sharp limit: it is only to gain little more. */
static Instability judge(const Watch *watch, const Mode *modes, size_t count, double dt,
                         bool constant, Instability finding) {
    for (size_t i = count; i-- > 0;) {
        Mode mode = without_growth(modes[i]);
        bool grows = creal(modes[i].value) > mode.doubt;
        bool settled = constant && !grows && mode.doubt <= 1e-6 * cabs(mode.value);
        double growth = response_least_growth(watch->response, mode, dt);
        if (!(growth > (settled ? NOTICEABLE * dt / watch->span : UNMISTAKABLE)))
            continue;
        finding.growth = fmax(finding.growth, growth);
        if (finding.limit > 0 &&
            response_growth(watch->response, fmin(finding.limit, dt) * mode.value) > 0)
            finding.limit =
                fmin(finding.limit, grows ? region_step(watch->response, mode, UNMISTAKABLE / dt)
                                          : limit_of(watch, mode));
    }
    return finding;
}

/* A short Arnoldi process tells whether the step is anywhere near the limit. The long one has
 * another nudge, so that a jump in f, whose slope depends on the nudge, is not taken for a rate. */
static Instability judge_state(Watch *watch, RitzTask task, double dt, Instability finding) {
    bool constant = watch->system->constant_jacobian;
    Mode modes[2][MODES_MOST];
    double radii[2] = {0};
    size_t few = measure(watch, task, modes[0]);
    if (shorten(watch, modes[0], few, (constant ? 0 : UNMISTAKABLE / 2) / dt, 1.25 * dt, radii) >=
        1.25 * dt)
        return finding;
    task.most = STARE;
    task.nudge *= 16;
    size_t many = measure(watch, task, modes[1]);
    shorten(watch, modes[1], many, 0, 0, radii + 1);
    if (radii[1] < 0.6 * radii[0])
        return finding;
    return judge(watch, modes[0], few, dt, constant,
                 judge(watch, modes[1], many, dt, constant, finding));
}

static bool is_unchanging(const Watch *watch) {
    return watch->waves || watch->system->constant_jacobian;
}

/* Often at first, where stiffness tends to set in; then at even intervals. A look at a large system
 * costs as much as dozens of steps. */
static size_t next_look(const Watch *watch, size_t steps) {
    double interval = fmin((double)steps, watch->span / watch->method->dt / LOOKS);
    return steps + (size_t)fmax(interval, watch->system->size <= GLANCE ? 1 : SPARING);
}

static void look_for_blow_up(Watch *watch, size_t steps, double t, const double *state) {
    const Box *box = watch->box;
    double size = vector_largest(state, watch->system->size);
    WaveGrid grid;
    if (steps == 0) {
        watch->first_size = size;
        watch->found_at = t;
    }
    if (size <= BLOWN_UP * watch->first_size)
        return;
    watch->next_look = SIZE_MAX;
    bool truncated = box->dimensions && box->basis[0]->grid.dealias == DEALIAS_TWO_THIRDS;
    if (describe_grid(box, &grid))
        watch->finding = inquest_hold(watch->split, grid, truncated ? 2 * M_PI / 3 : 0.999 * M_PI,
                                      watch->method, UNMISTAKABLE);
}

void watch_look(Watch *watch, size_t steps, double t, const double *state) {
    if (watch->split) {
        look_for_blow_up(watch, steps, t, state);
        return;
    }
    double h = fmin(watch->method->dt, watch->span);
    Instability finding = judge(watch, watch->waves, watch->wave_count, h, true, STABLE);
    watch->finding =
        judge_state(watch, (RitzTask){.t = t, state, .nudge = NUDGE, GLANCE}, h, finding);
    watch->found_at = t;
    watch->next_look =
        watch->finding.growth > 0 || is_unchanging(watch) ? SIZE_MAX : next_look(watch, steps);
}

bool watch_is_due(const Watch *watch, size_t steps) {
    return steps >= watch->next_look;
}

const char *watch_verdict(const Watch *watch, Arena *arena) {
    if (watch->response && !watch->response->zero_stable)
        return "the method is not zero-stable: it magnifies errors at any step, so the stable "
               "limit is 0";
    if (watch->finding.growth == 0)
        return NULL;
    int digits = 3 + (int)fmin(fmax(-log10(watch->finding.growth), 0), 12);
    const char *when = is_unchanging(watch)
                           ? ""
                           : arena_format(arena, " at %s = %.4g", watch->box->axes[AXIS_TIME].name,
                                          watch->found_at);
    return arena_format(arena,
                        "%s is unstable with dt = %.6g%s: some errors grow %.*g times in each "
                        "step; the stable limit is dt = %.4g%s",
                        watch->method->stepper->name, watch->method->dt, when ? when : "", digits,
                        exp(watch->finding.growth), watch->finding.limit,
                        watch->finding.limit > 0 ? "" : ", so this problem needs another stepper");
}
