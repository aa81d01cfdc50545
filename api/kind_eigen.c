/* kind: "eigen". */
#include "api/constants.h"
#include "api/spec.h"
#include "api/spec_eigen.h"
#include "api/spec_matrix.h"
#include "solvers/eigen/eigen.h"
#include "solvers/eigen/listing.h"
#include "solvers/eigen/of_matrix.h"

#include <string.h>

enum { MOST_EXPONENTS = 10000 };

#define WANTED_FIELDS "count", "which", "near", "tolerance"

static const char *const FIELDS[] = {SPEC_STATEMENT_FIELDS,
                                     "eigenvalue",
                                     "about",
                                     "matrix",
                                     WANTED_FIELDS,
                                     "floquet",
                                     "mesh",
                                     "method",
                                     "estimate",
                                     "output",
                                     "refine",
                                     KIND_COMMON_FIELDS,
                                     NULL};

typedef struct {
    EigenRequest request;
    Matrix matrix;
    Problem problem;
    Eigen *eigen; /* NULL for a matrix */
} EigenTask;

static bool read_wanted(Task *task, EigenRequest *request, Fault *fault) {
    return spec_read_wanted(task, &request->wanted, fault) &&
           task_read_tolerance(task, &request->request.tolerance, fault);
}

/* Refuses any of these fields. */
static bool check_absent(Field object, const char *const *names, const char *reason, Fault *fault) {
    for (; *names; names++)
        if (field_member(object, *names).json)
            return fault_at(fault, FAULT_BAD_VALUE, field_member(object, *names).pointer,
                            "\"%s\" %s", *names, reason);
    return true;
}

static bool read_matrix(Task *task, EigenTask *work, Fault *fault) {
    static const char *const OF_EQUATIONS[] = {"equations", "domain",     "periodic", "conditions",
                                               "unknowns",  "eigenvalue", "about",    "floquet",
                                               "method",    "output",     "refine",   NULL};
    if (!check_absent(task->spec, OF_EQUATIONS,
                      "belongs to equations, and does not go with \"matrix\"", fault))
        return false;
    task->scope = constants_read(task->spec, task->limits, fault);
    return task->scope &&
           spec_read_matrix(task, field_member(task->spec, "matrix"), &work->matrix, fault) &&
           read_wanted(task, &work->request, fault);
}

/* "y'": 0 or "u_t": 0 says what a steady state has anyway. */
static bool is_rate_at_rest(const Formula *formula) {
    const char *suffix = strrchr(formula->name, '_');
    bool is_rate = strchr(formula->name, '\'') ||
                   (suffix && suffix[1] && !suffix[1 + strspn(suffix + 1, "t")]);
    return is_rate && !formula->text && formula->number == 0;
}

/* Time becomes a coordinate with no axis; an interval that the domain gives it is of no use. */
static bool read_about(Field about, Statement *statement, Fault *fault) {
    FormulaList state;
    if (!field_read_named(about, &state, fault))
        return false;
    Formula *values = ARENA_NEW(about.arena, Formula, state.count);
    Interval *space = ARENA_NEW(about.arena, Interval, AXIS_COUNT);
    size_t value_count = 0, space_count = 0;
    if (!values || !space)
        return fault_no_memory(fault);
    for (size_t i = 0; i < state.count; i++)
        if (!is_rate_at_rest(&state.items[i]))
            values[value_count++] = state.items[i];
    for (size_t i = 0; i < statement->domain_count; i++)
        if (strcmp(statement->domain[i].name, "t") != 0)
            space[space_count++] = statement->domain[i];
    statement->guess = (FormulaList){values, value_count};
    statement->domain = space;
    statement->domain_count = space_count;
    statement->declarations.coordinates[AXIS_TIME] =
        (Formula){.name = "t", .pointer = about.pointer};
    return true;
}

static bool read_problem(Task *task, EigenTask *work, Fault *fault) {
    Field eigenvalue = field_member(task->spec, "eigenvalue"),
          about = field_member(task->spec, "about");
    Statement statement;
    if (!eigenvalue.json == !about.json) {
        fault_at(fault, FAULT_BAD_VALUE, eigenvalue.pointer,
                 "an eigenproblem takes exactly one of \"eigenvalue\", \"about\" and \"matrix\"");
        return fault_hint(fault,
                          "name the eigenvalue of the equations, as in \"eigenvalue\": \"lambda\"");
    }
    if (!spec_read_statement(task, &statement, fault) ||
        !field_read_text(eigenvalue, &statement.declarations.eigenvalue.name, fault) ||
        (about.json && !read_about(about, &statement, fault)))
        return false;
    statement.steady = true;
    statement.declarations.eigenvalue.pointer = eigenvalue.pointer;
    work->request.about = about.json;
    if (!problem_build(task->spec.arena, &statement, (FormulaList){0}, &work->problem, fault))
        return false;
    task->scope = work->problem.scope;
    task->problem = &work->problem;
    return true;
}

static bool read_equations(Task *task, EigenTask *work, Fault *fault) {
    static const char *const METHOD_FIELDS[] = {"space", "points", "jacobian", NULL};
    Field spec = task->spec, method = field_member(spec, "method"),
          floquet = field_member(spec, "floquet");
    Request *request = &work->request.request;
    *request = (Request){.estimate = true, .memory = task->limits->job_memory};
    if (!read_problem(task, work, fault) || !read_wanted(task, &work->request, fault) ||
        !field_check_keys(method, METHOD_FIELDS, NULL, fault) ||
        !spec_read_method(method, &work->problem, &request->pins, fault) ||
        !field_read_flag(field_member(spec, "estimate"), &request->estimate, fault) ||
        !spec_read_output(field_member(spec, "output"), &work->problem, request, fault) ||
        !field_read_count(floquet, task->scope, &work->request.floquet, fault))
        return false;
    if (work->request.floquet == 1 || work->request.floquet > MOST_EXPONENTS)
        return field_refuse(floquet, "from 2 to 10000, since it counts both 0 and pi/L", fault);
    task->tolerance_counts &= request->estimate;
    work->eigen = eigen_prepare(&work->problem, &work->request, fault);
    return work->eigen;
}

static bool read_eigen(Task *task, Fault *fault) {
    EigenTask *work = task->work = ARENA_NEW(task->spec.arena, EigenTask, 1);
    if (!work)
        return fault_no_memory(fault);
    for (size_t v = 0;
         v < (field_member(task->spec, "floquet").json ? EIGEN_VALUE_COUNT : EIGEN_BANDS); v++)
        if (!task_declare_value(task, EIGEN_VALUE_NAMES[v], true, "", fault))
            return false;
    return (field_member(task->spec, "matrix").json ? read_matrix : read_equations)(task, work,
                                                                                    fault);
}

static bool run_eigen(Task *task, const Monitor *monitor, Answer *answer, Fault *fault) {
    const EigenTask *work = task->work;
    answer->tolerance = work->request.request.tolerance;
    return work->eigen ? eigen_solve(work->eigen, monitor, answer, fault)
                       : eigen_of_matrix(task->spec.arena, &work->matrix, &work->request.wanted,
                                         monitor, answer, fault);
}

const Kind KIND_EIGEN = {
    .name = "eigen",
    .summary =
        "Eigenvalues and modes: of a differential operator, about a steady state, or of a matrix",
    .fields = FIELDS,
    .read = read_eigen,
    .solve = run_eigen,
    .studied = {"eigenvalues", "eigenvalues_imag"}};
