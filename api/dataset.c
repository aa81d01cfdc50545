/* A packed dataset is a head, a label for each column, their numbers, and then the lines. */
#include "api/dataset.h"

#include <math.h>
#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    uint64_t kind, count, height, width;
} Head;

typedef struct {
    char name[DATASET_NAME_SIZE];
    uint64_t is_complex, rank, shape[ARRAY_MAX_RANK];
} Label;

static char *put(char *at, const void *bytes, size_t length) {
    return bytes ? mempcpy(at, bytes, length) : at;
}

static char *put_label(char *at, const Column *column) {
    Label label = {.is_complex = column->im != NULL, .rank = column->rank};
    (void)snprintf(label.name, sizeof label.name, "%s", column->name);
    for (size_t k = 0; k < column->rank; k++)
        label.shape[k] = column->shape[k];
    return put(at, &label, sizeof label);
}

static void name_bytes(const char *bytes, size_t length, JobId *id) {
    struct sha256_ctx hash;
    uint8_t digest[SHA256_DIGEST_SIZE];
    sha256_init(&hash);
    sha256_update(&hash, length, (const uint8_t *)bytes);
    sha256_digest(&hash, sizeof digest, digest);
    *id = (JobId){0};
    base16_encode_update(id->hex, sizeof digest, digest);
}

bool dataset_pack(Arena *arena, const Dataset *dataset, Bytes *packed, JobId *id) {
    const Column *columns = dataset->columns;
    size_t lines = dataset->lines ? columns->size * sizeof(double) : 0;
    size_t length = sizeof(Head) + lines;
    for (size_t c = 0; c < dataset->count; c++)
        length += sizeof(Label) + (columns[c].im ? 2 : 1) * columns[c].size * sizeof(double);
    char *bytes = arena_alloc(arena, length, 1);
    if (!bytes)
        return false;
    Head head = {dataset->kind, dataset->count, dataset->height, dataset->width};
    char *at = put(bytes, &head, sizeof head);
    for (size_t c = 0; c < dataset->count; c++)
        at = put_label(at, &columns[c]);
    for (size_t c = 0; c < dataset->count; c++) {
        at = put(at, columns[c].re, columns[c].size * sizeof(double));
        at = put(at, columns[c].im, columns[c].size * sizeof(double));
    }
    put(at, dataset->lines, lines);
    name_bytes(bytes, length - lines, id);
    *packed = (Bytes){bytes, length};
    return true;
}

/* NULL, as is all that is taken later, if there are too few bytes. */
static const void *take(Bytes *rest, size_t count, size_t size) {
    const char *start = rest->start;
    size_t length = size_product(count, size);
    bool fits = start && length <= rest->length;
    *rest = fits ? (Bytes){start + length, rest->length - length} : (Bytes){0};
    return fits ? start : NULL;
}

static bool take_column(Bytes *rest, const Label *label, Column *column) {
    if (label->rank > ARRAY_MAX_RANK || label->name[DATASET_NAME_SIZE - 1])
        return false;
    *column = (Column){label->name, label->rank, .size = 1};
    for (size_t k = 0; k < label->rank; k++) {
        column->shape[k] = label->shape[k];
        column->size = size_product(column->size, label->shape[k]);
    }
    column->re = take(rest, column->size, sizeof(double));
    column->im = label->is_complex ? take(rest, column->size, sizeof(double)) : NULL;
    return rest->start;
}

bool dataset_unpack(Arena *arena, Bytes packed, Dataset *dataset, Fault *fault) {
    const Head *head = take(&packed, 1, sizeof *head);
    const Label *labels = head ? take(&packed, head->count, sizeof *labels) : NULL;
    bool is_whole = labels && head->count > 0 && head->kind <= DATASET_MESH;
    Column *columns = is_whole ? ARENA_NEW(arena, Column, head->count) : NULL;
    if (is_whole && !columns)
        return fault_no_memory(fault);
    for (size_t c = 0; is_whole && c < head->count; c++)
        is_whole = take_column(&packed, &labels[c], &columns[c]);
    if (!is_whole)
        return fault_set(fault, FAULT_INTERNAL, "the stored upload is damaged");
    *dataset =
        (Dataset){(DatasetKind)head->kind, columns, head->count, head->height, head->width, NULL};
    dataset->lines = take(&packed, columns->size, sizeof(double));
    return true;
}

static void put_shape(JsonWriter *json, const size_t *shape, size_t rank) {
    json_list_begin(json, "shape");
    for (size_t k = 0; k < rank; k++)
        json_put_count(json, NULL, shape[k]);
    json_list_end(json);
}

static void put_range(JsonWriter *json, const Column *column) {
    double least = INFINITY;
    double most = -INFINITY;
    for (size_t i = 0; i < column->size; i++) {
        least = fmin(least, column->re[i]);
        most = fmax(most, column->re[i]);
    }
    json_put_number(json, "min", least);
    json_put_number(json, "max", most);
    if (column->im)
        json_put_bool(json, "complex", true);
}

static void describe_table(JsonWriter *json, const Dataset *table) {
    json_put_count(json, "rows", table->columns->size);
    json_list_begin(json, "columns");
    for (size_t c = 0; c < table->count; c++)
        json_put_string(json, NULL, table->columns[c].name);
    json_list_end(json);
    json_object_begin(json, "ranges");
    for (size_t c = 0; c < table->count; c++) {
        json_object_begin(json, table->columns[c].name);
        put_range(json, &table->columns[c]);
        json_object_end(json);
    }
    json_object_end(json);
}

static void describe_mesh(JsonWriter *json, const Dataset *mesh) {
    json_put_count(json, "nodes", mesh->columns[0].shape[0]);
    json_put_count(json, "triangles", mesh->columns[1].shape[0]);
    json_list_begin(json, "boundaries");
    for (size_t c = 2; c < mesh->count; c++)
        json_put_string(json, NULL, mesh->columns[c].name);
    json_list_end(json);
}

void dataset_describe(JsonWriter *json, const Dataset *dataset) {
    static const char *const KINDS[] = {"table", "array", "matrix", "mesh"};
    const Column *values = &dataset->columns[dataset->count - 1];
    json_put_string(json, "kind", KINDS[dataset->kind]);
    if (dataset->kind == DATASET_TABLE || dataset->kind == DATASET_MESH) {
        (dataset->kind == DATASET_TABLE ? describe_table : describe_mesh)(json, dataset);
        return;
    }
    if (dataset->kind == DATASET_MATRIX) {
        put_shape(json, (size_t[]){dataset->height, dataset->width}, 2);
        json_put_count(json, "entries", values->size);
    } else {
        put_shape(json, values->shape, values->rank);
    }
    put_range(json, values);
}
