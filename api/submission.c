#include "api/submission.h"

#include "api/job.h"
#include "api/json_reader.h"
#include "api/json_writer.h"
#include "api/sweep.h"

bool submission_of(Arena *arena, const cJSON *spec, const Limits *limits, Submission *submission,
                   Fault *fault) {
    if (!cJSON_IsObject(spec)) {
        fault_set(fault, FAULT_BAD_VALUE, "a spec is a JSON object");
        return fault_hint(fault, cJSON_IsString(spec)
                                     ? "this is a string; it may have been encoded twice"
                                     : "send one object, with equations, domain and conditions");
    }
    if (!job_read_timeout(spec, limits, &submission->timeout, fault))
        return false;
    const char *name = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(spec, "name"));
    submission->name = name ? arena_format(arena, "%s", name) : NULL;
    submission->role = sweep_is_asked(spec) ? ROLE_SWEEP : ROLE_PLAIN;
    JsonWriter json = {0};
    json_put_tree(&json, NULL, spec);
    submission->spec = json_finish(&json, arena);
    return (!arena->failed && job_id_of(spec, &submission->id)) || fault_no_memory(fault);
}

bool submission_check_size(size_t length, const Limits *limits, Fault *fault) {
    if (length <= limits->spec_bytes)
        return true;
    fault_set(fault, FAULT_TOO_LARGE, "a spec may have %zu bytes at most", limits->spec_bytes);
    return fault_hint(fault, "shorten it, or start courant with a larger --max-spec-size");
}

bool submission_read(Arena *arena, const char *bytes, size_t length, const Limits *limits,
                     Submission *submission, Fault *fault) {
    Arena scratch = {0};
    const cJSON *spec = json_read(&scratch, bytes, length, limits->json_depth, fault);
    bool ok = spec && submission_of(arena, spec, limits, submission, fault);
    arena_release(&scratch);
    return ok;
}

bool submission_validate(const Submission *submission, const Limits *limits, const Archive *archive,
                         Fault *fault) {
    Arena scratch = {0};
    const cJSON *spec = json_reread(&scratch, submission->spec);
    bool ok = spec ? job_validate(spec, limits, archive, fault) : fault_no_memory(fault);
    arena_release(&scratch);
    return ok;
}
