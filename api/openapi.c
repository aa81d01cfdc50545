#include "api/openapi.h"

#include "api/catalogue.h"
#include "api/examples.h"
#include "api/json_reader.h"
#include "api/kind.h"

#include <ctype.h>
#include <string.h>

extern const EmbeddedFile OPENAPI_FILES[];

typedef struct {
    JsonWriter *json;
    Arena *arena;
    const cJSON *source; /* openapi.json */
} Author;

static const cJSON *member(const cJSON *object, const char *key) {
    return key ? cJSON_GetObjectItemCaseSensitive(object, key) : NULL;
}

static void put_members(JsonWriter *json, const cJSON *object) {
    for (const cJSON *item = object ? object->child : NULL; item; item = item->next)
        json_put_tree(json, item->string, item);
}

static void put_reference(Author author, const char *folder, const char *name) {
    json_object_begin(author.json, NULL);
    json_put_string(author.json, "$ref",
                    arena_format(author.arena, "#/components/%s/%s", folder, name));
    json_object_end(author.json);
}

/* Routes */

/* A placeholder is described under the segment before it: "jobs.id". */
static void put_parameters(Author author, const Operation *operation) {
    json_list_begin(author.json, "parameters");
    for (const char *open = operation->path; (open = strchr(open, '{')); open++) {
        const char *before =
            (char *)memrchr(operation->path, '/', (size_t)(open - 1 - operation->path)) + 1;
        put_reference(author, "parameters",
                      arena_format(author.arena, "%.*s.%.*s", (int)(open - 1 - before), before,
                                   (int)strcspn(open + 1, "}"), open + 1));
    }
    for (size_t k = 0; k < OPERATION_MOST_OPTIONS && operation->options[k]; k++)
        put_reference(author, "parameters", operation->options[k]);
    json_list_end(author.json);
}

static void put_operation(Author author, const Operation *operation) {
    char method[16] = {0};
    for (size_t k = 0; operation->method[k]; k++)
        method[k] = (char)tolower((unsigned char)operation->method[k]);
    json_object_begin(author.json, method);
    json_put_string(author.json, "summary", operation->summary);
    put_parameters(author, operation);
    put_members(author.json,
                member(member(member(author.source, "paths"), operation->path), method));
    json_object_end(author.json);
}

static void put_paths(Author author, const Operation *operations, size_t count) {
    json_object_begin(author.json, "paths");
    for (size_t k = 0; k < count; k++) {
        size_t first = 0;
        while (strcmp(operations[first].path, operations[k].path) != 0)
            first++;
        if (first < k)
            continue;
        json_object_begin(author.json, operations[k].path);
        for (size_t other = k; other < count; other++)
            if (strcmp(operations[other].path, operations[k].path) == 0)
                put_operation(author, &operations[other]);
        json_object_end(author.json);
    }
    json_object_end(author.json);
}

/* Kinds */

static const char *schema_name(Author author, const Kind *kind) {
    return arena_format(author.arena, "%c%sSpec", toupper((unsigned char)*kind->name),
                        kind->name + 1);
}

/* A field means the same in every kind, unless it is also described as "kind.field". */
static void put_field(Author author, const Kind *kind, const char *name) {
    const cJSON *fields = member(author.source, "x-fields");
    const cJSON *own = member(fields, arena_format(author.arena, "%s.%s", kind->name, name));
    json_object_begin(author.json, name);
    put_members(author.json, own ? own : member(fields, name));
    if (strcmp(name, "kind") == 0)
        json_put_raw(author.json, "enum",
                     kind == kind_at(0) ? arena_format(author.arena, "[\"%s\",null]", kind->name)
                                        : arena_format(author.arena, "[\"%s\"]", kind->name));
    json_object_end(author.json);
}

static void put_kind(Author author, const Kind *kind) {
    json_object_begin(author.json, schema_name(author, kind));
    json_put_string(author.json, "title", kind->name);
    json_put_string(author.json, "description", kind->summary);
    json_put_string(author.json, "type", "object");
    json_put_bool(author.json, "additionalProperties", false);
    if (kind != kind_at(0))
        json_put_raw(author.json, "required", "[\"kind\"]");
    json_object_begin(author.json, "properties");
    for (const char *const *field = kind->fields; *field; field++)
        put_field(author, kind, *field);
    json_object_end(author.json);
    json_object_end(author.json);
}

static void put_specs(Author author) {
    json_object_begin(author.json, "Spec");
    json_put_string(author.json, "description",
                    "A job, by its kind. A member that is null counts as absent.");
    json_list_begin(author.json, "oneOf");
    for (size_t k = 0; k < kind_count(); k++)
        put_reference(author, "schemas", schema_name(author, kind_at(k)));
    json_list_end(author.json);
    json_list_begin(author.json, "examples");
    json_put_tree(author.json, NULL, json_reread(author.arena, (const char *)EXAMPLE_FILES->text));
    json_list_end(author.json);
    json_object_end(author.json);
    for (size_t k = 0; k < kind_count(); k++)
        put_kind(author, kind_at(k));
}

/* Methods */

static void put_names(JsonWriter *json, const char *schema, const cJSON *rows) {
    json_object_begin(json, schema);
    json_put_string(json, "type", "string");
    json_list_begin(json, "enum");
    for (const cJSON *row = rows ? rows->child : NULL; row; row = row->next) {
        json_put_tree(json, NULL, member(row, "name"));
        if (member(row, "alias"))
            json_put_tree(json, NULL, member(row, "alias"));
    }
    json_list_end(json);
    json_object_end(json);
}

static void put_method_names(Author author) {
    JsonWriter catalogue = {0};
    catalogue_write_methods(&catalogue);
    const char *text = json_finish(&catalogue, author.arena);
    const cJSON *methods = text ? json_reread(author.arena, text) : NULL;
    put_names(author.json, "SpaceName", member(methods, "spaces"));
    put_names(author.json, "StepperName", member(methods, "steppers"));
}

static void put_components(Author author) {
    const cJSON *components = member(author.source, "components");
    json_object_begin(author.json, "components");
    for (const cJSON *folder = components->child; folder; folder = folder->next) {
        json_object_begin(author.json, folder->string);
        if (strcmp(folder->string, "schemas") == 0) {
            put_specs(author);
            put_method_names(author);
        }
        put_members(author.json, folder);
        json_object_end(author.json);
    }
    json_object_end(author.json);
}

void openapi_write(JsonWriter *json, const char *version, const Operation *operations,
                   size_t count) {
    Arena arena = {0};
    Author author = {json, &arena, json_reread(&arena, (const char *)OPENAPI_FILES->text)};
    if (author.source) {
        json_object_begin(json, NULL);
        json_put_string(json, "openapi", "3.1.0");
        json_object_begin(json, "info");
        put_members(json, member(author.source, "info"));
        json_put_string(json, "version", version);
        json_object_end(json);
        json_put_tree(json, "security", member(author.source, "security"));
        put_paths(author, operations, count);
        put_components(author);
        json_object_end(json);
    }
    json->failed |= !author.source || arena.failed;
    arena_release(&arena);
}
