/* Each value is hashed as a tag and then a self-delimiting body, so no two trees share a stream. */
#include "api/job_id.h"

#include "api/job.h"
#include "api/json_reader.h"
#include "solvers/expr/scope.h"

#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <stdlib.h>
#include <string.h>

typedef struct sha256_ctx Hash;

static void add(Hash *hash, char tag, const void *body, size_t length) {
    sha256_update(hash, 1, (const uint8_t *)&tag);
    sha256_update(hash, length, body);
}

static void add_tag(Hash *hash, char tag) {
    add(hash, tag, "", 0);
}

static void add_number(Hash *hash, double number) {
    add(hash, '#', &number, sizeof number);
}

static void add_text(Hash *hash, const char *text) {
    add(hash, '"', text, strlen(text) + 1);
}

static bool add_string(Hash *hash, const cJSON *string) {
    Arena scratch = {0};
    bool is_label = string->string && strcmp(string->string, "name") == 0;
    const char *text =
        is_label ? string->valuestring : formula_canonical(&scratch, string->valuestring);
    if (text)
        add_text(hash, text);
    arena_release(&scratch);
    return text != NULL;
}

static bool add_value(Hash *hash, const cJSON *value, bool is_root);

static bool add_object(Hash *hash, const cJSON *object, bool is_root) {
    size_t count = 0;
    JsonMember *members = json_sort_members(object, &count);
    bool ok = members != NULL;
    add_tag(hash, '{');
    for (size_t k = 0; ok && k < count; k++) {
        const cJSON *value = members[k].value;
        if (is_root && strcmp(value->string, "timeout") == 0)
            continue;
        add_text(hash, value->string);
        ok = add_value(hash, value, false);
    }
    add_tag(hash, '}');
    free(members);
    return ok;
}

static bool add_list(Hash *hash, const cJSON *list) {
    add_tag(hash, '[');
    for (const cJSON *item = list->child; item; item = item->next)
        if (!add_value(hash, item, false))
            return false;
    add_tag(hash, ']');
    return true;
}

static bool add_value(Hash *hash, const cJSON *value, bool is_root) {
    switch (value->type) {
    case cJSON_Object: return add_object(hash, value, is_root);
    case cJSON_Array: return add_list(hash, value);
    case cJSON_String: return add_string(hash, value);
    case cJSON_Number: add_number(hash, value->valuedouble); break;
    case cJSON_True: add_tag(hash, 't'); break;
    case cJSON_False: add_tag(hash, 'f'); break;
    default: add_tag(hash, 'n');
    }
    return true;
}

bool job_id_of(const cJSON *spec, JobId *id) {
    Hash hash;
    uint8_t digest[SHA256_DIGEST_SIZE];
    sha256_init(&hash);
    add_number(&hash, NUMERICS_VERSION);
    if (!add_value(&hash, spec, true))
        return false;
    sha256_digest(&hash, sizeof digest, digest);
    *id = (JobId){0};
    base16_encode_update(id->hex, sizeof digest, digest);
    return true;
}
