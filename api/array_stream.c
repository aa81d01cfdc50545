#include "api/array_stream.h"

#include "api/number_text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
               "doubles are stored and sent as they lie");

enum { RUN_ITEMS = 1024, LOADS_PER_PIECE = 8, NPY_HEADER_BYTES = 128 };

static size_t row_length(const Array *array) {
    return array->rank ? array->shape[array->rank - 1] : 1;
}

static void put_text(JsonWriter *out, const char *text) {
    json_append(out, text, strlen(text));
}

static void put_nothing(const ArrayStream *stream, JsonWriter *out) {
    (void)stream;
    (void)out;
}

/* Binary */

/* Version 1.0: magic, the length of the rest, and a Python dict padded to a multiple of 64. */
static void npy_begin(const ArrayStream *stream, JsonWriter *out) {
    const Array *array = &stream->view.array;
    char shape[SHAPE_TEXT_SIZE];
    char header[NPY_HEADER_BYTES] = {'\x93', 'N', 'U', 'M', 'P', 'Y', 1, 0};
    array_shape_text(array, shape);
    header[8] = (char)(NPY_HEADER_BYTES - 10);
    int length = snprintf(header + 10, sizeof header - 10,
                          "{'descr': '%s', 'fortran_order': False, 'shape': (%.56s%s), }",
                          array->is_complex ? "<c16" : "<f8", shape, array->rank == 1 ? "," : "");
    memset(header + 10 + length, ' ', sizeof header - 10 - (size_t)length);
    header[sizeof header - 1] = '\n';
    json_append(out, header, sizeof header);
}

static void binary_put(const ArrayStream *stream, const double *numbers, size_t items,
                       JsonWriter *out) {
    size_t count = items * array_item_width(&stream->view.array);
    json_append(out, (const char *)numbers, count * sizeof(double));
}

/* CSV: a line for each row, or for each item of a vector. */

static void csv_put(const ArrayStream *stream, const double *numbers, size_t items,
                    JsonWriter *out) {
    const Array *array = &stream->view.array;
    size_t width = array_item_width(array);
    size_t columns = width * (array->rank > 1 ? row_length(array) : 1);
    for (size_t k = 0; k < items * width; k++) {
        char text[NUMBER_TEXT_SIZE + 1];
        size_t length = number_text(text, numbers[k]);
        text[length++] = (stream->position * width + k + 1) % columns ? ',' : '\n';
        json_append(out, text, length);
    }
}

/* JSON */

static void put_repeated(JsonWriter *out, const char *text, size_t count) {
    while (count--)
        put_text(out, text);
}

/* How many nested lists begin at this item, which is also how many end before it. */
static size_t lists_at(const Array *array, size_t item) {
    size_t lists = 0;
    for (size_t axis = array->rank; axis-- && item % array->shape[axis] == 0; lists++)
        item /= array->shape[axis];
    return lists;
}

/* Whole numbers get a point, so that readers which guess a type guess floating point. */
static void put_float(JsonWriter *out, double number, bool comma) {
    char text[NUMBER_TEXT_SIZE + 3] = ",null";
    size_t length = isfinite(number) ? 1 + number_text(text + 1, number) : strlen(",null");
    if (isfinite(number) && !memchr(text, '.', length) && !memchr(text, 'e', length)) {
        text[length++] = '.';
        text[length++] = '0';
    }
    json_append(out, text + !comma, length - !comma);
}

static void data_put(const ArrayStream *stream, const double *numbers, size_t items,
                     JsonWriter *out) {
    const Array *array = &stream->view.array;
    size_t first = stream->position % stream->item_count;
    size_t part = stream->position / stream->item_count;
    size_t width = array_item_width(array);
    if (first == 0 && array->is_complex)
        put_text(out, part ? ",\"im\":" : "{\"re\":");
    if (first > 0)
        put_text(out, ",");
    put_repeated(out, "[", lists_at(array, first));
    for (size_t k = 0; k < items; k++)
        put_float(out, numbers[k * width + part], k > 0);
    put_repeated(out, "]", lists_at(array, first + items));
}

static void put_empty_lists(JsonWriter *out, const size_t *shape) {
    put_text(out, "[");
    for (size_t k = 0; k < *shape; k++) {
        put_text(out, k ? "," : "");
        put_empty_lists(out, shape + 1);
    }
    put_text(out, "]");
}

static void data_end(const ArrayStream *stream, JsonWriter *out) {
    const Array *array = &stream->view.array;
    for (size_t part = 0; stream->item_count == 0 && part < array_item_width(array); part++) {
        if (array->is_complex)
            put_text(out, part ? ",\"im\":" : "{\"re\":");
        put_empty_lists(out, array->shape);
    }
    if (array->is_complex)
        put_text(out, "}");
}

static void document_begin(const ArrayStream *stream, JsonWriter *out) {
    json_object_begin(out, NULL);
    json_put_string(out, "name", stream->view.array.name);
    array_put_layout(out, &stream->view.array);
    json_put_raw(out, "data", "");
}

static void document_end(const ArrayStream *stream, JsonWriter *out) {
    data_end(stream, out);
    put_text(out, "}\n");
}

const ArrayFormat ARRAY_FORMATS[ARRAY_FORMAT_COUNT] = {
    {".json", "application/json", false, document_begin, data_put, document_end},
    {".npy", "application/x-npy", true, npy_begin, binary_put, put_nothing},
    {".bin", "application/octet-stream", true, put_nothing, binary_put, put_nothing},
    {".csv", "text/csv", false, put_nothing, csv_put, put_nothing},
};

const ArrayFormat ARRAY_FORMAT_DATA = {NULL, NULL, false, put_nothing, data_put, data_end};

/* The walk over the items */

static ptrdiff_t item_offset(const ArrayView *view, size_t item) {
    ptrdiff_t offset = view->offset;
    for (size_t axis = view->array.rank; axis--; item /= view->array.shape[axis])
        offset += (ptrdiff_t)(item % view->array.shape[axis]) * view->strides[axis];
    return offset;
}

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

/* Writes the next items, as many as lie in one row and about one chunk. */
static bool put_run(ArrayStream *stream, JsonWriter *out) {
    const ArrayView *view = &stream->view;
    size_t width = array_item_width(&view->array);
    size_t row = row_length(&view->array);
    ptrdiff_t stride = view->array.rank ? view->strides[view->array.rank - 1] : 1;
    size_t items = least(least(row - stream->position % row, RUN_ITEMS),
                         1 + CHUNK_NUMBERS / (size_t)labs(stride));
    double numbers[2 * RUN_ITEMS];
    ptrdiff_t offset = item_offset(view, stream->position);
    for (size_t k = 0; k < items; k++, offset += stride)
        for (size_t part = 0; part < width; part++)
            if (!chunk_reader_get(stream->reader, (size_t)offset + part,
                                  &numbers[k * width + part]))
                return false;
    stream->format->put(stream, numbers, items, out);
    stream->position += items;
    return true;
}

static StreamState next_piece(Stream *self, JsonWriter *out) {
    ArrayStream *stream = (ArrayStream *)self;
    size_t passes = stream->format->put == data_put ? array_item_width(&stream->view.array) : 1;
    size_t last_load = stream->reader->loads + LOADS_PER_PIECE;
    if (!stream->begun)
        stream->format->begin(stream, out);
    stream->begun = true;
    while (stream->position < passes * stream->item_count) {
        if (!put_run(stream, out) || out->failed)
            return STREAM_BROKEN;
        if (out->length >= STREAM_PIECE_BYTES || stream->reader->loads >= last_load)
            return STREAM_MORE;
    }
    stream->format->end(stream, out);
    return out->failed ? STREAM_BROKEN : STREAM_END;
}

ArrayStream array_stream(const ArrayView *view, const ArrayFormat *format, ChunkReader *reader) {
    return (ArrayStream){
        {next_piece}, format, *view, reader, .item_count = array_item_count(&view->array)};
}

static size_t header_bytes(const ArrayStream *stream) {
    return stream->format->begin == npy_begin ? NPY_HEADER_BYTES : 0;
}

size_t array_stream_length(const ArrayStream *stream) {
    return header_bytes(stream) + array_number_count(&stream->view.array) * sizeof(double);
}

size_t array_stream_seek(ArrayStream *stream, size_t byte) {
    if (byte < header_bytes(stream))
        return byte;
    size_t item_bytes = array_item_width(&stream->view.array) * sizeof(double);
    stream->begun = true;
    stream->position = (byte - header_bytes(stream)) / item_bytes;
    return (byte - header_bytes(stream)) % item_bytes;
}
