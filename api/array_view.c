#include "api/array_view.h"

#include "api/json_reader.h"

#include <stdio.h>
#include <string.h>

#define COMPLEX_DTYPE "complex128"

size_t array_item_count(const Array *array) {
    size_t count = 1;
    for (size_t axis = 0; axis < array->rank; axis++)
        count *= array->shape[axis];
    return count;
}

size_t array_item_width(const Array *array) {
    return array->is_complex ? 2 : 1;
}

size_t array_number_count(const Array *array) {
    return array_item_count(array) * array_item_width(array);
}

const char *array_dtype(const Array *array) {
    return array->is_complex ? COMPLEX_DTYPE : "float64";
}

void array_shape_text(const Array *array, char text[SHAPE_TEXT_SIZE]) {
    *text = '\0';
    for (size_t axis = 0; axis < array->rank; axis++)
        text += sprintf(text, axis ? ",%zu" : "%zu", array->shape[axis]);
}

void array_put_layout(JsonWriter *json, const Array *array) {
    json_list_begin(json, "shape");
    for (size_t axis = 0; axis < array->rank; axis++)
        json_put_count(json, NULL, array->shape[axis]);
    json_list_end(json);
    json_put_string(json, "dtype", array_dtype(array));
    json_list_begin(json, "axes");
    for (size_t axis = 0; axis < array->rank; axis++)
        json_put_string(json, NULL, array->axes[axis]);
    json_list_end(json);
}

const char *array_directory_write(Arena *arena, const Array *arrays, size_t count) {
    JsonWriter json = {0};
    json_object_begin(&json, NULL);
    for (size_t k = 0; k < count; k++) {
        json_object_begin(&json, arrays[k].name);
        array_put_layout(&json, &arrays[k]);
        json_object_end(&json);
    }
    json_object_end(&json);
    return json_finish(&json, arena);
}

static bool read_view(const cJSON *entry, ptrdiff_t offset, ArrayView *view) {
    const cJSON *shape = cJSON_GetObjectItemCaseSensitive(entry, "shape");
    const cJSON *axes = cJSON_GetObjectItemCaseSensitive(entry, "axes");
    const char *dtype = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(entry, "dtype"));
    int rank = cJSON_GetArraySize(shape);
    if (!entry->string || !dtype || rank > ARRAY_MAX_RANK)
        return false;
    Array *array = &view->array;
    *array = (Array){entry->string, strcmp(dtype, COMPLEX_DTYPE) == 0, .rank = (size_t)rank};
    view->offset = offset;
    size_t stride = array_item_width(array);
    for (int axis = rank - 1; axis >= 0; axis--) {
        array->shape[axis] = (size_t)cJSON_GetArrayItem(shape, axis)->valuedouble;
        array->axes[axis] = cJSON_GetStringValue(cJSON_GetArrayItem(axes, axis));
        view->strides[axis] = (ptrdiff_t)stride;
        stride *= array->shape[axis];
    }
    return true;
}

bool array_directory_read(Arena *arena, const char *text, ArrayDirectory *directory) {
    const cJSON *entries = json_reread(arena, text ? text : "{}");
    ArrayView *view = ARENA_NEW(arena, ArrayView, (size_t)cJSON_GetArraySize(entries));
    *directory = (ArrayDirectory){view, 0};
    if (!entries || !view)
        return false;
    ptrdiff_t offset = 0;
    for (const cJSON *entry = entries->child; entry; entry = entry->next, view++) {
        if (!read_view(entry, offset, view))
            return false;
        offset += (ptrdiff_t)array_number_count(&view->array);
        directory->count++;
    }
    return true;
}
