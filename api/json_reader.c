#include "api/json_reader.h"

#include "api/encoding.h"
#include "api/json_syntax.h"

#include <stdlib.h>
#include <string.h>

static int compare_members(const void *left, const void *right) {
    const JsonMember *a = left;
    const JsonMember *b = right;
    int order = strcmp(a->value->string, b->value->string);
    return order ? order : (a->position > b->position) - (a->position < b->position);
}

JsonMember *json_sort_members(const cJSON *object, size_t *count) {
    *count = (size_t)cJSON_GetArraySize(object);
    JsonMember *members = calloc(*count + 1, sizeof *members);
    if (!members)
        return NULL;
    const cJSON *value = object->child;
    for (size_t k = 0; k < *count; k++, value = value->next)
        members[k] = (JsonMember){value, k};
    qsort(members, *count, sizeof *members, compare_members);
    return members;
}

/* Finds some member whose key stands earlier in the object too. False if memory is out. */
static bool find_repeat(const cJSON *object, const cJSON **repeat) {
    size_t count = 0;
    JsonMember *members = json_sort_members(object, &count);
    if (!members)
        return false;
    for (size_t k = 1; k < count && !*repeat; k++)
        if (strcmp(members[k - 1].value->string, members[k].value->string) == 0)
            *repeat = members[k].value;
    free(members);
    return true;
}

static bool check_keys(const cJSON *node, const char *text, size_t *keys_passed, Fault *fault) {
    const cJSON *repeat = NULL;
    if (cJSON_IsObject(node) && !find_repeat(node, &repeat))
        return fault_no_memory(fault);
    for (const cJSON *child = node->child; child; child = child->next) {
        if (child == repeat) {
            json_syntax_blame_key(text, *keys_passed, "a duplicate key", fault);
            return fault_hint(fault, "give \"%.100s\" once in this object", child->string);
        }
        *keys_passed += child->string != NULL;
        if (!check_keys(child, text, keys_passed, fault))
            return false;
    }
    return true;
}

static void delete_tree(void *tree) {
    cJSON_Delete(tree);
}

const cJSON *json_reread(Arena *arena, const char *text) {
    cJSON *tree = cJSON_Parse(text);
    return tree && arena_defer(arena, delete_tree, tree) ? tree : NULL;
}

static const cJSON *parse(Arena *arena, const char *text, Fault *fault) {
    const cJSON *tree = json_reread(arena, text);
    if (!tree) {
        fault_no_memory(fault);
        return NULL;
    }
    size_t keys_passed = 0;
    return check_keys(tree, text, &keys_passed, fault) ? tree : NULL;
}

const cJSON *json_read(Arena *arena, const char *bytes, size_t length, int deepest, Fault *fault) {
    Arena scratch = {0};
    Bytes sent = {bytes, length};
    const char *text =
        encoding_decode(&scratch, sent, encoding_detect(sent), &length, FAULT_BAD_JSON, fault);
    deepest = deepest < CJSON_NESTING_LIMIT ? deepest : CJSON_NESTING_LIMIT;
    bool well_formed = text && json_syntax_check(text, length, deepest, fault);
    const cJSON *tree = well_formed ? parse(arena, text, fault) : NULL;
    arena_release(&scratch);
    return tree;
}
