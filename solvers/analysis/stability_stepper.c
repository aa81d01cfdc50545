#include "solvers/analysis/bench.h"
#include "solvers/analysis/region.h"
#include "solvers/analysis/stability.h"

enum { HALF_HEIGHT = 50, SIDE = 2 * HALF_HEIGHT + 1 };

static const double PRECISION = 1e-10; /* of a limit, relative; less where two roots meet */

static double add_limit(Sheet sheet, const char *name, const Response *response,
                        double complex direction) {
    double reach = region_reach(response, direction);
    sheet_number(sheet, name, sheet_round(reach, PRECISION / 100 * reach),
                 isinf(reach) ? 0 : PRECISION * reach);
    return reach;
}

static double amplification_at(const Response *response, double complex z) {
    Mode roots[RESPONSE_MOST_ROOTS];
    double largest = response->roots(response, z, roots) ? 0 : INFINITY;
    for (size_t i = 0; isfinite(largest) && i < response->degree; i++)
        largest = fmax(largest, cabs(roots[i].value));
    return largest;
}

/* The largest root on a square about the region; it is symmetric about the real axis. */
static void draw_region(Sheet sheet, const Response *response, double real, double imaginary) {
    double *re = ARENA_NEW(sheet.arena, double, SIDE);
    double *im = ARENA_NEW(sheet.arena, double, SIDE);
    double *region = ARENA_NEW(sheet.arena, double, SIDE *SIDE);
    if (sheet.arena->failed)
        return;
    double extent = fmax(fmax(real, isinf(imaginary) ? 0 : imaginary), 0.5);
    double half = isinf(extent) ? 10 : sheet_round(1.5 * extent, 0.2 * extent);
    for (int i = 0; i < SIDE; i++) {
        im[i] = half * (i - HALF_HEIGHT) / HALF_HEIGHT;
        re[i] = half * (i - HALF_HEIGHT - (isinf(extent) ? -10 : 20)) / HALF_HEIGHT;
    }
    for (int i = 0; i <= HALF_HEIGHT; i++)
        for (int j = 0; j < SIDE; j++)
            region[i * SIDE + j] = region[(SIDE - 1 - i) * SIDE + j] =
                amplification_at(response, CMPLX(re[j], im[i]));
    sheet_axis(sheet, "im", im, SIDE);
    sheet_axis(sheet, "re", re, SIDE);
    sheet_array(sheet, (Array){"region", .rank = 2, {SIDE, SIDE}, {"im", "re"}, region});
}

static const char *explain(const Stepper *stepper) {
    if (stepper->splits && !stepper->exact)
        return "u' = lambda u is all linear part; the explicit limits are for a lambda in the rest";
    if (stepper->family->self_paced)
        return "its order varies; this is the highest, whose region is the smallest";
    return "the roots of the method on u' = lambda u, with z = lambda dt";
}

bool stability_of_stepper(const TimeMethod *method, Sheet sheet, Fault *fault) {
    const Stepper *stepper = method->stepper;
    TimeTraits traits;
    const Response *response = stepper->family->formula
                                   ? response_new(sheet.arena, method)
                                   : bench_response(sheet.arena, method, false);
    const Response *rest =
        stepper->splits && !stepper->exact ? bench_response(sheet.arena, method, true) : NULL;
    if (sheet.arena->failed)
        return fault_no_memory(fault);
    if (!time_method_inspect(method, &traits, fault))
        return false;
    sheet_number(sheet, "order", stepper->exact ? INFINITY : (double)traits.order, 0);
    double real = add_limit(sheet, "real_limit", response, -1.0);
    double imaginary = add_limit(sheet, "imaginary_limit", response, I);
    sheet_flag(sheet, "a_stable", isinf(real + imaginary) && region_is_a_stable(response));
    sheet_flag(sheet, "zero_stable", response->zero_stable);
    if (rest) {
        add_limit(sheet, "explicit_real_limit", rest, -1.0);
        add_limit(sheet, "explicit_imaginary_limit", rest, I);
    }
    draw_region(sheet, response, real, imaginary);
    answer_set(sheet.answer, (Setting){"why", .text = explain(stepper)});
    return sheet_close(sheet, PRECISION, "by bisection, with power series near the origin", fault);
}
