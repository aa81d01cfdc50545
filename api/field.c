#include "api/field.h"

#include "solvers/base/nearest.h"

#include <math.h>
#include <string.h>

/* RFC 6901 writes ~ as ~0 and / as ~1. */
static const char *pointer_to(Field parent, const char *key) {
    size_t length = strlen(parent.pointer);
    char *pointer = arena_alloc(parent.arena, length + 2 * strlen(key) + 2, 1);
    if (!pointer)
        return "";
    char *end = stpcpy(stpcpy(pointer, parent.pointer), "/");
    for (; *key; key++)
        if (*key == '~' || *key == '/')
            end = stpcpy(end, *key == '~' ? "~0" : "~1");
        else
            *end++ = *key;
    return pointer;
}

Field field_member(Field object, const char *key) {
    const cJSON *member =
        cJSON_IsObject(object.json) ? cJSON_GetObjectItemCaseSensitive(object.json, key) : NULL;
    return (Field){object.arena, cJSON_IsNull(member) ? NULL : member, pointer_to(object, key)};
}

static Field child(Field parent, const cJSON *json, size_t index) {
    const char *pointer = json->string
                              ? pointer_to(parent, json->string)
                              : arena_format(parent.arena, "%s/%zu", parent.pointer, index);
    return (Field){parent.arena, json, pointer ? pointer : ""};
}

bool field_next(Field parent, Field *item, size_t *index) {
    const cJSON *next = item->json ? item->json->next : parent.json ? parent.json->child : NULL;
    *index = item->json ? *index + 1 : 0;
    if (next)
        *item = child(parent, next, *index);
    return next;
}

size_t field_length(Field field) {
    return (size_t)cJSON_GetArraySize(field.json);
}

bool field_refuse(Field field, const char *wanted, Fault *fault) {
    return fault_at(fault, FAULT_BAD_VALUE, field.pointer, "%s must be %s",
                    *field.pointer ? field.pointer + 1 : "a spec", wanted);
}

bool field_check_object(Field field, Fault *fault) {
    return !field.json || cJSON_IsObject(field.json) || field_refuse(field, "an object", fault);
}

static bool find_name(const char *const *names, const char *name, size_t *index) {
    for (size_t i = 0; names && names[i]; i++)
        if (strcmp(names[i], name) == 0) {
            *index = i;
            return true;
        }
    return false;
}

static bool hint_nearest(const char *name, const char *const *known, const char *const *planned,
                         Fault *fault) {
    Nearest nearest = {.wanted = name};
    for (size_t i = 0; known[i]; i++)
        nearest_offer(&nearest, known[i]);
    const char *built = nearest.best;
    for (size_t i = 0; planned && planned[i]; i++)
        nearest_offer(&nearest, planned[i]);
    if (nearest_is_close(&nearest))
        return fault_hint(fault, "did you mean \"%s\"?", nearest.best);
    char all[sizeof fault->hint] = "";
    for (size_t i = 0, used = 0; known[i] && used + strlen(known[i]) < sizeof all - 64; i++)
        used = (size_t)(stpcpy(stpcpy(all + used, i ? ", " : ""), known[i]) - all);
    return fault_hint(fault, "the nearest is \"%s\"; known here: %s", built, all);
}

bool field_check_keys(Field object, const char *const *known, const char *const *planned,
                      Fault *fault) {
    if (!field_check_object(object, fault))
        return false;
    size_t index = 0;
    for (const cJSON *member = object.json ? object.json->child : NULL; member;
         member = member->next) {
        if (find_name(known, member->string, &index))
            continue;
        const char *pointer = pointer_to(object, member->string);
        if (find_name(planned, member->string, &index))
            return fault_at(fault, FAULT_UNSUPPORTED, pointer, "\"%s\" is not built yet",
                            member->string);
        fault_at(fault, FAULT_UNKNOWN_FIELD, pointer, "there is no field \"%.200s\" here",
                 member->string);
        return hint_nearest(member->string, known, planned, fault);
    }
    return true;
}

bool field_require(Field field, const char *example, Fault *fault) {
    if (field.json)
        return true;
    fault_at(fault, FAULT_BAD_VALUE, field.pointer, "%s is missing", field.pointer + 1);
    return fault_hint(fault, "write, for example, %s", example);
}

bool field_read_flag(Field field, bool *flag, Fault *fault) {
    if (cJSON_IsBool(field.json))
        *flag = cJSON_IsTrue(field.json);
    return !field.json || cJSON_IsBool(field.json) || field_refuse(field, "true or false", fault);
}

bool field_read_text(Field field, const char **text, Fault *fault) {
    if (field.json && cJSON_IsString(field.json))
        *text = field.json->valuestring;
    return !field.json || cJSON_IsString(field.json) || field_refuse(field, "a string", fault);
}

bool field_read_choice(Field field, const char *const *names, const char *const *planned,
                       size_t *index, Fault *fault) {
    const char *name = NULL;
    if (!field_read_text(field, &name, fault))
        return false;
    if (!name || find_name(names, name, index))
        return true;
    if (find_name(planned, name, &(size_t){0})) {
        fault_at(fault, FAULT_UNSUPPORTED, field.pointer, "\"%s\" is not built yet", name);
        return fault_hint(fault, "/v1/methods lists what this build offers");
    }
    fault_at(fault, FAULT_BAD_VALUE, field.pointer, "there is no %s \"%.200s\"",
             strrchr(field.pointer, '/') + 1, name);
    return hint_nearest(name, names, planned, fault);
}

bool field_read_formula(Field field, Formula *formula, Fault *fault) {
    if (!field.json)
        return true;
    *formula = (Formula){field.json->string, cJSON_GetStringValue(field.json),
                         field.json->valuedouble, field.pointer};
    return cJSON_IsString(field.json) || cJSON_IsNumber(field.json) ||
           field_refuse(field, "a number or a formula", fault);
}

bool field_read_number(Field field, Scope *scope, double *number, Fault *fault) {
    Formula formula;
    if (cJSON_IsNumber(field.json))
        *number = field.json->valuedouble;
    return !field.json || cJSON_IsNumber(field.json) ||
           (field_read_formula(field, &formula, fault) &&
            scope_read_number(scope, &formula, number, fault));
}

bool field_read_positive(Field field, Scope *scope, double *number, Fault *fault) {
    return field_read_number(field, scope, number, fault) &&
           (!field.json || *number > 0 || field_refuse(field, "above 0", fault));
}

bool field_read_count(Field field, Scope *scope, size_t *count, Fault *fault) {
    double number = 0;
    if (!field.json)
        return true;
    if (!field_read_number(field, scope, &number, fault))
        return false;
    if (number < 1 || number != floor(number))
        return field_refuse(field, "a whole number, from 1", fault);
    if (number > 1e15)
        return fault_at(fault, FAULT_TOO_LARGE, field.pointer, "%g is too many", number);
    *count = (size_t)number;
    return true;
}

bool field_read_numbers(Field field, Scope *scope, const double **numbers, size_t *count,
                        Fault *fault) {
    if (!field.json)
        return true;
    if (!cJSON_IsArray(field.json) || !field.json->child)
        return field_refuse(field, "a list of one or more numbers", fault);
    double *list = ARENA_NEW(field.arena, double, field_length(field));
    if (!list)
        return fault_no_memory(fault);
    *numbers = list;
    *count = 0;
    /* A long list of plain numbers needs no pointers. */
    for (const cJSON *item = field.json->child; item; item = item->next, ++*count)
        if (!field_read_number(cJSON_IsNumber(item) ? (Field){field.arena, item, ""}
                                                    : child(field, item, *count),
                               scope, &list[*count], fault))
            return false;
    return true;
}

bool field_read_strings(Field field, FormulaList *list, Fault *fault) {
    bool single = cJSON_IsString(field.json);
    if (field.json && !single && !cJSON_IsArray(field.json))
        return field_refuse(field, "a string or a list of strings", fault);
    Formula *items = ARENA_NEW(field.arena, Formula, single ? 1 : field_length(field));
    if (!items)
        return fault_no_memory(fault);
    *list = (FormulaList){items, single ? 1 : field_length(field)};
    Field item = single ? field : (Field){0};
    for (size_t i = 0; single ? i == 0 : field_next(field, &item, &i); i += single) {
        if (!field_read_text(item, &items[i].text, fault))
            return false;
        items[i].name = items[i].text;
        items[i].pointer = item.pointer;
    }
    return true;
}

bool field_read_named(Field field, FormulaList *list, Fault *fault) {
    if (!field_check_object(field, fault))
        return false;
    Formula *items = ARENA_NEW(field.arena, Formula, field_length(field));
    if (!items)
        return fault_no_memory(fault);
    *list = (FormulaList){items, field_length(field)};
    Field item = {0};
    for (size_t i = 0; field_next(field, &item, &i);)
        if (!field_read_formula(item, &items[i], fault))
            return false;
    return true;
}
