#include "api/json_edit.h"

#include <string.h>

static cJSON *make(Arena *arena, cJSON node) {
    return arena_copy(arena, &node, 1, sizeof node);
}

/* Returns where the item after it is to be linked. */
static cJSON **append(Arena *arena, cJSON **link, const cJSON *item, const char *key) {
    cJSON *copy = make(arena, *item);
    if (!copy)
        return link;
    copy->next = copy->prev = NULL;
    copy->string = (char *)key;
    *link = copy;
    return &copy->next;
}

const cJSON *json_with(Arena *arena, const cJSON *object, const char *key, const cJSON *value) {
    cJSON edited = {.type = cJSON_Object};
    cJSON **link = &edited.child;
    for (const cJSON *item = object && cJSON_IsObject(object) ? object->child : NULL; item;
         item = item->next)
        if (strcmp(item->string, key) != 0)
            link = append(arena, link, item, item->string);
    if (value)
        append(arena, link, value, key);
    return make(arena, edited);
}

const cJSON *json_without(Arena *arena, const cJSON *object, const char *const *keys) {
    for (; *keys; keys++)
        object = json_with(arena, object, *keys, NULL);
    return object;
}

const cJSON *json_number(Arena *arena, double number) {
    return make(arena, (cJSON){.type = cJSON_Number, .valuedouble = number});
}

const cJSON *json_string(Arena *arena, const char *text) {
    return make(arena, (cJSON){.type = cJSON_String, .valuestring = (char *)text});
}

const cJSON *json_numbers(Arena *arena, const double *numbers, size_t count) {
    cJSON *items = ARENA_NEW(arena, cJSON, count);
    for (size_t i = 0; items && i < count; i++)
        items[i] = (cJSON){.type = cJSON_Number,
                           .valuedouble = numbers[i],
                           .next = i + 1 < count ? &items[i + 1] : NULL};
    return make(arena, (cJSON){.type = cJSON_Array, .child = count ? items : NULL});
}
