/* kind: "evaluate". */
#include "api/spec_output.h"
#include "api/spec_samples.h"
#include "solvers/analysis/evaluate.h"
#include "solvers/expr/token.h"

static const char *const FIELDS[] = {
    "fields", "data",   "domain", "periodic",  "parameters", "compute",          "method", "output",
    "matrix", "report", "exact",  "tolerance", "refine",     KIND_COMMON_FIELDS, NULL};

/* Here t is a coordinate like any other, which is not what lap(u) would be taken to mean. */
static bool check_operators(const Problem *problem, FormulaList formulas, Fault *fault) {
    if (problem->dimensions == 1 || strcmp(problem->axes[0].name, "t") != 0)
        return true;
    for (size_t i = 0; i < formulas.count; i++) {
        Token token = token_first(formulas.items[i].text ? formulas.items[i].text : "");
        for (; token.kind != TOKEN_END && token.kind != TOKEN_BAD; token = token_next(&token))
            if (text_is(token.text, "lap") || text_is(token.text, "grad") ||
                text_is(token.text, "jacobian")) {
                fault_set(fault, FAULT_BAD_VALUE, "%.*s would act along t too", SHOW(token.text));
                fault_locate(fault, formulas.items[i].pointer, token.column);
                return fault_hint(fault, "write its derivatives out, as in f_xx + f_yy");
            }
    }
    return true;
}

static bool check_matrix(const Evaluation *evaluation, FormulaList computed, Fault *fault) {
    const Problem *problem = &evaluation->samples.problem;
    if (evaluation->wants_matrix && computed.count == 0)
        return fault_at(fault, FAULT_BAD_VALUE, "/matrix",
                        "a matrix is that of a formula in \"compute\"");
    for (size_t i = 0; evaluation->wants_matrix && i < computed.count; i++) {
        const char *name = arena_format(problem->arena, "%s_matrix", computed.items[i].name);
        if (name && scope_unknown_index(problem->scope, name) >= 0)
            return fault_at(fault, FAULT_BAD_VALUE, "/matrix", "the name %s is taken", name);
    }
    return true;
}

static bool read_evaluate(Task *task, Fault *fault) {
    static const char *const METHOD_KEYS[] = {"space", "points", "jacobian", NULL};
    Field spec = task->spec;
    Field method = field_member(spec, "method");
    Field tolerance = field_member(spec, "tolerance");
    Evaluation *evaluation = task->work = ARENA_NEW(spec.arena, Evaluation, 1);
    if (!evaluation)
        return fault_no_memory(fault);
    const Problem *problem = &evaluation->samples.problem;
    Request *request = &evaluation->request;
    *request = (Request){.tolerance = KIND_DEFAULT_TOLERANCE, .memory = task->limits->job_memory};
    task->tolerance_counts = tolerance.json;
    FormulaList computed, parameters;
    if (!field_read_named(field_member(spec, "compute"), &computed, fault) ||
        !field_check_keys(method, METHOD_KEYS, NULL, fault) ||
        !spec_read_samples(task, (SamplesOptions){.computed = computed}, &evaluation->samples,
                           fault) ||
        !spec_read_method(method, problem, &request->pins, fault) ||
        !spec_read_reports(task, request, fault) ||
        !spec_read_output(field_member(spec, "output"), problem, request, fault) ||
        !field_read_named(field_member(spec, "exact"), &request->exact, fault) ||
        !field_read_named(field_member(spec, "parameters"), &parameters, fault) ||
        !field_read_flag(field_member(spec, "matrix"), &evaluation->wants_matrix, fault) ||
        !field_read_positive(tolerance, task->scope, &request->tolerance, fault))
        return false;
    return check_operators(problem, computed, fault) &&
           check_operators(problem, parameters, fault) &&
           check_operators(problem, request->reports, fault) &&
           check_matrix(evaluation, computed, fault) &&
           evaluate_prepare(evaluation, computed, fault);
}

static bool run_evaluate(Task *task, const Monitor *monitor, Answer *answer, Fault *fault) {
    return evaluate_solve(task->work, monitor, (Sheet){task->spec.arena, answer}, fault);
}

const Kind KIND_EVALUATE = {
    .name = "evaluate",
    .summary = "Derivatives, integrals and interpolation of formulas or data, in any space",
    .fields = FIELDS,
    .read = read_evaluate,
    .solve = run_evaluate};
