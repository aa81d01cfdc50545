#include "api/catalogue.h"

#include "api/spec.h"
#include "solvers/fem/element.h"
#include "solvers/steady/steady.h"

static void put_names(JsonWriter *json, const char *key, const char *const *names) {
    json_list_begin(json, key);
    for (; *names; names++)
        json_put_string(json, NULL, *names);
    json_list_end(json);
}

static void begin_row(JsonWriter *json, const char *name, const char *summary) {
    json_object_begin(json, NULL);
    json_put_string(json, "name", name);
    json_put_string(json, "summary", summary);
}

static void put_order(JsonWriter *json, int order) {
    if (order > 0)
        json_put_count(json, "order", (size_t)order);
    else
        json_put_null(json, "order");
}

static void put_space(JsonWriter *json, const Space *space) {
    begin_row(json, space->name, space->summary);
    put_order(json, space->order);
    json_put_bool(json, "spectral", space->order == 0);
    json_put_bool(json, "periodic", space->periodic);
    json_put_bool(json, "bounded", space->bounded);
    json_object_end(json);
}

static void put_stepper(JsonWriter *json, const Stepper *stepper) {
    begin_row(json, stepper->name, stepper->summary);
    put_order(json, stepper->order);
    json_put_bool(json, "adaptive", stepper->adaptive);
    if (stepper->alias)
        json_put_string(json, "alias", stepper->alias);
    if (stepper->option)
        json_put_string(json, "option", stepper->option);
    json_object_end(json);
}

static void put_solvers(JsonWriter *json) {
    json_list_begin(json, "solvers");
    for (size_t i = 0; i < linear_method_count(); i++) {
        begin_row(json, linear_method_at(i)->name, linear_method_at(i)->summary);
        json_put_bool(json, "iterative", linear_method_at(i)->options & LINEAR_ITERATES);
        json_object_end(json);
    }
    for (Route route = 0; route < ROUTE_COUNT; route++) {
        begin_row(json, ROUTE_NAMES[route], ROUTE_SUMMARIES[route]);
        json_put_bool(json, "iterative", false);
        json_object_end(json);
    }
    json_list_end(json);
    json_list_begin(json, "preconditioners");
    for (size_t i = 0; i < preconditioner_count(); i++) {
        begin_row(json, preconditioner_at(i)->name, preconditioner_at(i)->summary);
        json_object_end(json);
    }
    json_list_end(json);
    put_names(json, "pivoting", PIVOTING_NAMES);
}

void catalogue_write_methods(JsonWriter *json) {
    json_object_begin(json, NULL);
    json_list_begin(json, "kinds");
    for (size_t i = 0; i < kind_count(); i++) {
        begin_row(json, kind_at(i)->name, kind_at(i)->summary);
        put_names(json, "fields", kind_at(i)->fields);
        json_object_end(json);
    }
    json_list_end(json);
    json_list_begin(json, "spaces");
    for (size_t i = 0; i < space_count(); i++)
        put_space(json, space_at(i));
    for (size_t i = 0; i < ELEMENT_COUNT; i++)
        put_space(json, &(Space){.name = ELEMENTS[i].name,
                                 .summary = ELEMENTS[i].summary,
                                 .order = ELEMENTS[i].degree + 1,
                                 .bounded = true});
    json_list_end(json);
    json_list_begin(json, "steppers");
    for (size_t i = 0; i < stepper_count(); i++)
        put_stepper(json, stepper_at(i));
    json_list_end(json);
    put_solvers(json);
    put_names(json, "dealias", DEALIAS_NAMES);
    put_names(json, "jacobian", SPEC_JACOBIAN_NAMES);
    json_object_end(json);
}
