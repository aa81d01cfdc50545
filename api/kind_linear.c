/* kind: "linear". */
#include "api/constants.h"
#include "api/spec_matrix.h"
#include "api/spec_solver.h"
#include "solvers/linalg/linear_job.h"

static const char *const FIELDS[] = {"matrix",           "rhs", "method", "parameters", "tolerance",
                                     KIND_COMMON_FIELDS, NULL};
static const char *const METHOD_FIELDS[] = {SPEC_SOLVER_FIELDS, NULL};

static bool read_linear(Task *task, Fault *fault) {
    Field spec = task->spec, method = field_member(spec, "method");
    LinearJob *job = task->work = ARENA_NEW(spec.arena, LinearJob, 1);
    if (!job)
        return fault_no_memory(fault);
    for (size_t v = 0; v < LINEAR_VALUE_COUNT; v++)
        if (!task_declare_value(task, LINEAR_VALUE_NAMES[v], false, "", fault))
            return false;
    Column rhs;
    task->scope = constants_read(spec, task->limits, fault);
    if (!task->scope ||
        !spec_read_matrix(task, field_member(spec, "matrix"), &job->matrix, fault) ||
        !spec_read_vector(task, field_member(spec, "rhs"), job->matrix.size, &rhs, fault))
        return false;
    job->rhs_re = rhs.re;
    job->rhs_im = rhs.im;
    return field_check_keys(method, METHOD_FIELDS, NULL, fault) &&
           spec_read_solver(method, task->scope, NULL, &(const char *){0}, &job->options, fault) &&
           task_read_tolerance(task, &job->tolerance, fault);
}

static bool run_linear(Task *task, const Monitor *monitor, Answer *answer, Fault *fault) {
    return linear_job_solve(task->spec.arena, task->work, monitor, answer, fault);
}

const Kind KIND_LINEAR = {
    .name = "linear",
    .summary = "A linear system, by any of the solvers, with its factors or its residuals",
    .fields = FIELDS,
    .read = read_linear,
    .solve = run_linear};
