/* Looking into replies. */
#include "tests/service/harness.h"

#include "api/json_writer.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const cJSON *child_named(const cJSON *json, const char *key) {
    if (!cJSON_IsArray(json))
        return cJSON_GetObjectItemCaseSensitive(json, key);
    int index = (int)strtol(key, NULL, 10);
    return cJSON_GetArrayItem(json, index < 0 ? index + cJSON_GetArraySize(json) : index);
}

const cJSON *json_find(const cJSON *json, const char *path) {
    while (json && *path) {
        char key[128];
        size_t length = strcspn(path, ".");
        (void)snprintf(key, sizeof key, "%.*s", (int)length, path);
        json = child_named(json, key);
        path += length + (path[length] == '.');
    }
    return json;
}

static const cJSON *expect(const cJSON *json, const char *path, int types) {
    const cJSON *found = json_find(json, path);
    if (!found || !(found->type & types)) {
        char text[2048] = "";
        cJSON_PrintPreallocated((cJSON *)json, text, sizeof text - 8, false);
        fail_msg("%s is %s in %s", path, found ? "of another type" : "missing", text);
    }
    return found;
}

const cJSON *json_at(const cJSON *json, const char *path) {
    return expect(json, path, ~0);
}

const char *text_at(const cJSON *json, const char *path) {
    return cJSON_GetStringValue(expect(json, path, cJSON_String));
}

double number_at(const cJSON *json, const char *path) {
    return cJSON_GetNumberValue(expect(json, path, cJSON_Number));
}

bool truth_at(const cJSON *json, const char *path) {
    return cJSON_IsTrue(expect(json, path, cJSON_True | cJSON_False));
}

const char *json_text(Fixture *fixture, const cJSON *json) {
    JsonWriter writer = {0};
    json_put_tree(&writer, NULL, json);
    return json_finish(&writer, &fixture->arena);
}

static void add_numbers(Arena *arena, const cJSON *json, Numbers *numbers) {
    if (cJSON_IsArray(json)) {
        for (const cJSON *item = json->child; item; item = item->next)
            add_numbers(arena, item, numbers);
        return;
    }
    assert_true(cJSON_IsNumber(json) || cJSON_IsNull(json));
    numbers->items = arena_extend(arena, numbers->items, numbers->count, sizeof(double));
    numbers->items[numbers->count++] = cJSON_IsNull(json) ? NAN : cJSON_GetNumberValue(json);
}

Numbers json_flatten(Fixture *fixture, const cJSON *json) {
    Numbers numbers = {arena_extend(&fixture->arena, NULL, 0, sizeof(double)), 0};
    add_numbers(&fixture->arena, json, &numbers);
    return numbers;
}

void assert_contains(const char *text, const char *part) {
    if (!strstr(text, part))
        fail_msg("'%s' is not in: %.600s", part, text);
}
