#include "api/json_writer.h"

#include "api/number_text.h"
#include "api/utf8.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 1024 };

static bool grow(JsonWriter *json, size_t extra) {
    size_t capacity = size_product(json->length + extra, 2);
    capacity = capacity < FIRST_CAPACITY ? FIRST_CAPACITY : capacity;
    char *text = realloc(json->text, capacity);
    if (!text) {
        json->failed = true;
        return false;
    }
    json->text = text;
    json->capacity = capacity;
    return true;
}

void json_append(JsonWriter *json, const char *bytes, size_t length) {
    if (json->failed || (length >= json->capacity - json->length && !grow(json, length)))
        return;
    memcpy(json->text + json->length, bytes, length);
    json->length += length;
    json->text[json->length] = '\0';
}

static void append_text(JsonWriter *json, const char *text) {
    json_append(json, text, strlen(text));
}

/* How many bytes may go between quotes as they are. */
static size_t plain_length(const char *text) {
    size_t length = 0;
    for (size_t step = 1; step; length += step) {
        unsigned char byte = (unsigned char)text[length];
        step = byte < ' ' || byte == '"' || byte == '\\' ? 0 : utf8_character_length(text + length);
    }
    return length;
}

static void append_escape(JsonWriter *json, unsigned char byte) {
    char escape[8];
    if (byte == '"' || byte == '\\' || byte == '\n')
        (void)snprintf(escape, sizeof escape, "\\%c", byte == '\n' ? 'n' : byte);
    else
        (void)snprintf(escape, sizeof escape, "\\u%04x", byte < ' ' ? byte : 0xFFFDU);
    append_text(json, escape);
}

static void append_quoted(JsonWriter *json, const char *text) {
    append_text(json, "\"");
    while (*text) {
        size_t length = plain_length(text);
        json_append(json, text, length);
        text += length;
        if (*text)
            append_escape(json, (unsigned char)*text++);
    }
    append_text(json, "\"");
}

static void begin_value(JsonWriter *json, const char *key) {
    if (json->needs_comma)
        append_text(json, ",");
    if (key) {
        append_quoted(json, key);
        append_text(json, ":");
    }
    json->needs_comma = true;
}

void json_put_raw(JsonWriter *json, const char *key, const char *valid_json) {
    begin_value(json, key);
    append_text(json, valid_json);
}

void json_object_begin(JsonWriter *json, const char *key) {
    json_put_raw(json, key, "{");
    json->needs_comma = false;
}

void json_object_end(JsonWriter *json) {
    append_text(json, "}");
    json->needs_comma = true;
}

void json_list_begin(JsonWriter *json, const char *key) {
    json_put_raw(json, key, "[");
    json->needs_comma = false;
}

void json_list_end(JsonWriter *json) {
    append_text(json, "]");
    json->needs_comma = true;
}

void json_put_number(JsonWriter *json, const char *key, double value) {
    char text[NUMBER_TEXT_SIZE];
    begin_value(json, key);
    if (isfinite(value))
        json_append(json, text, number_text(text, value));
    else
        append_text(json, "null");
}

void json_put_count(JsonWriter *json, const char *key, size_t value) {
    char text[NUMBER_TEXT_SIZE];
    (void)snprintf(text, sizeof text, "%zu", value);
    json_put_raw(json, key, text);
}

void json_put_string(JsonWriter *json, const char *key, const char *value) {
    begin_value(json, key);
    if (value)
        append_quoted(json, value);
    else
        append_text(json, "null");
}

void json_put_bool(JsonWriter *json, const char *key, bool value) {
    json_put_raw(json, key, value ? "true" : "false");
}

void json_put_null(JsonWriter *json, const char *key) {
    json_put_raw(json, key, "null");
}

void json_put_members(JsonWriter *json, const char *valid_object) {
    const char *first = strchr(valid_object, '"');
    if (!first)
        return;
    begin_value(json, NULL);
    json_append(json, first, (size_t)(strrchr(first, '}') - first));
}

static void put_children(JsonWriter *json, const cJSON *parent) {
    for (const cJSON *child = parent->child; child; child = child->next)
        json_put_tree(json, child->string, child);
}

void json_put_tree(JsonWriter *json, const char *key, const cJSON *value) {
    switch (value->type) {
    case cJSON_Object:
        json_object_begin(json, key);
        put_children(json, value);
        json_object_end(json);
        break;
    case cJSON_Array:
        json_list_begin(json, key);
        put_children(json, value);
        json_list_end(json);
        break;
    case cJSON_String: json_put_string(json, key, value->valuestring); break;
    case cJSON_Number: json_put_number(json, key, value->valuedouble); break;
    case cJSON_NULL: json_put_null(json, key); break;
    default: json_put_bool(json, key, cJSON_IsTrue(value));
    }
}

const char *json_finish(JsonWriter *json, Arena *arena) {
    append_text(json, "");
    JsonWriter done = *json;
    *json = (JsonWriter){0};
    if (!done.failed)
        return arena_defer(arena, free, done.text) ? done.text : NULL;
    free(done.text);
    arena->failed = true;
    return NULL;
}
