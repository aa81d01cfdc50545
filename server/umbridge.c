#include "server/umbridge.h"

#include "api/json_reader.h"
#include "server/reply.h"
#include "server/routes.h"
#include "server/system.h"

#include <stdlib.h>
#include <string.h>

static const Model *find_model(const Service *service, const char *name) {
    for (size_t k = 0; k < service->model_count; k++)
        if (strcmp(service->models[k].name, name) == 0)
            return &service->models[k];
    return NULL;
}

/* "NAME=SPEC.json" */
static bool load_model(Arena *arena, const Service *service, char *flag, Model *model,
                       Fault *fault) {
    char *path = strchr(flag, '=');
    if (!path || path == flag || !path[1])
        return fault_set(fault, FAULT_BAD_VALUE, "give NAME=SPEC.json");
    *path++ = '\0';
    if (find_model(service, flag))
        return fault_set(fault, FAULT_BAD_VALUE, "the name is taken");
    const Limits *limits = &service->options->limits;
    Archive archive = vault_archive(service->vault);
    Submission submission;
    Bytes text;
    return file_load(arena, path, limits->spec_bytes, &text, fault) &&
           submission_check_size(text.length, limits, fault) &&
           submission_read(arena, text.start, text.length, limits, &submission, fault) &&
           submission_validate(&submission, limits, &archive, fault) &&
           model_read(arena, flag, submission.spec, model, fault);
}

bool umbridge_load(Arena *arena, Service *service, Fault *fault) {
    const TextList *flags = &service->options->models;
    Model *models = ARENA_NEW(arena, Model, flags->count);
    service->models = models;
    for (size_t k = 0; k < flags->count; k++, service->model_count++) {
        char *flag = arena_format(arena, "%.*s", (int)flags->items[k].length,
                                  (const char *)flags->items[k].start);
        if (!models || !flag)
            return fault_no_memory(fault);
        if (!load_model(arena, service, flag, &models[k], fault)) {
            Fault cause = *fault;
            fault_set(fault, cause.code, "--model %.80s: %.400s", flag, cause.detail);
            return fault_hint(fault, "%s", cause.hint);
        }
    }
    return true;
}

static bool send_error(Request *request, unsigned status, const char *type, const Fault *fault) {
    JsonWriter json = {0};
    json_object_begin(&json, NULL);
    json_object_begin(&json, "error");
    json_put_string(&json, "type", type);
    json_put_string(&json, "message",
                    arena_format(&request->arena, *fault->hint ? "%s (%s)" : "%s%s", fault->detail,
                                 fault->hint));
    json_object_end(&json);
    json_object_end(&json);
    const char *text = json_finish(&json, &request->arena);
    if (text)
        reply_text(request, status, MEDIA_JSON, text);
    return false;
}

void umbridge_refuse(Request *request, Trouble trouble, const Fault *fault) {
    unsigned status = trouble_status(trouble);
    send_error(request, status, status < 500 ? "InvalidInput" : "InternalError", fault);
}

/* The body, and the model that it names. Otherwise it replies, and returns NULL. */
static const cJSON *read_call(Request *request, const Model **model) {
    Fault fault;
    const cJSON *call = json_read(&request->arena, request->body.text, request->body.length,
                                  request->service->options->limits.json_depth, &fault);
    const char *name = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(call, "name"));
    *model = name ? find_model(request->service, name) : NULL;
    if (*model)
        return call;
    if (name) {
        fault_set(&fault, FAULT_UNKNOWN_NAME, "there is no model '%.100s'", name);
        fault_hint(&fault, "GET " UMBRIDGE_PATH "/Info lists them");
    } else if (call) {
        fault_set(&fault, FAULT_BAD_VALUE, "the body must be an object with the model's \"name\"");
    }
    send_error(request, MHD_HTTP_BAD_REQUEST, name ? "ModelNotFound" : "InvalidInput", &fault);
    return NULL;
}

void umbridge_info(Request *request) {
    JsonWriter json = {0};
    json_object_begin(&json, NULL);
    json_put_raw(&json, "protocolVersion", "1.0");
    json_list_begin(&json, "models");
    for (size_t k = 0; k < request->service->model_count; k++)
        json_put_string(&json, NULL, request->service->models[k].name);
    json_list_end(&json);
    json_object_end(&json);
    reply_json(request, &json);
}

void umbridge_model_info(Request *request) {
    if (read_call(request, &(const Model *){0}))
        reply_text(request, MHD_HTTP_OK, MEDIA_JSON,
                   "{\"support\":{\"Evaluate\":true,\"Gradient\":false,\"ApplyJacobian\":false,"
                   "\"ApplyHessian\":false}}\n");
}

static void send_size(Request *request, const char *key, size_t size) {
    const char *text = arena_format(&request->arena, "{\"%s\":[%zu]}\n", key, size);
    if (text)
        reply_text(request, MHD_HTTP_OK, MEDIA_JSON, text);
}

void umbridge_input_sizes(Request *request) {
    const Model *model = NULL;
    if (read_call(request, &model))
        send_size(request, "inputSizes", model->inputs.count);
}

void umbridge_output_sizes(Request *request) {
    const Model *model = NULL;
    if (read_call(request, &model))
        send_size(request, "outputSizes", model->outputs.count);
}

void umbridge_derive(Request *request) {
    if (read_call(request, &(const Model *){0}))
        send_error(request, MHD_HTTP_BAD_REQUEST, "UnsupportedFeature",
                   &(Fault){.detail = "a model can only be evaluated"});
}

static void send_output(Request *request, const StoredJob *job) {
    const Model *model = find_model(request->service, request->parameters[0]);
    Fault fault;
    JsonWriter json = {0};
    json_object_begin(&json, NULL);
    bool is_valid = model_write_output(model, &job->envelope.state, &json, &fault);
    json_object_end(&json);
    if (is_valid)
        reply_json(request, &json);
    else
        send_error(request, MHD_HTTP_INTERNAL_SERVER_ERROR, "InvalidOutput", &fault);
    free(json.text);
    reply_header(request, MHD_HTTP_HEADER_LINK, "</v1/jobs/%s>; rel=\"via\"", job->envelope.id.hex);
}

/* An evaluation is a job like any other: queued, run once, and stored. */
void umbridge_evaluate(Request *request) {
    const Model *model = NULL;
    const cJSON *call = read_call(request, &model);
    Fault fault;
    if (!call)
        return;
    free(request->body.text);
    request->body = (JsonWriter){0};
    request->parameters[0] = model->name;
    if (model_write_spec(model, cJSON_GetObjectItemCaseSensitive(call, "input"),
                         cJSON_GetObjectItemCaseSensitive(call, "config"), &request->body, &fault))
        route_run_and(request, send_output);
    else
        reply_fault(request, trouble_of_refusal(&fault), &fault);
}
