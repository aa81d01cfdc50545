#include "server/routes.h"

#include "api/catalogue.h"
#include "api/examples.h"
#include "api/openapi.h"
#include "server/reply.h"
#include "server/umbridge.h"
#include "solvers/base/nearest.h"

#include <string.h>

static void route_health(Request *request) {
    reply_text(request, MHD_HTTP_OK, MEDIA_JSON, "{\"status\":\"ok\"}\n");
}

static void route_methods(Request *request) {
    JsonWriter json = {0};
    catalogue_write_methods(&json);
    reply_json(request, &json);
}

static void route_list_examples(Request *request) {
    JsonWriter json = {0};
    examples_write_list(&json);
    reply_json(request, &json);
}

static void route_get_example(Request *request) {
    Nearest nearest = {.wanted = request->parameters[0]};
    for (const EmbeddedFile *file = EXAMPLE_FILES; file->name; file++) {
        if (strcmp(file->name, nearest.wanted) == 0) {
            reply_document(request, MEDIA_JSON, (const char *)file->text);
            return;
        }
        nearest_offer(&nearest, file->name);
    }
    reply_trouble(request, TROUBLE_NOT_FOUND,
                  reply_suggest(request, &nearest, "GET /v1/examples lists them"),
                  "there is no example '%.100s'", nearest.wanted);
}

static Step route_openapi;

#define RUN_PATH "/v1/run"
#define UPLOAD_PATH "/v1/data"
#define HEALTH_PATH "/healthz"
#define PAGE_FILE_PATH "/web/{file}"

typedef struct {
    const char *method, *path;
    Step *first_step;
    const char *summary;
    const char
        *options[OPERATION_MOST_OPTIONS]; /* of the query; a route that names none ignores it */
} Route;

static const Route ROUTES[] = {
    {"POST", RUN_PATH, route_run, "run a spec and wait for it", {"inline", "format"}},
    {"POST", "/v1/jobs", route_submit, "queue a spec", {"inline"}},
    {"GET", "/v1/jobs", route_list_jobs, "the jobs, newest first", {"limit", "cursor", "status"}},
    {"GET", "/v1/jobs/{id}", route_get_job, "a job", {"wait", "inline"}},
    {"DELETE",
     "/v1/jobs/{id}",
     route_delete_job,
     "cancel a job, or remove one that has ended",
     {0}},
    {"GET",
     "/v1/jobs/{id}/arrays/{name}",
     route_get_array,
     "an array, as .json, .npy, .bin or .csv",
     {"slice"}},
    {"GET", "/v1/jobs/{id}/events", route_get_events, "follow a job, as server-sent events", {0}},
    {"GET", "/v1/jobs/{id}/result.npz", route_get_npz, "all its arrays, for NumPy", {0}},
    {"GET", "/v1/jobs/{id}/result.vtu", route_get_vtu, "its fields, for ParaView", {0}},
    {"GET", "/v1/jobs/{id}/junit.xml", route_get_junit, "its verdict, as JUnit XML", {"wait"}},
    {"GET", "/v1/jobs/{id}/plot.svg", route_get_svg, "its picture, as SVG", {"array"}},
    {"GET", "/v1/jobs/{id}/plot.png", route_get_png, "its picture, as PNG", {"array"}},
    {"POST",
     UPLOAD_PATH,
     route_upload,
     "store a data file: CSV, .npy or Matrix Market",
     {"columns", "decimal"}},
    {"DELETE", UPLOAD_PATH "/{id}", route_delete_upload, "remove one", {0}},
    {"GET", "/v1/methods", route_methods, "the methods of this build", {0}},
    {"GET", "/v1/examples", route_list_examples, "ready specs", {0}},
    {"GET", "/v1/examples/{name}", route_get_example, "one of them", {0}},
    {"GET", HEALTH_PATH, route_health, "liveness", {0}},
    {"GET", "/metrics", route_metrics, "metrics, for Prometheus", {0}},
    {"GET", "/openapi.json", route_openapi, "this description", {0}},
    {"GET", "/", route_get_page, "the web page", {0}},
    {"GET", PAGE_FILE_PATH, route_get_page_file, "its scripts and styles", {0}},
    {"GET", UMBRIDGE_PATH "/Info", umbridge_info, "the UM-Bridge models", {0}},
    {"POST", UMBRIDGE_PATH "/ModelInfo", umbridge_model_info, "what a model supports", {0}},
    {"POST", UMBRIDGE_PATH "/InputSizes", umbridge_input_sizes, "the size of its input", {0}},
    {"POST", UMBRIDGE_PATH "/OutputSizes", umbridge_output_sizes, "the size of its output", {0}},
    {"POST", UMBRIDGE_PATH "/Evaluate", umbridge_evaluate, "evaluate it", {0}},
    {"POST", UMBRIDGE_PATH "/Gradient", umbridge_derive, "not supported", {0}},
    {"POST", UMBRIDGE_PATH "/ApplyJacobian", umbridge_derive, "not supported", {0}},
    {"POST", UMBRIDGE_PATH "/ApplyHessian", umbridge_derive, "not supported", {0}},
};

static const Route *const ROUTES_END = ROUTES + sizeof ROUTES / sizeof *ROUTES;

static void route_openapi(Request *request) {
    Operation operations[sizeof ROUTES / sizeof *ROUTES];
    size_t count = 0;
    for (const Route *route = ROUTES; route < ROUTES_END; route++)
        operations[count++] =
            (Operation){route->method, route->path, route->summary, route->options};
    JsonWriter json = {0};
    openapi_write(&json, COURANT_VERSION, operations, count);
    reply_json(request, &json);
}

/* A placeholder takes one segment. One slash may trail. */
static bool match(Request *request, const char *pattern) {
    const char *path = request->path;
    for (const char **parameter = request->parameters; *pattern; pattern++) {
        size_t length = strcspn(path, "/");
        if (*pattern == '{' && length > 0) {
            *parameter++ = arena_format(&request->arena, "%.*s", (int)length, path);
            path += length;
            pattern = strchr(pattern, '}');
        } else if (*path++ != *pattern) {
            return false;
        }
    }
    return !path[*path == '/'];
}

typedef struct {
    const Route *route;
    Nearest unknown;
} OptionCheck;

static enum MHD_Result check_option(void *context, enum MHD_ValueKind kind, const char *name,
                                    const char *value) {
    (void)kind;
    (void)value;
    OptionCheck *check = context;
    Nearest nearest = {.wanted = name};
    for (size_t k = 0; k < OPERATION_MOST_OPTIONS && check->route->options[k]; k++) {
        if (!*name || strcmp(name, check->route->options[k]) == 0)
            return MHD_YES;
        nearest_offer(&nearest, check->route->options[k]);
    }
    check->unknown = nearest;
    return MHD_NO;
}

/* A misspelt ?slice would otherwise answer with the wrong numbers. */
static bool check_options(Request *request, const Route *route) {
    OptionCheck check = {.route = route};
    MHD_get_connection_values(request->connection, MHD_GET_ARGUMENT_KIND, check_option, &check);
    if (!check.unknown.best)
        return true;
    Fault fault;
    fault_set(&fault, FAULT_UNKNOWN_FIELD, "%s has no option '%.100s'", route->path,
              check.unknown.wanted);
    fault_hint(&fault, "the nearest is '%s'", check.unknown.best);
    return reply_fault(request, TROUBLE_REFUSED, &fault);
}

static void follow(Request *request, const Route *route) {
    if (request->arena.failed)
        reply_no_memory(request);
    else if (check_options(request, route))
        route->first_step(request);
}

static void refuse_path(Request *request) {
    Nearest nearest = {.wanted = request->path};
    for (const Route *route = ROUTES; route < ROUTES_END; route++)
        nearest_offer(&nearest, route->path);
    reply_trouble(request, TROUBLE_NOT_FOUND,
                  reply_suggest(request, &nearest, "GET /openapi.json lists the routes"),
                  "there is nothing at %.200s", request->path);
}

void routes_foresee(Request *request, const char *method) {
    const char *format = request_option(request, "format");
    request->is_upload = strcmp(method, "POST") == 0 && match(request, UPLOAD_PATH);
    if (format && strcmp(format, "junit") == 0 && match(request, RUN_PATH))
        request->refuse = junit_refuse;
}

bool routes_is_public(Request *request) {
    return match(request, HEALTH_PATH) || match(request, "/") || match(request, PAGE_FILE_PATH);
}

void routes_dispatch(Request *request, const char *method) {
    const char *allowed = NULL;
    for (const Route *route = ROUTES; route < ROUTES_END; route++) {
        if (!match(request, route->path))
            continue;
        bool is_get = strcmp(route->method, "GET") == 0;
        if (strcmp(method, route->method) == 0 || (is_get && strcmp(method, "HEAD") == 0)) {
            follow(request, route);
            return;
        }
        const char *more = is_get ? "GET, HEAD" : route->method;
        allowed = allowed ? arena_format(&request->arena, "%s, %s", allowed, more) : more;
    }
    if (!allowed) {
        refuse_path(request);
        return;
    }
    reply_trouble(request, TROUBLE_METHOD_NOT_ALLOWED, NULL, "%.200s takes %s, not %.20s",
                  request->path, allowed, method);
    reply_header(request, MHD_HTTP_HEADER_ALLOW, "%s", allowed);
}
