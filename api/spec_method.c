/* The `method` of a spec: what the user pins. */
#include "api/spec.h"
#include "api/spec_solver.h"

#include <string.h>

enum { MOST_STAGES = 64, HIGHEST_HYPERVISCOSITY = 16 };

static const char *const FIELDS[] = {
    "space",     "points",     "dealias", "hyperviscosity", "jacobian", "stepper",
    "dt",        "adaptive",   "rtol",    "atol",           "theta",    "tableau",
    "multistep", "substepper", "cfl",     "viscosity",      NULL};
static const char *const STEADY_FIELDS[] = {"space",    "points",           "dealias",
                                            "jacobian", SPEC_SOLVER_FIELDS, NULL};
static const char *const PLANNED_FIELDS[] = {
    "solver", "pivoting", "omega", "solver_rtol", "max_iterations", "preconditioner", NULL};
/* Where they are offered, api/kind_elements.c takes the job. */
static const char *const ELEMENT_NAMES[] = {"fem1", "fem2", NULL};

const char *const SPEC_JACOBIAN_NAMES[] = {"++", "+x", "x+", "arakawa", NULL};

typedef bool (*AxisReader)(Field field, const Problem *problem, Grid *grid, Fault *fault);

/* An option may be given for all axes, or as {"x": ...}. */
static bool read_by_axis(Field field, const Problem *problem, AxisReader read, Pins *pins,
                         Fault *fault) {
    if (field.json && problem->dimensions == 0) {
        field_refuse(field,
                     "left out: an initial-value problem in one coordinate has steps, and no grid",
                     fault);
        return fault_hint(fault, "pin \"dt\" and \"stepper\" instead");
    }
    for (int a = 0; field.json && !cJSON_IsObject(field.json) && a < problem->dimensions; a++)
        if (!read(field, problem, &pins->grids[a], fault))
            return false;
    Field item = {0};
    for (size_t i = 0; cJSON_IsObject(field.json) && field_next(field, &item, &i);) {
        int axis = 0;
        if (!spec_find_axis(item, problem, &axis, fault))
            return false;
        if (axis == AXIS_TIME) {
            fault_at(fault, FAULT_BAD_VALUE, item.pointer, "time has steps, and no grid");
            return fault_hint(fault, "pin \"dt\" and \"stepper\" instead");
        }
        if (!read(item, problem, &pins->grids[axis], fault))
            return false;
    }
    return true;
}

static bool read_space(Field field, const Problem *problem, Grid *grid, Fault *fault) {
    (void)problem;
    const char **names = ARENA_NEW(field.arena, const char *, space_count() + 1);
    if (!names)
        return fault_no_memory(fault);
    for (size_t i = 0; i < space_count(); i++)
        names[i] = space_at(i)->name;
    size_t index = 0;
    bool read = field_read_choice(field, names, ELEMENT_NAMES, &index, fault);
    if (!read && fault->code == FAULT_UNSUPPORTED)
        fault_at(fault, FAULT_UNSUPPORTED, field.pointer,
                 "finite elements serve \"solve\" and \"eigen\", with one element for both axes");
    grid->space = space_at(index);
    return read;
}

static bool read_points(Field field, const Problem *problem, Grid *grid, Fault *fault) {
    return cJSON_IsArray(field.json)
               ? field_read_numbers(field, problem->scope, &grid->nodes, &grid->points, fault)
               : field_read_count(field, problem->scope, &grid->points, fault);
}

static bool names_differences(const cJSON *name) {
    const Space *space = cJSON_IsString(name) ? space_find(name->valuestring) : NULL;
    return space && space->order > 0;
}

bool spec_read_jacobian(Field method, JacobianForm *form, Fault *fault) {
    const cJSON *space = field_member(method, "space").json;
    bool differences = names_differences(space);
    for (const cJSON *item = space ? space->child : NULL; item; item = item->next)
        differences |= names_differences(item);
    size_t index = differences ? JACOBIAN_ARAKAWA : JACOBIAN_POINTWISE;
    bool read = field_read_choice(field_member(method, "jacobian"), SPEC_JACOBIAN_NAMES, NULL,
                                  &index, fault);
    *form = (JacobianForm)index;
    return read;
}

static bool read_hyperviscosity(Field field, Scope *scope, Hyperviscosity *hyperviscosity,
                                Fault *fault) {
    static const char *const KEYS[] = {"order", "coefficient", NULL};
    Field order = field_member(field, "order");
    Field coefficient = field_member(field, "coefficient");
    size_t derivatives = 0;
    if (!field.json)
        return true;
    if (!field_check_keys(field, KEYS, NULL, fault) ||
        !field_require(order, "\"order\": 4", fault) ||
        !field_read_count(order, scope, &derivatives, fault) ||
        !field_require(coefficient, "\"coefficient\": 1e-6", fault) ||
        !field_read_positive(coefficient, scope, &hyperviscosity->coefficient, fault))
        return false;
    if (derivatives % 2 || derivatives > HIGHEST_HYPERVISCOSITY) {
        field_refuse(order, "even, from 2 to 16", fault);
        return fault_hint(fault,
                          "it is the order of the derivative: 4 damps a wave by coefficient * k^4");
    }
    hyperviscosity->order = (int)derivatives;
    return true;
}

static bool read_viscosity(Field field, Scope *scope, double *viscosity, Fault *fault) {
    return field_read_number(field, scope, viscosity, fault) &&
           (*viscosity >= 0 || field_refuse(field, "0 or above, such as 0.25", fault));
}

static bool read_dealias(Field field, Pins *pins, Fault *fault) {
    size_t index = DEALIAS_NONE;
    pins->has_dealias = field.json;
    bool read = field_read_choice(field, DEALIAS_NAMES, NULL, &index, fault);
    pins->dealias = (Dealias)index;
    return read;
}

/* The name is as the user wrote it; NULL if there is none. */
static bool read_stepper_name(Field field, const char **name, Fault *fault) {
    const char **names = ARENA_NEW(field.arena, const char *, 2 * stepper_count() + 1);
    if (!names)
        return fault_no_memory(fault);
    for (size_t i = 0, count = 0; i < stepper_count(); i++) {
        names[count++] = stepper_at(i)->name;
        if (stepper_at(i)->alias)
            names[count++] = stepper_at(i)->alias;
    }
    size_t index = 0;
    if (!field_read_choice(field, names, NULL, &index, fault))
        return false;
    *name = field.json ? names[index] : NULL;
    return true;
}

static bool read_steppers(Field method, Pins *pins, Fault *fault) {
    const char *substepper = NULL;
    if (!read_stepper_name(field_member(method, "stepper"), &pins->stepper_name, fault) ||
        !read_stepper_name(field_member(method, "substepper"), &substepper, fault))
        return false;
    pins->time.stepper = pins->stepper_name ? stepper_find(pins->stepper_name) : NULL;
    pins->time.substepper = substepper ? stepper_find(substepper) : NULL;
    return true;
}

static bool read_row(Field field, Scope *scope, size_t length, const double **row, Fault *fault) {
    size_t count = 0;
    return field_read_numbers(field, scope, row, &count, fault) &&
           (count == length || fault_at(fault, FAULT_BAD_VALUE, field.pointer,
                                        "%s must have %zu numbers", field.pointer + 1, length));
}

/* A row may leave out the zeros at its end. */
static bool read_stages(Field field, Scope *scope, size_t stages, double *a, Fault *fault) {
    if (!cJSON_IsArray(field.json) || field_length(field) != stages)
        return field_refuse(field, "a list of rows, one for each number in b", fault);
    Field item = {0};
    for (size_t i = 0; field_next(field, &item, &i);) {
        const double *row = NULL;
        size_t count = 0;
        if (cJSON_IsArray(item.json) && !item.json->child)
            continue;
        if (!field_read_numbers(item, scope, &row, &count, fault))
            return false;
        if (count > stages)
            return field_refuse(item, "no longer than b", fault);
        memcpy(a + i * stages, row, count * sizeof *row);
    }
    return true;
}

static bool read_tableau(Field field, Scope *scope, Tableau *tableau, Fault *fault) {
    static const char *const KEYS[] = {"a", "b", "c", NULL};
    Field b = field_member(field, "b");
    Field c = field_member(field, "c");
    if (!field_check_keys(field, KEYS, NULL, fault) ||
        !field_require(b, "\"b\": [0.5, 0.5]", fault) ||
        !field_read_numbers(b, scope, &tableau->b, &tableau->stages, fault))
        return false;
    size_t stages = tableau->stages;
    if (stages > MOST_STAGES)
        return fault_at(fault, FAULT_TOO_LARGE, b.pointer, "a tableau has at most %d stages",
                        MOST_STAGES);
    double *a = ARENA_NEW(field.arena, double, stages *stages);
    double *sums = ARENA_NEW(field.arena, double, stages);
    if (!a || !sums)
        return fault_no_memory(fault);
    if (!read_stages(field_member(field, "a"), scope, stages, a, fault))
        return false;
    for (size_t i = 0; i < stages * stages; i++)
        sums[i / stages] += a[i];
    tableau->a = a;
    tableau->c = sums;
    return !c.json || read_row(c, scope, stages, &tableau->c, fault);
}

static bool read_multistep(Field field, Scope *scope, Multistep *multistep, Fault *fault) {
    static const char *const KEYS[] = {"alpha", "beta", NULL};
    Field alpha = field_member(field, "alpha");
    return field_check_keys(field, KEYS, NULL, fault) &&
           field_require(alpha, "\"alpha\": [-1, 1]", fault) &&
           field_read_numbers(alpha, scope, &multistep->alpha, &multistep->levels, fault) &&
           read_row(field_member(field, "beta"), scope, multistep->levels, &multistep->beta, fault);
}

static bool takes_option(const Stepper *stepper, const char *option) {
    return stepper && stepper->option && option && strcmp(stepper->option, option) == 0;
}

/* An option belongs to the stepper or the substepper. One of that same name needs it. */
static bool check_options(Field method, const TimeMethod *time, Fault *fault) {
    for (size_t i = 0; i < stepper_count(); i++) {
        const Stepper *stepper = stepper_at(i);
        Field option = stepper->option ? field_member(method, stepper->option) : (Field){0};
        bool taken = takes_option(time->stepper, stepper->option) ||
                     takes_option(time_method_substepper(time), stepper->option);
        if (option.json && !taken) {
            fault_at(fault, FAULT_BAD_VALUE, option.pointer, "%s is an option of another stepper",
                     stepper->option);
            return fault_hint(fault, "write \"stepper\": \"%s\"", stepper->name);
        }
        if (taken && !option.json && takes_option(stepper, stepper->name))
            return fault_at(fault, FAULT_BAD_VALUE, option.pointer,
                            "this stepper needs the option \"%s\"", stepper->option);
    }
    return true;
}

static bool read_options(Field method, Scope *scope, TimeMethod *time, Fault *fault) {
    Field tableau = field_member(method, "tableau");
    Field multistep = field_member(method, "multistep");
    return check_options(method, time, fault) &&
           field_read_number(field_member(method, "theta"), scope, &time->theta, fault) &&
           (!tableau.json || read_tableau(tableau, scope, &time->tableau, fault)) &&
           (!multistep.json || read_multistep(multistep, scope, &time->multistep, fault));
}

static bool read_steps(Field method, Scope *scope, Pins *pins, Fault *fault) {
    Field adaptive = field_member(method, "adaptive");
    Field rtol = field_member(method, "rtol");
    Field atol = field_member(method, "atol");
    if (!field_read_positive(field_member(method, "dt"), scope, &pins->time.dt, fault) ||
        !field_read_positive(field_member(method, "cfl"), scope, &pins->time.cfl, fault) ||
        !field_read_flag(adaptive, &pins->adaptive, fault) ||
        !field_read_positive(rtol, scope, &pins->time.rtol, fault) ||
        !field_read_number(atol, scope, &pins->time.atol, fault))
        return false;
    pins->not_adaptive = adaptive.json && !pins->adaptive;
    pins->has_rtol = rtol.json;
    pins->has_atol = atol.json;
    return pins->time.atol >= 0 || field_refuse(atol, "0 or above", fault);
}

static bool check_steady_keys(Field method, Fault *fault) {
    if (field_check_keys(method, STEADY_FIELDS, FIELDS, fault))
        return true;
    if (fault->code != FAULT_UNSUPPORTED)
        return false;
    Fault found = *fault;
    fault_at(fault, FAULT_BAD_VALUE, found.pointer,
             "this belongs to steps in time, and the problem is steady");
    return fault_hint(fault, "pin space, points and solver, or set the tolerance");
}

bool spec_read_method(Field method, const Problem *problem, Pins *pins, Fault *fault) {
    JacobianForm form = JACOBIAN_POINTWISE;
    if (spec_read_jacobian(method, &form, fault) && scope_uses_jacobian(problem->scope))
        pins->jacobian = SPEC_JACOBIAN_NAMES[form];
    return (problem->steady ? check_steady_keys(method, fault)
                            : field_check_keys(method, FIELDS, PLANNED_FIELDS, fault)) &&
           read_by_axis(field_member(method, "space"), problem, read_space, pins, fault) &&
           read_by_axis(field_member(method, "points"), problem, read_points, pins, fault) &&
           read_hyperviscosity(field_member(method, "hyperviscosity"), problem->scope,
                               &pins->hyperviscosity, fault) &&
           read_viscosity(field_member(method, "viscosity"), problem->scope, &pins->viscosity,
                          fault) &&
           read_dealias(field_member(method, "dealias"), pins, fault) &&
           read_steppers(method, pins, fault) &&
           read_options(method, problem->scope, &pins->time, fault) &&
           read_steps(method, problem->scope, pins, fault);
}
