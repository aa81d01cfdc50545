#include "api/job.h"

#include "api/constants.h"
#include "api/data_functions.h"
#include "api/result.h"
#include "api/study.h"
#include "api/sweep.h"
#include "api/verdict.h"

#include <math.h>

static const double DEFAULT_TIMEOUT = 60;

/* The time-out is no part of a job's identity, so it may not depend on the job's parameters. */
static bool read_timeout(Field spec, const Limits *limits, double *seconds, Fault *fault) {
    Field field = field_member(spec, "timeout");
    Scope *scope = NULL;
    if (cJSON_IsString(field.json)) {
        scope = constants_read((Field){spec.arena, NULL, ""}, limits, fault);
        if (!scope)
            return false;
    }
    *seconds = fmin(DEFAULT_TIMEOUT, limits->longest_timeout);
    return field_read_positive(field, scope, seconds, fault) &&
           (*seconds <= limits->longest_timeout ||
            fault_at(fault, FAULT_TOO_LARGE, field.pointer, "the longest timeout is %g seconds",
                     limits->longest_timeout));
}

bool job_read_timeout(const cJSON *spec, const Limits *limits, double *seconds, Fault *fault) {
    Arena arena = {0};
    bool read = read_timeout((Field){&arena, spec, ""}, limits, seconds, fault);
    arena_release(&arena);
    return read;
}

const Kind *task_read(Task *task, Fault *fault) {
    const Kind *kind = field_check_object(task->spec, fault) ? kind_of(task->spec, fault) : NULL;
    bool read = kind && field_check_keys(task->spec, kind->fields, kind->planned_fields, fault) &&
                field_read_text(field_member(task->spec, "name"), &(const char *){0}, fault) &&
                read_timeout(task->spec, task->limits, &(double){0}, fault);
    if (read && field_member(task->spec, "refine").json)
        kind = &KIND_STUDY;
    Answer none = answer_empty();
    read = read && kind_read_checked(kind, task, fault) &&
           verdict_reach(task, &none, &(Verdict){0}, fault);
    if (task->spec.arena->failed)
        read = fault_no_memory(fault);
    return read ? kind : NULL;
}

bool job_validate(const cJSON *spec, const Limits *limits, const Archive *archive, Fault *fault) {
    Arena arena = {0};
    Task task = {.spec = {&arena, spec, ""}, .limits = limits, .archive = archive};
    bool valid = sweep_is_asked(spec) ? sweep_read(&arena, spec, limits, archive, fault) != NULL
                                      : task_read(&task, fault) != NULL;
    arena_release(&arena);
    return valid;
}

static void solve(const Kind *kind, Task *task, const Monitor *monitor, Outcome *outcome) {
    Answer answer = answer_empty();
    Fault fault = {0};
    bool done = kind_solve_checked(kind, task, monitor, &answer, &fault);
    if (!done)
        outcome->error = fault;
    outcome->cut_short = answer.cut_short;
    if (answer.reached) {
        outcome->result = result_write(&outcome->arena, &answer);
        outcome->arrays = answer.arrays;
        outcome->array_count = outcome->result ? answer.array_count : 0;
    }
    Verdict verdict = {0};
    if (!verdict_reach(task, &answer, &verdict, &fault) && done)
        outcome->error = fault;
    if (outcome->arena.failed)
        fault_no_memory(&outcome->error);
    outcome->verdict = verdict.json;
    outcome->passed = outcome->error.code == FAULT_NONE && verdict.passed;
}

void job_run(const cJSON *spec, const Limits *limits, const Archive *archive,
             const Monitor *monitor, Outcome *outcome) {
    *outcome = (Outcome){0};
    Task task = {.spec = {&outcome->arena, spec, ""}, .limits = limits, .archive = archive};
    const Kind *kind = task_read(&task, &outcome->error);
    if (kind)
        solve(kind, &task, monitor, outcome);
    /* A refusal this late may be of an upload that has just gone, and may come back. */
    outcome->cut_short |=
        !kind || outcome->error.code == FAULT_TIMEOUT || outcome->error.code == FAULT_OUT_OF_MEMORY;
}
