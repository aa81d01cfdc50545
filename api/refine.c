#include "api/refine.h"

#include "api/constants.h"
#include "api/json_edit.h"
#include "api/subjob.h"
#include "solvers/space/basis.h"
#include "solvers/time/stepper.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_HALVINGS = 24, FIRST_CELLS = 8, FIRST_STEPS = 100 };

/* The points of each level, along each axis that is refined. */
typedef struct {
    const char *names[AXIS_COUNT];
    double counts[AXIS_COUNT][REFINE_MOST_LEVELS];
    size_t axes;
} Counts;

typedef struct {
    Field spec, refine, method;
    Scope *scope;
    Refinement *refinement;
    Counts counts;
} Reader;

bool refine_is_periodic(Field spec, const char *coordinate) {
    FormulaList names = {0};
    field_read_strings(field_member(spec, "periodic"), &names, &(Fault){0});
    for (size_t i = 0; i < names.count; i++)
        if (strcmp(names.items[i].name, coordinate) == 0)
            return true;
    return false;
}

/* Whether an axis has one more point than it has gaps between them. */
static bool counts_both_ends(Field spec, const char *coordinate) {
    Field space = field_member(field_member(spec, "method"), "space");
    const cJSON *name =
        cJSON_IsObject(space.json) ? field_member(space, coordinate).json : space.json;
    const Space *pinned = name && cJSON_IsString(name) ? space_find(name->valuestring) : NULL;
    return !refine_is_periodic(spec, coordinate) && !(pinned && pinned->cells);
}

static bool read_list(Reader *reader, Field field, bool whole, double *numbers, Fault *fault) {
    size_t count = field_length(field);
    size_t *known = &reader->refinement->count;
    if (!cJSON_IsArray(field.json) || count < 2 || count > REFINE_MOST_LEVELS)
        return field_refuse(field, "a list of 2 to 100 levels", fault);
    if (*known && *known != count)
        return field_refuse(field, "as long as the other list of levels", fault);
    *known = count;
    Field item = {0};
    for (size_t i = 0, points = 0; field_next(field, &item, &i);) {
        if (!(whole ? field_read_count(item, reader->scope, &points, fault)
                    : field_read_positive(item, reader->scope, &numbers[i], fault)))
            return false;
        numbers[i] = whole ? (double)points : numbers[i];
    }
    return true;
}

/* One field may serve every axis of space. A lone coordinate is space, whatever its name. */
static bool next_axis(const Reader *reader, Field by_axis, Field *coordinate, size_t *index,
                      Field *own) {
    Field domain = field_member(reader->spec, "domain");
    bool keyed = cJSON_IsObject(by_axis.json);
    while (reader->counts.axes < AXIS_SPACE_COUNT && (keyed || cJSON_IsObject(domain.json)) &&
           field_next(keyed ? by_axis : domain, coordinate, index))
        if (keyed || strcmp(coordinate->json->string, "t") != 0 || field_length(domain) == 1) {
            *own = keyed ? *coordinate : by_axis;
            return true;
        }
    return false;
}

static bool refuse_pinned(Field pinned, Fault *fault) {
    fault_at(fault, FAULT_BAD_VALUE, pinned.pointer,
             "this is pinned here, and also varied in \"refine\"");
    return fault_hint(fault, "remove it from \"method\"");
}

static bool read_lists(Reader *reader, Fault *fault) {
    Counts *counts = &reader->counts;
    Field points = field_member(reader->refine, "points");
    Field dt = field_member(reader->refine, "dt");
    Field coordinate = {0};
    Field own;
    for (size_t i = 0; points.json && next_axis(reader, points, &coordinate, &i, &own);) {
        Field pinned = field_member(reader->method, "points");
        pinned =
            cJSON_IsObject(pinned.json) ? field_member(pinned, coordinate.json->string) : pinned;
        counts->names[counts->axes] = coordinate.json->string;
        if (pinned.json ? !refuse_pinned(pinned, fault)
                        : !read_list(reader, own, true, counts->counts[counts->axes++], fault))
            return false;
    }
    if (points.json && counts->axes == 0)
        return field_refuse(points, "left out, since the domain has no coordinate of space", fault);
    double steps[REFINE_MOST_LEVELS] = {0};
    if (dt.json && field_member(reader->method, "dt").json)
        return refuse_pinned(field_member(reader->method, "dt"), fault);
    if (dt.json && !read_list(reader, dt, false, steps, fault))
        return false;
    for (size_t k = 0; k < reader->refinement->count; k++)
        reader->refinement->levels[k].dt = steps[k];
    return true;
}

static bool check_sizable(const Reader *reader, Field asked, Fault *fault) {
    Field mesh = field_member(reader->spec, "mesh");
    if (field_member(mesh, "polygon").json)
        return true;
    fault_at(fault, FAULT_BAD_VALUE, asked.pointer,
             "only the mesh of a polygon has a size to vary");
    return fault_hint(fault, mesh.json
                                 ? "solve on each mesh, and give the results to the kind \"check\""
                                 : "on a box, vary \"points\"");
}

static bool read_sizes(Reader *reader, Fault *fault) {
    Field list = field_member(reader->refine, "size");
    Field pinned = field_member(field_member(reader->spec, "mesh"), "size");
    double sizes[REFINE_MOST_LEVELS] = {0};
    if (!list.json)
        return true;
    if (pinned.json)
        return refuse_pinned(pinned, fault) || fault_hint(fault, "remove it from \"mesh\"");
    if (!check_sizable(reader, list, fault) || !read_list(reader, list, false, sizes, fault))
        return false;
    for (size_t k = 0; k < reader->refinement->count; k++)
        reader->refinement->levels[k].size = reader->refinement->levels[k].spacing = sizes[k];
    return true;
}

static bool halve_size(Reader *reader, const Problem *problem, Fault *fault) {
    double size =
        problem ? sqrt(axis_length(&problem->axes[0]) * axis_length(&problem->axes[1])) / 4 : 1;
    if (!check_sizable(reader, field_member(reader->refine, "levels"), fault) ||
        !field_read_positive(field_member(field_member(reader->spec, "mesh"), "size"),
                             reader->scope, &size, fault))
        return false;
    for (size_t k = 0; k < reader->refinement->count; k++)
        reader->refinement->levels[k].size = reader->refinement->levels[k].spacing =
            ldexp(size, -(int)k);
    return true;
}

static bool double_points(Reader *reader, Field pinned, Fault *fault) {
    Counts *counts = &reader->counts;
    Field coordinate = {0};
    Field own;
    for (size_t i = 0; next_axis(reader, pinned, &coordinate, &i, &own); counts->axes++) {
        size_t ends = counts_both_ends(reader->spec, coordinate.json->string);
        size_t first = FIRST_CELLS + ends;
        if (!field_read_count(own, reader->scope, &first, fault))
            return fault_hint(fault, "\"levels\" doubles a count of points");
        counts->names[counts->axes] = coordinate.json->string;
        for (size_t k = 0; k < reader->refinement->count; k++)
            counts->counts[counts->axes][k] = ldexp((double)(first - ends), (int)k) + (double)ends;
    }
    return true;
}

/* An explicit step stays as stable as it was if it shrinks as the spacing to this power. */
static int power_of_spacing(const Problem *problem, const Stepper *stepper) {
    TimeTraits traits = {0};
    if (!problem || !stepper || stepper->splits || problem->unknown_count == 0 ||
        (time_method_inspect(&(TimeMethod){.stepper = stepper}, &traits, &(Fault){0}) &&
         traits.implicit) ||
        stepper->option)
        return 1;
    int in_time = problem->unknowns[0].time_order > 1 ? problem->unknowns[0].time_order : 1;
    return problem->space_order > in_time ? (problem->space_order + in_time - 1) / in_time : 1;
}

/* Halves what is pinned. If nothing is: the spacing, or the step if only a stepper is named. */
static bool read_halvings(Reader *reader, const Problem *problem, Fault *fault) {
    Refinement *refinement = reader->refinement;
    Field levels = field_member(reader->refine, "levels");
    Field points = field_member(reader->method, "points");
    const cJSON *name = field_member(reader->method, "stepper").json;
    const Stepper *stepper = name && cJSON_IsString(name) ? stepper_find(name->valuestring) : NULL;
    double dt = 0;
    if (!field_read_count(levels, reader->scope, &refinement->count, fault) ||
        !field_read_positive(field_member(reader->method, "dt"), reader->scope, &dt, fault))
        return false;
    if (refinement->count < 2 || refinement->count > MOST_HALVINGS)
        return field_refuse(levels, "from 2 to 24", fault);
    if (problem && dt == 0 && !points.json &&
        (problem->dimensions == 0 || (stepper && !field_member(reader->method, "space").json)))
        dt = fabs(axis_length(&problem->axes[AXIS_TIME])) / FIRST_STEPS;
    Field mesh = field_member(reader->spec, "mesh");
    bool in_space = points.json || dt == 0 || field_member(mesh, "size").json;
    int power = in_space ? power_of_spacing(problem, stepper) : 1;
    for (size_t k = 0; k < refinement->count; k++)
        refinement->levels[k].dt = ldexp(dt, -power * (int)k);
    return !in_space ||
           (mesh.json ? halve_size(reader, problem, fault) : double_points(reader, points, fault));
}

static int coarser_first(const void *a, const void *b) {
    const Resolution *first = a;
    const Resolution *second = b;
    if (first->spacing != second->spacing)
        return first->spacing > second->spacing ? -1 : 1;
    return (first->dt < second->dt) - (first->dt > second->dt);
}

static bool arrange(Reader *reader, Fault *fault) {
    Arena *arena = reader->spec.arena;
    const Counts *counts = &reader->counts;
    Resolution *levels = reader->refinement->levels;
    size_t count = reader->refinement->count;
    for (size_t k = 0; counts->axes && k < count; k++) {
        levels[k].points = field_member(reader->method, "points").json;
        levels[k].spacing = 1;
        for (size_t a = 0; a < counts->axes; a++) {
            double cells = counts->counts[a][k] - counts_both_ends(reader->spec, counts->names[a]);
            levels[k].spacing *= pow(fmax(cells, 1), -1 / (double)counts->axes);
            levels[k].points = json_with(arena, levels[k].points, counts->names[a],
                                         json_number(arena, counts->counts[a][k]));
        }
    }
    qsort(levels, count, sizeof *levels, coarser_first);
    bool by_points = reader->refinement->by_points = levels[0].spacing > levels[count - 1].spacing;
    for (size_t k = 1; k < count; k++)
        if (by_points
                ? levels[k].spacing == levels[k - 1].spacing || levels[k].dt > levels[k - 1].dt
                : levels[k].dt == levels[k - 1].dt)
            return field_refuse(reader->refine, "levels of which each is finer than another",
                                fault);
    return true;
}

bool refine_read(const Task *task, const Kind *kind, const cJSON *plain, Refinement *refinement,
                 Fault *fault) {
    static const char *const KEYS[] = {"points", "dt", "size", "levels", NULL};
    Reader reader = {task->spec, field_member(task->spec, "refine"),
                     field_member(task->spec, "method"), .refinement = refinement};
    if (!field_check_keys(reader.refine, KEYS, NULL, fault) ||
        !field_check_object(reader.method, fault))
        return false;
    bool halves = field_member(reader.refine, "levels").json;
    if (halves ==
        (field_member(reader.refine, "points").json || field_member(reader.refine, "dt").json ||
         field_member(reader.refine, "size").json)) {
        field_refuse(reader.refine,
                     "either lists of \"points\" or \"size\" and \"dt\", or a count of \"levels\"",
                     fault);
        return fault_hint(fault, "write, for example, \"refine\": {\"points\": [11, 21, 41]}");
    }
    Task base = {0};
    reader.scope = constants_read(task->spec, task->limits, fault);
    if (!reader.scope ||
        (!field_member(task->spec, "mesh").json &&
         !field_require(field_member(task->spec, "domain"), "\"domain\": {\"x\": [0, 1]}", fault)))
        return false;
    Field points = field_member(reader.refine, "points");
    if (points.json && field_member(task->spec, "mesh").json)
        return field_refuse(points, "left out: a mesh is refined by its \"size\"", fault);
    /* If this is refused, so will the first level be, unless it was for lack of points. */
    if (halves && !subjob_read(task, kind, plain, &base, &(Fault){0}))
        base.problem = NULL;
    return (halves ? read_halvings(&reader, base.problem, fault)
                   : read_sizes(&reader, fault) && read_lists(&reader, fault)) &&
           arrange(&reader, fault);
}
