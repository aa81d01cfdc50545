/* What every kind of job answers with. */
#ifndef COURANT_VERIFY_ANSWER_H
#define COURANT_VERIFY_ANSWER_H

#include "solvers/base/array.h"
#include "solvers/verify/verify.h"

#include <math.h>

/* One entry of the method that was run: a text, a flag, a list or else a number. */
typedef struct {
    const char *name;
    const char *member; /* set if the entry is an object; its members follow one another */
    const char *text;
    bool is_flag;
    double number;
    const double *list;
    size_t count;
} Setting;

/* A number or a list of numbers, unless one of the last four members says otherwise. Expectations
 * read the numbers: a flag as 0 or 1, and rows one after another. */
typedef struct Value {
    const char *name;
    bool is_list;
    size_t count;
    const double *re, *im; /* im is NULL for a real value */
    double estimate;       /* absolute; not finite if there is none */

    bool is_flag;
    size_t columns;              /* the list is written in rows of this length */
    const char *const *texts;    /* written instead of the numbers; one that is NULL as null */
    const struct Value *members; /* an object of `count` values */
} Value;

typedef struct {
    const char *code, *detail;
} Warning;

typedef struct {
    size_t steps, rejected, evaluations, jacobians, factorisations;
    double seconds;
} Work;

enum { ANSWER_MOST_SETTINGS = 32, ANSWER_MOST_WARNINGS = 8 };

/* A number that does not apply is NaN. */
typedef struct {
    bool reached; /* there is something to show, perhaps only part of a failed solve */
    bool cut_short;
    Setting settings[ANSWER_MOST_SETTINGS];
    size_t setting_count;

    double estimate, tolerance, trusted_until, true_error;
    bool met, has_exact;
    bool l1; /* errors are means, not maxima */
    const char *how;
    const Rung *history;
    size_t history_count;

    Value *values;
    size_t value_count;
    Array *arrays;
    size_t array_count;
    Work work;
    Warning warnings[ANSWER_MOST_WARNINGS];
    size_t warning_count;
} Answer;

static inline Answer answer_empty(void) {
    return (Answer){.estimate = NAN, .tolerance = NAN, .trusted_until = NAN, .true_error = NAN};
}

static inline void answer_set(Answer *answer, Setting setting) {
    if (answer->setting_count < ANSWER_MOST_SETTINGS)
        answer->settings[answer->setting_count++] = setting;
}

static inline void answer_warn(Answer *answer, const char *code, const char *detail) {
    if (detail && answer->warning_count < ANSWER_MOST_WARNINGS)
        answer->warnings[answer->warning_count++] = (Warning){code, detail};
}

#endif
