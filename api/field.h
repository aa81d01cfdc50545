/* A part of a spec with its JSON pointer, read as the type that it should have. A member that is
 * null counts as absent. Lists of names end with NULL. */
#ifndef COURANT_API_FIELD_H
#define COURANT_API_FIELD_H

#include "solvers/expr/scope.h"

#include <cjson/cJSON.h>

typedef struct {
    Arena *arena;
    const cJSON *json; /* NULL if absent */
    const char *pointer;
} Field;

Field field_member(Field object, const char *key);

/* Walks a list or an object. Start with an item whose json is NULL; *index counts from 0. */
bool field_next(Field parent, Field *item, size_t *index);

size_t field_length(Field field);

/* Refuses a field with the wrong type: "... must be <wanted>". */
bool field_refuse(Field field, const char *wanted, Fault *fault);

/* An absent field passes. */
bool field_check_object(Field field, Fault *fault);

/* Refuses keys that are not known, and those `planned`, which the contract has and this build
 * lacks. */
bool field_check_keys(Field object, const char *const *known, const char *const *planned,
                      Fault *fault);

bool field_require(Field field, const char *example, Fault *fault);

/* Each of these leaves its result as it is if the field is absent. Where there is a scope, a
 * formula may stand for a number. */
bool field_read_flag(Field field, bool *flag, Fault *fault);
bool field_read_text(Field field, const char **text, Fault *fault);
bool field_read_choice(Field field, const char *const *names, const char *const *planned,
                       size_t *index, Fault *fault);
bool field_read_number(Field field, Scope *scope, double *number, Fault *fault);
bool field_read_positive(Field field, Scope *scope, double *number, Fault *fault);
bool field_read_count(Field field, Scope *scope, size_t *count, Fault *fault); /* from 1 */
bool field_read_numbers(Field field, Scope *scope, const double **numbers, size_t *count,
                        Fault *fault);
bool field_read_formula(Field field, Formula *formula, Fault *fault);

/* A list of strings, for which one string may stand. Each is both the name and the text. */
bool field_read_strings(Field field, FormulaList *list, Fault *fault);

/* An object of formulas, each named by its key. */
bool field_read_named(Field field, FormulaList *list, Fault *fault);

#endif
