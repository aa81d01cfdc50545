#include "api/spec_waves.h"

#include "solvers/analysis/combined_waves.h"
#include "solvers/expr/token.h"
#include "solvers/laws/viscosity.h"
#include "solvers/linalg/vector.h"
#include "solvers/model/draft.h"

enum { MOST_WAVENUMBERS = 10001 };

static const char *const LETTERS[] = {"x", "y", "z"};

typedef struct {
    bool named[AXIS_SPACE_COUNT];
    bool has_operator; /* lap or grad, which do not say in how many dimensions */
} Usage;

static void note_letters(Text letters, Usage *usage) {
    if (strspn(letters.start, "txyz") < letters.length)
        return;
    for (size_t i = 0; i < letters.length; i++)
        if (letters.start[i] != 't')
            usage->named[letters.start[i] - 'x'] = true;
}

static bool is_declared(Text name, FormulaList list) {
    for (size_t i = 0; i < list.count; i++)
        if (text_is(name, list.items[i].name))
            return true;
    return false;
}

/* A coordinate shows in u_x, du/dx, diff(u, x) or jacobian(a, b). */
static void note_name(const Token *before, const Token *name, Usage *usage) {
    Text text = name->text;
    const char *bar = memrchr(text.start, '_', text.length);
    Token after = token_next(name);
    if (bar)
        note_letters(text_after(text, (size_t)(bar - text.start) + 1), usage);
    if (before->kind == TOKEN_OVER && (text.start[0] == 'd' || text_starts(text, text_of("∂"))))
        note_letters(text_after(text, text.start[0] == 'd' ? 1 : strlen("∂")), usage);
    if (text_is(text, "jacobian"))
        note_letters(text_of("xy"), usage);
    usage->has_operator |= text_is(text, "lap") || text_is(text, "grad");
    if (!text_is(text, "diff") || after.kind != TOKEN_OPEN)
        return;
    for (int depth = 1; depth > 0 && after.kind != TOKEN_END && after.kind != TOKEN_BAD;) {
        bool follows_comma = depth == 1 && after.kind == TOKEN_COMMA;
        after = token_next(&after);
        depth += (after.kind == TOKEN_OPEN) - (after.kind == TOKEN_CLOSE);
        if (follows_comma && after.kind == TOKEN_NAME) {
            note_letters(after.text, usage);
            return;
        }
    }
}

static void note_formulas(FormulaList formulas, FormulaList parameters, Usage *usage) {
    for (size_t i = 0; i < formulas.count; i++) {
        Token before = {.kind = TOKEN_END};
        Token token = token_first(formulas.items[i].text ? formulas.items[i].text : "");
        for (; token.kind != TOKEN_END && token.kind != TOKEN_BAD; token = token_next(&token)) {
            if (token.kind == TOKEN_NAME && !is_declared(token.text, parameters))
                note_name(&before, &token, usage);
            before = token;
        }
    }
}

static bool guess_domain(Field spec, Statement *statement, Fault *fault) {
    const Declarations *declared = &statement->declarations;
    Field method = field_member(spec, "method");
    Usage usage = {0};
    note_formulas(declared->equations, declared->parameters, &usage);
    note_formulas(declared->parameters, declared->parameters, &usage);
    Interval *domain = ARENA_NEW(spec.arena, Interval, AXIS_COUNT);
    if (!domain)
        return fault_no_memory(fault);
    size_t count = 0;
    for (int a = 0; a < AXIS_SPACE_COUNT; a++)
        if (usage.named[a] || field_member(field_member(method, "dx"), LETTERS[a]).json)
            domain[count++] = (Interval){LETTERS[a], "/equations", .to.number = 1};
    if (count == 0 && usage.has_operator) {
        fault_at(fault, FAULT_BAD_VALUE, "/equations",
                 "the equations do not say how many dimensions of space there are");
        return fault_hint(fault, "write u_xx + u_yy, or \"dx\": {\"x\": 0.1, \"y\": 0.1}, or give "
                                 "a domain");
    }
    domain[count++] = (Interval){"t", "/equations", .to.number = 1};
    statement->domain = domain;
    statement->domain_count = count;
    return true;
}

/* A domain, if there is one, only names the coordinates. */
static bool read_statement(const Task *task, Statement *statement, Fault *fault) {
    Field spec = task->spec;
    Declarations *declared = &statement->declarations;
    *statement = (Statement){.declarations = {.longest_formula = task->limits->formula_bytes,
                                              .deepest_formula = task->limits->formula_depth}};
    if (field_member(spec, "domain").json) {
        if (!spec_read_statement(task, statement, fault))
            return false;
        return field_member(field_member(spec, "domain"), "t").json ||
               field_refuse(field_member(spec, "domain"), "left out, or hold t", fault);
    }
    return field_read_strings(field_member(spec, "equations"), &declared->equations, fault) &&
           (declared->equations.count ||
            field_refuse(field_member(spec, "equations"), "one or more equations", fault)) &&
           field_read_strings(field_member(spec, "unknowns"), &declared->unknowns, fault) &&
           field_read_named(field_member(spec, "parameters"), &declared->parameters, fault) &&
           spec_read_jacobian(field_member(spec, "method"), &declared->jacobian, fault) &&
           guess_domain(spec, statement, fault);
}

/* `about` holds unknowns, and coordinates at which to freeze coefficients. */
static bool read_about(Problem *problem, FormulaList about, double *point, Fault *fault) {
    for (const Formula *item = about.items; item && item < about.items + about.count; item++) {
        int axis = 0;
        while (axis < AXIS_COUNT && !text_is(text_of(item->name), problem->axes[axis].name))
            axis++;
        if (axis < AXIS_COUNT ? !scope_read_number(problem->scope, item, &point[axis], fault)
                              : !steady_read_guess(problem, (FormulaList){item, 1}, fault))
            return false;
    }
    return true;
}

bool spec_read_about(Task *task, Problem *problem, double point[AXIS_COUNT], Fault *fault) {
    Statement statement;
    FormulaList about;
    vector_fill(point, NAN, AXIS_COUNT);
    if (!read_statement(task, &statement, fault) ||
        !field_read_named(field_member(task->spec, "about"), &about, fault))
        return false;
    statement.unconditioned = true;
    if (!problem_build(task->spec.arena, &statement, about, problem, fault))
        return false;
    task->scope = problem->scope;
    return read_about(problem, about, point, fault);
}

static void delete_json(void *json) {
    cJSON_Delete(json);
}

/* A combined scheme brings its own differences. */
static bool check_combined(const Problem *problem, Pins *pins, Fault *fault) {
    if (!stepper_combined(pins->time.stepper))
        return true;
    pins->grids->space = pins->grids->space ? pins->grids->space : &SPACE_FD2;
    if (problem->dimensions == 1 && problem->parts == 1 && !law_obstacle(problem) &&
        pins->grids->space == &SPACE_FD2)
        return true;
    fault_at(fault, FAULT_BAD_VALUE, "/method/stepper",
             "%s is a scheme in space and time, for real equations u_t + f(u)_x = s",
             pins->time.stepper->name);
    return fault_hint(fault, "give such \"equations\" and \"dx\", and no \"space\"");
}

/* Artificial viscosity is judged at its strongest, as it is at a shock. */
static bool make_discrete(Arena *arena, const Problem *problem, const Pins *pins,
                          const WaveGrid *grid, Waves *waves, Fault *fault) {
    const Combined *combined = stepper_combined(pins->time.stepper);
    Scheme *scheme = scheme_new(arena, problem, pins->grids, pins->hyperviscosity, false, fault);
    Law law;
    if (!scheme || !viscosity_check(problem, pins->grids, pins->viscosity, fault))
        return false;
    if (pins->viscosity > 0 && !law_read(&law, arena, problem))
        return fault_no_memory(fault);
    if (pins->viscosity > 0)
        viscosity_add(scheme, &law, pins->viscosity, true);
    return combined ? waves_init_combined(waves, arena, scheme, grid, combined, fault)
                    : waves_init(waves, arena, scheme, grid, fault);
}

bool spec_read_analysed_method(Field method, const Problem *problem, Pins *pins, Fault *fault) {
    static const char *const KEYS[] = {"space",    "stepper",        "dx",        "dt",
                                       "theta",    "tableau",        "multistep", "substepper",
                                       "jacobian", "hyperviscosity", "viscosity", NULL};
    if (!field_check_keys(method, KEYS, NULL, fault))
        return false;
    cJSON *rest = cJSON_Duplicate(method.json, true);
    if (!rest || !arena_defer(method.arena, delete_json, rest))
        return fault_no_memory(fault);
    cJSON_DeleteItemFromObjectCaseSensitive(rest, "dx");
    return spec_read_method((Field){method.arena, rest, method.pointer}, problem, pins, fault) &&
           field_require(field_member(method, "stepper"), "\"stepper\": \"rk4\"", fault) &&
           time_method_inspect(&pins->time, &(TimeTraits){0}, fault) &&
           check_combined(problem, pins, fault);
}

static bool read_axis_grid(Field method, const Problem *problem, const Grid *pinned, int axis,
                           WaveGrid *grid, Fault *fault) {
    Field dx = field_member(method, "dx");
    Field space = field_member(method, "space");
    dx = cJSON_IsObject(dx.json) ? field_member(dx, problem->axes[axis].name) : dx;
    if (!pinned->space)
        return field_require(space.json ? field_member(space, problem->axes[axis].name) : space,
                             "\"space\": \"fd2\"", fault);
    if (pinned->space->cells)
        return fault_at(
            fault, FAULT_BAD_VALUE, space.pointer,
            "%s limits its slopes, so it is not linear, and waves do not tell its stability",
            pinned->space->name);
    if (!difference_has_symbol(pinned->space)) {
        fault_at(fault, FAULT_BAD_VALUE, space.pointer,
                 "%s has no even grid, so waves do not tell its stability", pinned->space->name);
        return fault_hint(fault,
                          "solve with dt pinned: an unstable step is reported with its limit");
    }
    grid->spaces[axis] = pinned->space;
    if (!field_require(dx, "\"dx\": 0.1", fault) ||
        !field_read_positive(dx, problem->scope, &grid->spacing[axis], fault))
        return false;
    return fabs(log10(grid->spacing[axis])) * problem->space_order <= 100 ||
           field_refuse(dx, "nearer to 1: its powers overflow", fault);
}

static bool read_discrete(Field method, const Problem *problem, WaveGrid grid, WaveStudy *study,
                          Fault *fault) {
    Pins pins = {0};
    Field dx = field_member(method, "dx"), item = {0};
    if (!spec_read_analysed_method(method, problem, &pins, fault))
        return false;
    if (dx.json && problem->dimensions == 0)
        return field_refuse(dx, "left out: the equations have no derivative in space", fault);
    for (size_t i = 0; cJSON_IsObject(dx.json) && field_next(dx, &item, &i);)
        if (!spec_find_axis(item, problem, &(int){0}, fault))
            return false;
    bool has_fourier = false;
    for (int a = 0; a < problem->dimensions; a++) {
        if (!read_axis_grid(method, problem, &pins.grids[a], a, &grid, fault))
            return false;
        has_fourier |= grid.spaces[a] == &SPACE_FOURIER;
    }
    if (pins.hyperviscosity.order && !has_fourier)
        return fault_at(fault, FAULT_BAD_VALUE, "/method/hyperviscosity",
                        "this is an option of fourier, which no axis uses");
    if (pins.time.stepper && pins.time.stepper->exact && study->exact.nonlinear)
        return fault_at(fault, FAULT_BAD_VALUE, "/method/stepper", "%s takes linear equations only",
                        pins.time.stepper->name);
    study->method = pins.time;
    return make_discrete(method.arena, problem, &pins, &grid, &study->discrete, fault);
}

static bool read_direction(Field field, const Problem *problem, double *direction, Fault *fault) {
    const double *given = (const double[AXIS_SPACE_COUNT]){1};
    size_t count = (size_t)problem->dimensions;
    if (!field_read_numbers(field, problem->scope, &given, &count, fault))
        return false;
    double length = vector_norm(given, count);
    if (field.json && (count != (size_t)problem->dimensions || length == 0))
        return field_refuse(field, "one number for each coordinate of space, not all 0", fault);
    for (size_t a = 0; a < count; a++)
        direction[a] = given[a] / length;
    return true;
}

static bool read_line(Field output, const Problem *problem, WaveLine *line, Fault *fault) {
    static const char *const KEYS[] = {"k", "direction", NULL};
    Field k = field_member(output, "k");
    if (!field_check_keys(output, KEYS, NULL, fault) ||
        !read_direction(field_member(output, "direction"), problem, line->direction, fault) ||
        !(cJSON_IsArray(k.json)
              ? field_read_numbers(k, problem->scope, &line->k, &line->count, fault)
              : field_read_count(k, problem->scope, &line->count, fault)))
        return false;
    return line->count <= MOST_WAVENUMBERS ||
           fault_at(fault, FAULT_TOO_LARGE, k.pointer, "at most %d wavenumbers are shown",
                    MOST_WAVENUMBERS);
}

bool spec_read_waves(Task *task, WaveStudy *study, Fault *fault) {
    Field spec = task->spec;
    Field method = field_member(spec, "method");
    Scheme *plain = ARENA_NEW(spec.arena, Scheme, 1);
    if (!plain)
        return fault_no_memory(fault);
    Problem *problem = &plain->problem;
    WaveGrid grid = {.spacing = {1, 1, 1}};
    if (!spec_read_about(task, problem, grid.frozen_at, fault))
        return false;
    if (!waves_init(&study->exact, spec.arena, plain, &grid, fault))
        return false;
    return read_line(field_member(spec, "output"), problem, &study->line, fault) &&
           (!method.json || read_discrete(method, problem, grid, study, fault));
}
