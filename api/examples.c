#include "api/examples.h"

#include "api/json_reader.h"

static void put_example(JsonWriter *json, const EmbeddedFile *file) {
    Arena scratch = {0};
    const cJSON *spec = json_reread(&scratch, (const char *)file->text);
    json_object_begin(json, NULL);
    json_put_string(json, "name", file->name);
    json_put_string(json, "title",
                    cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(spec, "name")));
    json_put_string(json, "url", arena_format(&scratch, "/v1/examples/%s", file->name));
    json_object_end(json);
    json->failed |= scratch.failed;
    arena_release(&scratch);
}

void examples_write_list(JsonWriter *json) {
    json_object_begin(json, NULL);
    json_list_begin(json, "examples");
    for (const EmbeddedFile *file = EXAMPLE_FILES; file->name; file++)
        put_example(json, file);
    json_list_end(json);
    json_object_end(json);
}
