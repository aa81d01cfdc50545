#include "api/data.h"

#include "api/constants.h"

#include <stdlib.h>
#include <string.h>

bool data_fetch(const Task *task, Field id, Dataset *dataset, Fault *fault) {
    const Archive *archive = task->archive;
    Bytes packed;
    if (!archive)
        return fault_at(fault, FAULT_BAD_VALUE, id.pointer, "there are no uploads here");
    return (archive->find(archive->context, SHELF_UPLOADS, id.json->valuestring, id.arena, &packed,
                          fault) &&
            dataset_unpack(id.arena, packed, dataset, fault)) ||
           fault_locate(fault, id.pointer, 0);
}

/* Nested lists on their way into a column. */
typedef struct {
    const Task *task;
    Scope *constants; /* made for the first formula */
    const Column *column;
    double *next;
} Filling;

static bool fill_number(Filling *filling, Field field, Fault *fault) {
    if (cJSON_IsNull(field.json))
        return fault_at(fault, FAULT_BAD_VALUE, field.pointer, "%s is missing", field.pointer + 1);
    if (!filling->constants)
        filling->constants = constants_read(filling->task->spec, filling->task->limits, fault);
    return filling->constants &&
           field_read_number(field, filling->constants, filling->next++, fault);
}

static bool fill(Filling *filling, Field list, size_t depth, Fault *fault) {
    const Column *column = filling->column;
    if (!cJSON_IsArray(list.json) || field_length(list) != column->shape[depth])
        return fault_at(fault, FAULT_BAD_VALUE, list.pointer,
                        "%s must be a list of %zu, as the first of its level is", list.pointer + 1,
                        column->shape[depth]);
    bool is_last = depth + 1 == column->rank;
    size_t index = 0;
    for (const cJSON *json = list.json->child; json; json = json->next, index++) {
        if (is_last && cJSON_IsNumber(json)) {
            *filling->next++ = json->valuedouble;
            continue;
        }
        Field item = {list.arena, json, arena_format(list.arena, "%s/%zu", list.pointer, index)};
        if (!item.pointer)
            return fault_no_memory(fault);
        if (!(is_last ? fill_number(filling, item, fault) : fill(filling, item, depth + 1, fault)))
            return false;
    }
    return true;
}

/* The shape is that of the first items. A ragged list could claim far more than a spec can hold. */
static bool read_nested(const Task *task, Field field, Column *array, Fault *fault) {
    *array = (Column){.name = "", .size = 1};
    for (const cJSON *list = field.json; cJSON_IsArray(list) && array->rank < ARRAY_MAX_RANK;
         list = list->child) {
        array->shape[array->rank] = (size_t)cJSON_GetArraySize(list);
        array->size = size_product(array->size, array->shape[array->rank++]);
    }
    if (array->rank == 0 || array->size == 0 || array->size > task->limits->spec_bytes)
        return field_refuse(field, "a list of numbers, equal lists of those, or an upload's id",
                            fault);
    Filling filling = {task, .column = array, .next = ARENA_NEW(field.arena, double, array->size)};
    array->re = filling.next;
    return array->re ? fill(&filling, field, 0, fault) : fault_no_memory(fault);
}

static bool read_complex(const Task *task, Field field, Column *array, Fault *fault) {
    static const char *const KEYS[] = {"re", "im", NULL};
    Field im = field_member(field, "im");
    Column second;
    if (!field_check_keys(field, KEYS, NULL, fault) ||
        !read_nested(task, field_member(field, "re"), array, fault) ||
        !read_nested(task, im, &second, fault))
        return false;
    array->im = second.re;
    return memcmp(array->shape, second.shape, sizeof second.shape) == 0 ||
           field_refuse(im, "of the same shape as re", fault);
}

bool data_read_array(const Task *task, Field field, Column *array, Fault *fault) {
    if (cJSON_IsObject(field.json))
        return read_complex(task, field, array, fault);
    if (!cJSON_IsString(field.json))
        return read_nested(task, field, array, fault);
    Dataset upload = {0};
    if (!data_fetch(task, field, &upload, fault))
        return false;
    if (upload.count != 1)
        return field_refuse(field, "one array, but this upload has several columns", fault);
    *array = *upload.columns;
    return true;
}

static bool read_members(const Task *task, Field field, Dataset *table, Fault *fault) {
    size_t count = field_length(field);
    if (!cJSON_IsObject(field.json) || count == 0 || count > DATASET_MOST_COLUMNS) {
        field_refuse(field, "a table of at most 1000 columns, or an upload's id", fault);
        return fault_hint(fault, "write, for example, {\"x\": [0, 1, 2], \"k\": [1, 4, 2]}");
    }
    *table = (Dataset){DATASET_TABLE, ARENA_NEW(field.arena, Column, count), .count = count};
    if (!table->columns)
        return fault_no_memory(fault);
    Field item = {0};
    for (size_t c = 0; field_next(field, &item, &c);) {
        if (!data_read_array(task, item, &table->columns[c], fault))
            return false;
        table->columns[c].name = item.json->string;
    }
    return true;
}

static int compare_names(const void *a, const void *b) {
    return strcmp(((const Column *)a)->name, ((const Column *)b)->name);
}

bool data_read_columns(const Task *task, Field field, Dataset *columns, Fault *fault) {
    if (!(cJSON_IsString(field.json) ? data_fetch(task, field, columns, fault)
                                     : read_members(task, field, columns, fault)))
        return false;
    if (columns->kind != DATASET_TABLE || !columns->columns) {
        field_refuse(field, "a table, but the columns of this upload have no names", fault);
        return fault_hint(fault, "give the file a header, or upload it with ?columns=x,k; or use "
                                 "it as one column: {\"x\": [...], \"k\": \"<id>\"}");
    }
    qsort(columns->columns, columns->count, sizeof(Column), compare_names);
    return true;
}

const char *const *data_coordinates(Field spec) {
    static const char *const USUAL[] = {"x", "y", "z", "t", NULL};
    Field domain = field_member(spec, "domain");
    if (!cJSON_IsObject(domain.json))
        return USUAL;
    const char **names = ARENA_NEW(spec.arena, const char *, TABLE_MAX_RANK + 1);
    const cJSON *member = domain.json->child;
    for (size_t k = 0; names && member && k < TABLE_MAX_RANK; member = member->next)
        names[k++] = member->string;
    return names;
}

bool data_read_table(const Task *task, Field field, Table *table, Fault *fault) {
    const char *const *coordinates = data_coordinates(task->spec);
    Dataset columns = {0};
    if (!coordinates)
        return fault_no_memory(fault);
    return data_read_columns(task, field, &columns, fault) &&
           data_arrange(field, &columns, coordinates, table, fault);
}

static bool is_entry(const Column *values, size_t i) {
    return values->re[i] != 0 || (values->im && values->im[i] != 0);
}

static bool list_entries(Arena *arena, const Dataset *upload, DataMatrix *matrix) {
    const Column *values = &upload->columns[upload->count - 1];
    bool is_dense = upload->kind == DATASET_ARRAY;
    size_t count = 0;
    for (size_t i = 0; i < values->size; i++)
        count += is_entry(values, i);
    size_t *rows = ARENA_NEW(arena, size_t, count);
    size_t *columns = ARENA_NEW(arena, size_t, count);
    double *re = ARENA_NEW(arena, double, count);
    double *im = values->im ? ARENA_NEW(arena, double, count) : NULL;
    if (!rows || !columns || !re || (values->im && !im))
        return false;
    size_t height = is_dense ? values->shape[0] : upload->height;
    size_t width = is_dense ? values->shape[1] : upload->width;
    *matrix = (DataMatrix){height, width, count, rows, columns, re, im};
    for (size_t i = 0; i < values->size; i++) {
        if (!is_entry(values, i))
            continue;
        *rows++ = is_dense ? i / width : (size_t)upload->columns[0].re[i];
        *columns++ = is_dense ? i % width : (size_t)upload->columns[1].re[i];
        *re++ = values->re[i];
        if (im)
            *im++ = values->im[i];
    }
    return true;
}

bool data_read_matrix(const Task *task, Field id, DataMatrix *matrix, Fault *fault) {
    Dataset upload = {0};
    if (!cJSON_IsString(id.json))
        return field_refuse(id, "an upload's id", fault);
    if (!data_fetch(task, id, &upload, fault))
        return false;
    if (upload.kind == DATASET_MATRIX ||
        (upload.kind == DATASET_ARRAY && upload.columns->rank == 2))
        return list_entries(id.arena, &upload, matrix) || fault_no_memory(fault);
    field_refuse(id, "a matrix, and this upload is not one", fault);
    return fault_hint(fault, "upload Matrix Market, a .npy of two axes, or a CSV without a header");
}
