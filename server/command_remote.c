/* `courant run --server URL`: the same run, on a server. The files that the spec names are
 * uploaded, the job is posted and followed, and what was asked for is downloaded. */
#include "api/file.h"
#include "api/json_reader.h"
#include "api/submission.h"
#include "server/artefacts.h"
#include "server/client.h"
#include "server/commands.h"
#include "server/progress_bar.h"
#include "server/system.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    Arena arena;
    const Options *options;
    Client *client;
    JobId id;

    /* The latest reply. */
    Arena reply_arena;
    long status;
    const char *text;
    const cJSON *json;
} Remote;

static const cJSON *member(const cJSON *object, const char *key) {
    return cJSON_GetObjectItemCaseSensitive(object, key);
}

/* False unless the reply is JSON, and no refusal. */
static bool ask(Remote *remote, const char *path, const Bytes *body, Fault *fault) {
    char *text = NULL;
    size_t length = 0;
    arena_release(&remote->reply_arena);
    remote->json = NULL;
    FILE *file = open_memstream(&text, &length);
    if (!file)
        return fault_no_memory(fault);
    remote->status = client_call(remote->client, path, body, file, fault);
    bool is_whole = fclose(file) == 0;
    if (!arena_defer(&remote->reply_arena, free, text) || !is_whole)
        return fault_no_memory(fault);
    if (!remote->status)
        return false;
    remote->text = text;
    remote->json = json_reread(&remote->reply_arena, text);
    return (remote->status < 300 && cJSON_IsString(member(remote->json, "id"))) ||
           fault_set(fault, FAULT_INTERNAL, "the server answered %ld, and not as courant would",
                     remote->status);
}

/* A text that names no file here may be the id of an upload there. */
static bool upload(Remote *remote, cJSON *name, Fault *fault) {
    const char *path = path_beside(&remote->arena, remote->options->spec_path, name->valuestring);
    Bytes bytes;
    if (!path || access(path, F_OK) != 0)
        return true;
    if (!file_load(&remote->arena, path, remote->options->limits.upload_bytes, &bytes, fault) ||
        !file_check_size(bytes.length, remote->options->limits.upload_bytes, fault) ||
        !ask(remote, "/v1/data", &bytes, fault))
        return false;
    return cJSON_SetValuestring(name, member(remote->json, "id")->valuestring) ||
           fault_no_memory(fault);
}

/* A table may be one of a list, and its columns files of their own. Deeper strings are formulas. */
static bool upload_within(Remote *remote, cJSON *field, Fault *fault) {
    if (cJSON_IsString(field))
        return upload(remote, field, fault);
    bool is_column =
        field && field->string && cJSON_IsArray(field) && strcmp(field->string, "data") != 0;
    for (cJSON *part = field && !is_column ? field->child : NULL; part; part = part->next)
        if (!upload_within(remote, part, fault))
            return false;
    return true;
}

static bool upload_files(Remote *remote, const cJSON *object, Fault *fault) {
    static const char *const FIELDS[] = {"data", "matrix", "rhs", "mesh"};
    for (size_t k = 0; k < sizeof FIELDS / sizeof *FIELDS; k++) {
        cJSON *field = cJSON_GetObjectItemCaseSensitive(object, FIELDS[k]);
        if (!upload_within(remote, field, fault))
            return false;
    }
    const cJSON *run = NULL;
    cJSON_ArrayForEach(run, member(object, "runs")) {
        if (!upload_files(remote, run, fault))
            return false;
    }
    return true;
}

/* A spec that is not JSON goes as it is, for the server to refuse. */
static bool post(Remote *remote, Fault *fault) {
    const Limits *limits = &remote->options->limits;
    Bytes body;
    if (!file_load(&remote->arena, remote->options->spec_path, limits->spec_bytes, &body, fault) ||
        !submission_check_size(body.length, limits, fault))
        return false;
    const cJSON *spec =
        json_read(&remote->arena, body.start, body.length, limits->json_depth, fault);
    if (spec) {
        JsonWriter json = {0};
        if (!upload_files(remote, spec, fault))
            return false;
        json_put_tree(&json, NULL, spec);
        body.length = json.length;
        body.start = json_finish(&json, &remote->arena);
    }
    if (!(body.start || fault_no_memory(fault)) || !ask(remote, "/v1/jobs", &body, fault))
        return false;
    (void)snprintf(remote->id.hex, sizeof remote->id.hex, "%s",
                   member(remote->json, "id")->valuestring);
    return true;
}

static JobStatus status_of(const Remote *remote) {
    const char *name = cJSON_GetStringValue(member(remote->json, "status"));
    return job_status_named(name ? name : "");
}

/* The post's own reply ends the wait only if it was a stored result. */
static bool follow(Remote *remote, Fault *fault) {
    ProgressBar bar = progress_bar_new();
    char path[128];
    (void)snprintf(path, sizeof path, "/v1/jobs/%s?wait=%g", remote->id.hex,
                   isinf(bar.due) ? 30 : 0.2);
    bool goes_well = true;
    while (goes_well && status_of(remote) < JOB_DONE) {
        progress_bar_show(&bar, cJSON_GetNumberValue(member(remote->json, "progress")));
        goes_well = ask(remote, path, NULL, fault);
    }
    progress_bar_erase(&bar);
    return goes_well;
}

static bool download(void *context, const ArtefactForm *form, FILE *file, Fault *fault) {
    const Remote *remote = context;
    char path[128];
    (void)snprintf(path, sizeof path, "/v1/jobs/%s%s", remote->id.hex, form->resource);
    long status = client_call(remote->client, path, NULL, file, fault);
    return status == 200 ||
           (status && fault_set(fault, FAULT_INTERNAL, "the server answered %ld", status));
}

static int finish(Remote *remote, const Artefacts *artefacts) {
    Fault fault = {.detail = "cannot print the job"};
    bool is_printed =
        remote->options->inline_data
            ? download(remote, &(ArtefactForm){.resource = "?inline=true"}, stdout, &fault)
            : fputs(remote->text, stdout) >= 0;
    if (!is_printed || fflush(stdout) != 0) {
        log_fault(&fault);
        return EXIT_FAILURE;
    }
    bool passed = status_of(remote) == JOB_DONE &&
                  !cJSON_IsFalse(member(member(remote->json, "verdict"), "passed"));
    bool are_saved = artefacts_save(artefacts, member(remote->json, "result"), download, remote);
    return passed && are_saved ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int give_up(const Remote *remote, const Fault *fault) {
    if (!cJSON_IsString(member(remote->json, "code"))) {
        log_fault(fault);
        return fault->code == FAULT_INTERNAL ? EXIT_FAILURE : EXIT_REFUSED;
    }
    (void)fputs(remote->text, stdout);
    artefacts_save_refusal(remote->options, NULL, remote->text);
    return remote->status == 400 || remote->status == 413 ? EXIT_REFUSED : EXIT_FAILURE;
}

int command_run_remotely(const Options *options, const Artefacts *artefacts) {
    Remote remote = {.options = options};
    Fault fault = {0};
    remote.client = client_new(&remote.arena, options, &fault);
    int status = remote.client && post(&remote, &fault) && follow(&remote, &fault)
                     ? finish(&remote, artefacts)
                     : give_up(&remote, &fault);
    arena_release(&remote.reply_arena);
    arena_release(&remote.arena);
    return status;
}
