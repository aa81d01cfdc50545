#include "solvers/analysis/dispersion.h"

#include <math.h>
#include <stdlib.h>

enum { DECADES = 24, PER_DECADE = 4, SLOPE_POINTS = 7 };

static const double MARGIN = 16; /* on the doubt about a rate */

static int by_frequency(const void *first, const void *second) {
    double complex a = ((const Mode *)first)->value;
    double complex b = ((const Mode *)second)->value;
    double ahead = cimag(a) != cimag(b) ? cimag(b) - cimag(a) : creal(a) - creal(b);
    return (ahead > 0) - (ahead < 0);
}

static double unless_doubtful(double x, double doubt) {
    return fabs(x) <= doubt ? 0 : x;
}

static void to_angles(const Waves *waves, const double *direction, double k, double *theta) {
    for (int a = 0; a < AXIS_SPACE_COUNT; a++)
        theta[a] = k * direction[a] * waves->grid.spacing[a];
}

bool dispersion_branches(const Waves *waves, const double *direction, double k, Mode *modes) {
    double theta[AXIS_SPACE_COUNT];
    to_angles(waves, direction, k, theta);
    if (!waves_modes(waves, theta, modes))
        return false;
    for (Mode *mode = modes; mode < modes + waves->differential; mode++)
        mode->value = CMPLX(unless_doubtful(creal(mode->value), mode->doubt),
                            waves->size > 1 ? unless_doubtful(cimag(mode->value), mode->doubt)
                                            : cimag(mode->value));
    qsort(modes, waves->differential, sizeof *modes, by_frequency);
    return true;
}

static int order_of(const WaveTerm *term) {
    int order = 0;
    for (const WaveFactor *factor = term->factors; factor; factor = factor->next)
        order += factor->difference->order;
    return order;
}

/* The geometric mean of the wavenumbers at which two terms of one entry are equal. */
static double natural_wavenumber(const Waves *exact) {
    double sum = 0;
    int pairs = 0;
    for (const WaveTerm *a = exact->terms; a < exact->terms + exact->count; a++)
        for (const WaveTerm *b = a + 1; b < exact->terms + exact->count && b->row == a->row; b++)
            if (a->column == b->column && order_of(a) != order_of(b)) {
                sum += log(cabs(a->coefficient / b->coefficient)) / (order_of(b) - order_of(a));
                pairs++;
            }
    return pairs ? exp(sum / pairs) : 1;
}

double dispersion_reach(const Waves *exact) {
    return sheet_round(4 * natural_wavenumber(exact), natural_wavenumber(exact));
}

/* What has been seen on the way out along one direction. */
typedef struct {
    double
        growth[2 * PER_DECADE + 1]; /* that is certain, at the latest wavenumbers, newest first */
    bool rising;                    /* at the last of them where it could be told */
    Mode speeds[WAVES_MOST];
    bool has_speeds;
} Trail;

static void note_growth(Trail *trail, const Mode *modes, size_t n, WaveCharacter *character) {
    double certain = 0;
    double possible = -INFINITY;
    double total = 0; /* a mode that decays as fast as another grows loses nothing */
    for (size_t i = 0; i < n; i++) {
        double growth = creal(modes[i].value);
        certain = growth > MARGIN * modes[i].doubt ? fmax(certain, growth) : certain;
        possible = fmax(possible, growth + MARGIN * modes[i].doubt);
        total += growth + MARGIN * modes[i].doubt;
    }
    character->dissipative |= total < 0;
    character->grows |= certain > 0;
    if (certain == 0 && possible >= trail->growth[0])
        return;
    for (int i = 2 * PER_DECADE; i > 0; i--)
        trail->growth[i] = trail->growth[i - 1];
    trail->growth[0] = certain;
    trail->rising = certain > 1.5 * trail->growth[2 * PER_DECADE];
}

static void note_speeds(Trail *trail, const Mode *modes, size_t n, double k,
                        WaveCharacter *character) {
    for (size_t i = 0; i < n; i++) {
        double speed = cimag(modes[i].value) / k;
        Mode now = {speed, MARGIN * modes[i].doubt / k + 1e-13 * fabs(speed)};
        character->dispersive |= trail->has_speeds && cabs(now.value - trail->speeds[i].value) >
                                                          now.doubt + trail->speeds[i].doubt;
        trail->speeds[i] = now;
    }
    trail->has_speeds = true;
}

/* A Jordan block whose coupling keeps pace with k. Only equations of first order in time are asked:
 * in the others u_t is rightly a derivative rougher than u. */
static bool is_defective(const Waves *exact, const double *direction, double k) {
    double complex a[2][WAVES_MOST * WAVES_MOST];
    Mode modes[WAVES_MOST];
    size_t n = exact->differential;
    for (size_t i = 0; i < n; i++)
        if (exact->problem->variables[exact->variable[i]].time_order > 0)
            return false;
    double size[2] = {0};
    for (int far = 0; far < 2; far++) {
        double theta[AXIS_SPACE_COUNT];
        to_angles(exact, direction, far ? 16 * k : k, theta);
        if (!waves_matrix(exact, theta, true, a[far], NULL))
            return false;
        for (size_t i = 0; i < n * n; i++)
            size[far] = fmax(size[far], cabs(a[far][i]));
    }
    if (size[1] < 8 * size[0] || !modes_of_matrix(n, a[1], NULL, modes, NULL))
        return false;
    for (size_t i = 0; i < n; i++)
        if (creal(modes[i].value) > -1e-6 * size[1] && modes_deficiency(n, a[1], modes, i, 1))
            return true;
    return false;
}

static void follow(const Waves *exact, const double *direction, WaveCharacter *character) {
    double middle = natural_wavenumber(exact);
    Trail trail = {0};
    Mode modes[WAVES_MOST];
    for (int step = -DECADES * PER_DECADE; step <= DECADES * PER_DECADE; step++) {
        double k = middle * pow(10, (double)step / PER_DECADE);
        if (!dispersion_branches(exact, direction, k, modes))
            continue;
        note_growth(&trail, modes, exact->differential, character);
        note_speeds(&trail, modes, exact->differential, k, character);
    }
    character->well_posed &= !trail.rising;
    character->defective |= is_defective(exact, direction, 1e9 * middle);
}

WaveCharacter dispersion_character(const Waves *exact, const Monitor *monitor) {
    WaveCharacter character = {.well_posed = true};
    int dimensions = exact->problem->dimensions;
    int reach = dimensions == 2 ? 4 : dimensions == 3 ? 2 : 1;
    int side = 2 * reach + 1;
    int count = (int)lround(pow(side, dimensions));
    for (int index = exact->is_complex ? 0 : count / 2; index < count && monitor_tick(monitor, 0.1);
         index++) {
        double direction[AXIS_SPACE_COUNT] = {0};
        for (int a = 0, rest = index; a < dimensions; a++, rest /= side)
            direction[a] = rest % side - reach;
        if (index != count / 2 || dimensions == 0)
            follow(exact, direction, &character);
    }
    character.dispersive &= dimensions > 0;
    character.well_posed &= !character.defective;
    return character;
}

void dispersion_array(Sheet sheet, const char *name, size_t branches, const WaveLine *line,
                      const double *data) {
    sheet_array(sheet,
                branches > 1
                    ? (Array){name, .rank = 2, {branches, line->count}, {"branch", "k"}, data}
                    : (Array){name, .rank = 1, {line->count}, {"k"}, data});
}

/* d omega / dk of each branch. At k = 0, where branches meet, it is taken from one side. */
static void differentiate(const Waves *exact, const double *direction, double k, double step,
                          double *slopes) {
    double offsets[SLOPE_POINTS];
    double weights[SLOPE_POINTS];
    for (int j = 0; j < SLOPE_POINTS; j++)
        offsets[j] = k == 0 ? j + 1 : j - SLOPE_POINTS / 2;
    stencil_weights(1, offsets, SLOPE_POINTS, weights);
    for (int j = 0; j < SLOPE_POINTS; j++) {
        Mode modes[WAVES_MOST];
        bool found = dispersion_branches(exact, direction, k + offsets[j] * step, modes);
        for (size_t i = 0; i < exact->differential; i++)
            slopes[i] -= found ? weights[j] * cimag(modes[i].value) / step : NAN;
    }
}

enum { GROWTH, FREQUENCY, PHASE_SPEED, GROUP_SPEED, ARRAYS };

/* A slope that changes with the step lies at a kink, where two branches cross, and is left out.
 * Returns the largest relative error of the others. */
static double fill_arrays(const Waves *exact, const WaveLine *line, size_t at,
                          double *arrays[ARRAYS]) {
    double k = line->k[at];
    double step = 1e-3 * (k == 0 ? natural_wavenumber(exact) : k);
    double slopes[2][WAVES_MOST] = {{0}};
    Mode modes[WAVES_MOST];
    Mode beyond[WAVES_MOST] = {{0}}; /* gives a scale where the slope is 0 */
    bool found = dispersion_branches(exact, line->direction, k, modes);
    dispersion_branches(exact, line->direction, k + 1e3 * step, beyond);
    differentiate(exact, line->direction, k, step / 2, slopes[0]);
    differentiate(exact, line->direction, k, step, slopes[1]);
    double worst = 0;
    for (size_t i = 0, entry = at; i < exact->differential; i++, entry += line->count) {
        double omega = found ? 0 - cimag(modes[i].value) : NAN;
        double size = fabs(slopes[0][i]) + cabs(beyond[i].value) / fabs(k + 1e3 * step);
        double miss = fabs(slopes[0][i] - slopes[1][i]) + 1e-11 * size;
        double slope = miss <= 1e-7 * size ? sheet_round(slopes[0][i], miss) : NAN;
        worst = isnan(slope) ? worst : fmax(worst, 2 * miss / size);
        arrays[GROWTH][entry] = found ? creal(modes[i].value) : NAN;
        arrays[FREQUENCY][entry] = omega;
        arrays[PHASE_SPEED][entry] = k != 0 ? omega / k : omega == 0 ? slope : NAN;
        arrays[GROUP_SPEED][entry] = slope;
    }
    return worst;
}

double dispersion_arrays(const Waves *exact, const WaveLine *line, const Monitor *monitor,
                         Sheet sheet) {
    static const char *const NAMES[ARRAYS] = {"growth", "frequency", "phase_speed", "group_speed"};
    size_t n = exact->differential;
    double *arrays[ARRAYS];
    double *branches = ARENA_NEW(sheet.arena, double, n);
    for (int i = 0; i < ARRAYS; i++)
        arrays[i] = ARENA_NEW(sheet.arena, double, n * line->count);
    if (sheet.arena->failed)
        return NAN;
    double estimate = 1e-11;
    for (size_t at = 0; at < line->count && monitor_tick(monitor, 0.2); at++)
        estimate = fmax(estimate, fill_arrays(exact, line, at, arrays));
    for (size_t i = 0; i < n; i++)
        branches[i] = (double)i;
    sheet_axis(sheet, "k", line->k, line->count);
    if (n > 1)
        sheet_axis(sheet, "branch", branches, n);
    for (int i = 0; i < (exact->problem->dimensions ? ARRAYS : PHASE_SPEED); i++)
        dispersion_array(sheet, NAMES[i], n, line, arrays[i]);
    return estimate;
}
