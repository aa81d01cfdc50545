/* Finds the unknowns of a spec that does not list them. Each undeclared name in the equations, or
 * in the parameters that they use, is weighed by the evidence for it. Firm evidence always makes
 * an unknown. Weaker evidence does only while there are more equations than unknowns; a name that
 * is passed over is then reported as not known, with its likely spelling. */
#include "solvers/expr/reader.h"

enum { MOST_COMPARISONS = 100000 }; /* of spellings */

typedef enum {
    EVIDENCE_MENTIONED,
    EVIDENCE_INSIDE,  /* diff(k*u, x) */
    EVIDENCE_SUBJECT, /* lap(u) */
    EVIDENCE_FIRM,    /* u_t, u', du/dt, or a condition */
} Evidence;

typedef struct {
    Evidence evidence;
    const char *pointer;
} Candidate;

typedef struct {
    int index;
    Evidence evidence;
} Errand;

typedef struct {
    Scope *scope;
    Fault *fault;
    Arena scratch;
    const char *pointer; /* of the formula at hand */
    Names names;
    Candidate *candidates;
    int *firm; /* the candidates with firm evidence, as it was found */
    size_t firm_count;
    unsigned char *depths; /* to which each parameter has been looked into: 0, or evidence + 1 */
    Errand *errands;
    size_t errand_count;
} Survey;

static void raise_evidence(Survey *survey, int number, Evidence evidence) {
    Candidate *candidate = &survey->candidates[number];
    if (evidence <= candidate->evidence)
        return;
    *candidate = (Candidate){evidence, survey->pointer};
    if (evidence != EVIDENCE_FIRM)
        return;
    survey->firm = arena_extend(&survey->scratch, survey->firm, survey->firm_count, sizeof(int));
    if (survey->firm)
        survey->firm[survey->firm_count++] = number;
}

static void note_candidate(Survey *survey, Text name, Evidence evidence) {
    int number = names_find(&survey->names, name);
    if (number < 0) {
        number = (int)survey->names.count;
        survey->candidates =
            arena_extend(&survey->scratch, survey->candidates, (size_t)number, sizeof(Candidate));
        if (!survey->candidates || !names_add(&survey->names, name))
            return;
    }
    raise_evidence(survey, number, evidence);
}

/* A parameter is looked into at most twice: once used, and once differentiated. */
static void note_parameter(Survey *survey, const Symbol *parameter, Evidence evidence) {
    evidence = evidence > EVIDENCE_INSIDE ? EVIDENCE_INSIDE : evidence;
    if (!parameter->source.text || survey->depths[parameter->index] > evidence)
        return;
    survey->depths[parameter->index] = (unsigned char)(evidence + 1);
    survey->errands[survey->errand_count++] = (Errand){parameter->index, evidence};
}

static void note_name(Survey *survey, Text name, Evidence evidence) {
    const Symbol *symbol = symbol_behind(survey->scope, name);
    if (symbol) {
        if (symbol->kind == SYMBOL_PARAMETER)
            note_parameter(survey, symbol,
                           text_is(name, symbol->source.name) ? evidence : EVIDENCE_FIRM);
        return;
    }
    Suffix suffix = symbol_suffix(survey->scope, name, true);
    bool built_in = builtin_is_constant(name) || text_is(name, "t") || text_is(name, "inf");
    if (suffix.ways > 0 && !suffix.normal)
        note_candidate(survey, suffix.base, EVIDENCE_FIRM);
    else if (built_in && evidence == EVIDENCE_INSIDE)
        note_candidate(survey, name, EVIDENCE_MENTIONED);
    else
        note_candidate(survey, name, evidence);
}

static bool is_builtin_call(const Survey *survey, const Syntax *syntax) {
    const Syntax *head = syntax->first;
    return syntax->kind == SYNTAX_CALL && head->kind == SYNTAX_NAME &&
           !symbol_find(survey->scope, head->name) && builtin_is_function(head->name);
}

/* `evidence` is what this place in the formula would be for a bare name. */
static void survey_equation(Survey *survey, const Syntax *syntax, Evidence evidence) {
    if (survey->scratch.failed)
        return;
    if (syntax->kind == SYNTAX_NAME)
        note_name(survey, syntax->name, evidence);
    const Syntax *part = syntax->first;
    Evidence below = evidence > EVIDENCE_INSIDE ? EVIDENCE_INSIDE : evidence;
    if (syntax->kind == SYNTAX_DERIVATIVE)
        below = EVIDENCE_FIRM;
    if (is_builtin_call(survey, syntax)) {
        if (text_is(part->name, "diff")) {
            survey_equation(survey, part->next, EVIDENCE_SUBJECT);
            return;
        }
        below = builtin_differentiates(part->name) ? EVIDENCE_SUBJECT : below;
        part = part->next;
    } else if (syntax->kind == SYNTAX_CALL && part) {
        survey_equation(survey, part, evidence);
        part = part->next;
    }
    for (; part; part = part->next)
        survey_equation(survey, part, below);
}

/* A condition counts only for a name that the equations mention: any other is a slip. */
static void note_condition(Survey *survey, const Syntax *subject) {
    while (subject->kind == SYNTAX_DERIVATIVE)
        subject = subject->first;
    if (subject->kind != SYNTAX_NAME || survey->scratch.failed ||
        symbol_find(survey->scope, subject->name))
        return;
    Suffix suffix = symbol_suffix(survey->scope, subject->name, true);
    int number = names_find(&survey->names, suffix.ways > 0 ? suffix.base : subject->name);
    if (number >= 0)
        raise_evidence(survey, number, EVIDENCE_FIRM);
}

static void survey_condition(Survey *survey, const Syntax *syntax) {
    if (syntax->kind == SYNTAX_CALL)
        note_condition(survey, syntax->first);
    for (const Syntax *part = syntax->first; part; part = part->next)
        survey_condition(survey, part);
}

typedef enum { ROLE_EQUATION, ROLE_PARAMETER, ROLE_CONDITION } Role;

static bool survey_formula(Survey *survey, const Formula *formula, Role role, Evidence evidence) {
    Arena trees = {0};
    Statement statement;
    survey->pointer = formula->pointer;
    bool parsed = scope_parse(survey->scope, &trees, formula, role != ROLE_PARAMETER, &statement,
                              survey->fault);
    if (parsed && role == ROLE_CONDITION) {
        if (statement.boundary_column)
            note_condition(survey, statement.left);
        survey_condition(survey, statement.left);
    } else if (parsed) {
        survey_equation(survey, statement.left, evidence);
        if (statement.right)
            survey_equation(survey, statement.right, evidence);
    }
    arena_release(&trees);
    return parsed && (!survey->scratch.failed || fault_no_memory(survey->fault));
}

static bool survey_spec(Survey *survey, const Declarations *spec) {
    for (size_t k = 0; k < spec->equations.count; k++)
        if (!survey_formula(survey, &spec->equations.items[k], ROLE_EQUATION, EVIDENCE_MENTIONED))
            return false;
    for (size_t k = 0; k < survey->errand_count; k++) {
        Errand errand = survey->errands[k];
        if (!survey_formula(survey, &spec->parameters.items[errand.index], ROLE_PARAMETER,
                            errand.evidence))
            return false;
    }
    for (size_t k = 0; k < spec->conditions.count; k++)
        if (!survey_formula(survey, &spec->conditions.items[k], ROLE_CONDITION, EVIDENCE_FIRM))
            return false;
    return true;
}

static bool admit(Survey *survey, size_t number) {
    Scope *scope = survey->scope;
    Formula source = {.name = arena_format(scope->arena, "%.*s", SHOW(survey->names.items[number])),
                      .pointer = survey->candidates[number].pointer};
    survey->candidates[number].evidence = EVIDENCE_MENTIONED;
    if (!source.name)
        return fault_no_memory(survey->fault);
    return symbol_declare(scope, SYMBOL_UNKNOWN, (int)scope_unknown_count(scope), &source,
                          survey->fault);
}

static bool resembles_parameter(const Survey *survey, Text name) {
    const Scope *scope = survey->scope;
    if (size_product(scope->first_unknown, survey->names.count) > MOST_COMPARISONS)
        return false;
    char string[LONGEST_NAME + 1] = {0};
    memcpy(string, name.start, name.length);
    Nearest nearest = {.wanted = string};
    for (size_t k = scope->first_parameter; k < scope->first_unknown; k++)
        nearest_offer(&nearest, scope->symbols[k].source.name);
    return nearest_is_close(&nearest);
}

static bool admit_likely(Survey *survey, size_t wanted, Evidence evidence, bool even_if_misspelt) {
    for (size_t k = 0; k < survey->names.count && scope_unknown_count(survey->scope) < wanted; k++)
        if (survey->candidates[k].evidence == evidence &&
            (even_if_misspelt || !resembles_parameter(survey, survey->names.items[k])) &&
            !admit(survey, k))
            return false;
    return true;
}

static bool admit_all(Survey *survey, size_t wanted) {
    for (size_t k = 0; k < survey->firm_count; k++)
        if (!admit(survey, (size_t)survey->firm[k]))
            return false;
    return admit_likely(survey, wanted, EVIDENCE_SUBJECT, true) &&
           admit_likely(survey, wanted, EVIDENCE_INSIDE, false) &&
           admit_likely(survey, wanted, EVIDENCE_INSIDE, true);
}

bool unknowns_discover(Scope *scope, const Declarations *declarations, Fault *fault) {
    Survey survey = {.scope = scope, .fault = fault};
    survey.names.arena = &survey.scratch;
    size_t count = declarations->parameters.count;
    survey.depths = ARENA_NEW(&survey.scratch, unsigned char, count);
    survey.errands = ARENA_NEW(&survey.scratch, Errand, size_product(count, 2));
    bool found = survey.depths && survey.errands
                     ? survey_spec(&survey, declarations) &&
                           admit_all(&survey, declarations->equations.count)
                     : fault_no_memory(fault);
    arena_release(&survey.scratch);
    return found;
}
