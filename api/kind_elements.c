/* "solve" and "eigen", by finite elements. */
#include "api/json_edit.h"
#include "api/spec.h"
#include "api/spec_eigen.h"
#include "api/spec_mesh.h"
#include "api/spec_output.h"
#include "api/spec_solver.h"
#include "solvers/eigen/listing.h"
#include "solvers/fem/fem.h"

#include <string.h>

#define SHARED_FIELDS                                                                              \
    "equations", "domain", "conditions", "parameters", "unknowns", "data", "mesh", "method",       \
        "tolerance", "estimate", "output", "refine", "periodic", KIND_COMMON_FIELDS

static const char *const SOLVE_FIELDS[] = {SHARED_FIELDS,  "guess",  "report", "exact",
                                           "manufactured", "events", "free",   NULL};
static const char *const EIGEN_FIELDS[] = {SHARED_FIELDS, "eigenvalue", "count",  "which", "near",
                                           "about",       "floquet",    "matrix", NULL};

typedef struct {
    Region region;
    Weak weak;
    FemRequest request;
    Fem *fem;
} Elements;

static bool check_offered(Field object, const char *const *names, Fault *fault) {
    for (; *names; names++) {
        Field field = field_member(object, *names);
        if (field.json && !(cJSON_IsArray(field.json) && !field.json->child))
            return fault_at(fault, FAULT_UNSUPPORTED, field.pointer,
                            "\"%s\" is not offered with finite elements", *names);
    }
    return true;
}

/* A mesh stands for the coordinates x and y, over its bounds. */
static bool add_plane(Task *task, Bounds bounds, Fault *fault) {
    Arena *arena = task->spec.arena;
    Field domain = field_member(task->spec, "domain"), item = {0};
    if (!field_check_object(domain, fault))
        return false;
    for (size_t i = 0; field_next(domain, &item, &i);)
        if (strcmp(item.json->string, "t") != 0)
            return field_refuse(item, "left out: the mesh gives x and y, and the domain only t",
                                fault);
    const cJSON *plane = json_with(arena, domain.json, "x",
                                   json_numbers(arena, (double[]){bounds.low.x, bounds.high.x}, 2));
    plane = json_with(arena, plane, "y",
                      json_numbers(arena, (double[]){bounds.low.y, bounds.high.y}, 2));
    task->spec.json = json_with(arena, task->spec.json, "domain", plane);
    return !arena->failed || fault_no_memory(fault);
}

static bool read_weak(Task *task, Elements *work, bool has_eigenvalue, Fault *fault) {
    static const char *const OTHERS[] = {"periodic", "events", "free", "about",
                                         "floquet",  "matrix", NULL};
    Field mesh = field_member(task->spec, "mesh"),
          eigenvalue = field_member(task->spec, "eigenvalue");
    Task planar = *task;
    Statement statement;
    if (!check_offered(task->spec, OTHERS, fault) ||
        (mesh.json && !(spec_read_mesh(task, mesh, &work->region, fault) &&
                        add_plane(&planar, work->region.bounds, fault))) ||
        !spec_read_statement(&planar, &statement, fault) ||
        (has_eigenvalue && !field_require(eigenvalue, "\"eigenvalue\": \"lambda\"", fault)) ||
        !field_read_text(eigenvalue, &statement.declarations.eigenvalue.name, fault))
        return false;
    statement.declarations.eigenvalue.pointer = eigenvalue.pointer;
    Field time = field_member(field_member(task->spec, "domain"), "t");
    if (statement.domain_count != 2 + (time.json != NULL))
        return fault_at(fault, FAULT_UNSUPPORTED, "/method/space",
                        "finite elements need two coordinates of space");
    if (has_eigenvalue && time.json)
        return field_refuse(time, "left out of an eigenproblem", fault);
    if (!weak_build(task->spec.arena, &statement, &work->weak, fault))
        return false;
    task->problem = &work->weak.problem;
    task->scope = task->problem->scope;
    return true;
}

/* One name, or the same name for each axis. */
static const Element *element_named(const cJSON *space) {
    if (cJSON_IsObject(space) && space->child)
        return !space->child->next || cJSON_Compare(space->child, space->child->next, true)
                   ? element_named(space->child)
                   : NULL;
    return cJSON_IsString(space) ? element_find(space->valuestring) : NULL;
}

static bool read_method(const Task *task, FemRequest *request, Fault *fault) {
    static const char *const OTHERS[] = {"dealias", "hyperviscosity", "viscosity", "cfl", NULL};
    Field method = field_member(task->spec, "method"), space = field_member(method, "space");
    Field points = field_member(method, "points");
    if (!field_check_object(method, fault) || !check_offered(method, OTHERS, fault))
        return false;
    request->element = element_named(space.json);
    if (space.json && !request->element)
        return field_refuse(space, "\"fem1\" or \"fem2\" on a mesh", fault);
    if (points.json && field_member(task->spec, "mesh").json) {
        field_refuse(points, "left out: a mesh has no grid", fault);
        return fault_hint(fault, "pin the \"size\" of the mesh instead");
    }
    if (field_member(task->spec, "eigenvalue").json &&
        !check_offered(method, (const char *[]){"solver", NULL}, fault))
        return false;
    Field rest = method;
    rest.json = method.json
                    ? json_without(method.arena, method.json, (const char *[]){"space", NULL})
                    : NULL;
    return spec_read_method(rest, task->problem, &request->request.pins, fault) &&
           spec_read_solver(method, task->scope, NULL, &(const char *){0}, &request->linear, fault);
}

static bool read_reports(Task *task, Request *request, Fault *fault) {
    Field exact = field_member(task->spec, "exact");
    return spec_read_reports(task, request, fault) &&
           field_read_named(exact.json ? exact : field_member(task->spec, "manufactured"),
                            &request->exact, fault);
}

static bool read_elements(Task *task, bool has_eigenvalue, Fault *fault) {
    Field spec = task->spec;
    bool has_mesh = field_member(spec, "mesh").json;
    Elements *work = task->work = ARENA_NEW(spec.arena, Elements, 1);
    if (!work)
        return fault_no_memory(fault);
    Request *request = &work->request.request;
    *request = (Request){.estimate = true, .memory = task->limits->job_memory};
    if (!read_weak(task, work, has_eigenvalue, fault) ||
        !read_method(task, &work->request, fault) ||
        !(has_eigenvalue ? spec_read_wanted(task, &work->request.wanted, fault)
                         : read_reports(task, request, fault)) ||
        !task_read_tolerance(task, &request->tolerance, fault) ||
        !field_read_flag(field_member(spec, "estimate"), &request->estimate, fault) ||
        !spec_read_output(field_member(spec, "output"), task->problem, request, fault))
        return false;
    request->tolerance = task->tolerance_counts ? request->tolerance : FEM_TOLERANCE;
    task->tolerance_counts &= request->estimate;
    work->fem = fem_prepare(&work->weak, has_mesh ? &work->region : NULL, &work->request, fault);
    return work->fem;
}

static bool read_solve(Task *task, Fault *fault) {
    return read_elements(task, false, fault);
}

static bool read_eigen(Task *task, Fault *fault) {
    return task_declare_value(task, EIGEN_VALUE_NAMES[EIGEN_REAL], true, "", fault) &&
           task_declare_value(task, EIGEN_VALUE_NAMES[EIGEN_IMAGINARY], true, "", fault) &&
           read_elements(task, true, fault);
}

static bool run_elements(Task *task, const Monitor *monitor, Answer *answer, Fault *fault) {
    return fem_solve(((Elements *)task->work)->fem, monitor, answer, fault);
}

static const Kind SOLVE = {
    .name = "solve", .fields = SOLVE_FIELDS, .read = read_solve, .solve = run_elements};
static const Kind EIGEN = {.name = "eigen",
                           .fields = EIGEN_FIELDS,
                           .read = read_eigen,
                           .solve = run_elements,
                           .studied = {"eigenvalues", "eigenvalues_imag"}};

const Kind *kind_of_elements(Field spec) {
    const cJSON *kind = field_member(spec, "kind").json;
    const char *name = !kind ? SOLVE.name : cJSON_IsString(kind) ? kind->valuestring : "";
    if (!field_member(spec, "mesh").json &&
        !element_named(field_member(field_member(spec, "method"), "space").json))
        return NULL;
    return strcmp(name, SOLVE.name) == 0 ? &SOLVE : strcmp(name, EIGEN.name) == 0 ? &EIGEN : NULL;
}
