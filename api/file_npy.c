/* NumPy's format: a Python dictionary of "descr", "fortran_order" and "shape", and then the items.
 * An array of records is a table. */
#include "api/cells.h"
#include "api/file.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

/* One field of each item. */
typedef struct {
    char sort; /* NumPy's letter: f, c, i, u or b; or V for padding */
    size_t bytes, offset;
    bool is_swapped;
} Type;

typedef struct {
    Arena *arena;
    Column shape; /* of every field */
    bool is_fortran;
    size_t item_bytes;
    Type *types;
    Dataset *dataset;
    Fault *fault;
} Npy;

static bool refuse_header(Fault *fault) {
    return fault_set(fault, FAULT_BAD_VALUE, "the header of this .npy file is damaged");
}

/* What follows the key and its colon; "" if there is no such key. */
static const char *find_value(const char *header, const char *key) {
    const char *at = strstr(header, key);
    return at ? at + strlen(key) + strspn(at + strlen(key), ": ") : "";
}

static bool take_string(const char **at, Text *string) {
    const char *end = **at == '\'' ? strchr(*at + 1, '\'') : NULL;
    if (end) {
        *string = (Text){*at + 1, (size_t)(end - *at - 1)};
        *at = end + 1 + strspn(end + 1, ", ");
    }
    return end;
}

static bool is_readable(Type type) {
    size_t part = type.sort == 'c' ? type.bytes / 2 : type.bytes;
    if (type.sort == 'f' || type.sort == 'c')
        return (part == 4 || part == 8 || type.bytes == 2) && type.bytes % 2 == 0;
    return strchr("iub", type.sort) && (part == 1 || part == 2 || part == 4 || part == 8);
}

static bool add_field(Npy *npy, Text name, Text code) {
    static const char FOREIGN = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '>' : '<';
    Dataset *dataset = npy->dataset;
    Type type = {'?', .offset = npy->item_bytes};
    if (code.length >= 3)
        type = (Type){code.start[1], strtoul(code.start + 2, NULL, 10), npy->item_bytes,
                      *code.start == FOREIGN};
    npy->item_bytes += type.bytes;
    if (type.sort == 'V' && name.length == 0 && type.bytes < 256)
        return true;
    if (!is_readable(type) || dataset->count == DATASET_MOST_COLUMNS) {
        fault_set(npy->fault, FAULT_UNSUPPORTED, "the dtype %.*s is not read",
                  (int)fmin((double)code.length, 20), code.start);
        return fault_hint(npy->fault, "save it after .astype(float)");
    }
    npy->types[dataset->count] = type;
    Column *column = &dataset->columns[dataset->count++];
    *column = npy->shape;
    column->name = cell_name(npy->arena, name);
    return column->name || fault_no_memory(npy->fault);
}

/* '<f8', or [('x', '<f8'), ('k', '<f4')]. */
static bool read_fields(Npy *npy, const char *at) {
    Text name = text_of("");
    Text code;
    npy->dataset->kind = *at == '[' ? DATASET_TABLE : DATASET_ARRAY;
    if (*at != '[')
        return take_string(&at, &code) ? add_field(npy, name, code) : refuse_header(npy->fault);
    for (at++; *at == '('; at += 1 + strspn(at + 1, ", ")) {
        at++;
        if (!take_string(&at, &name) || !take_string(&at, &code) || *at != ')')
            return fault_set(npy->fault, FAULT_UNSUPPORTED,
                             "each field of a record must be one number");
        if (!add_field(npy, name, code))
            return false;
    }
    return *at == ']' || refuse_header(npy->fault);
}

static bool read_shape(Npy *npy, const char *at) {
    Column *shape = &npy->shape;
    if (*at++ != '(')
        return refuse_header(npy->fault);
    shape->size = 1;
    for (char *end = NULL; *at != ')'; at = end + strspn(end, "L, ")) {
        size_t count = strtoul(at, &end, 10);
        if (end == at)
            return refuse_header(npy->fault);
        if (shape->rank == ARRAY_MAX_RANK)
            return fault_set(npy->fault, FAULT_BAD_VALUE, "an array has at most 4 axes");
        shape->shape[shape->rank++] = count;
        shape->size = size_product(shape->size, count);
    }
    return (shape->rank && shape->size) ||
           fault_set(npy->fault, FAULT_BAD_VALUE, "the array is empty, or a lone number");
}

static double from_half(uint64_t bits) {
    int exponent = (int)(bits >> 10 & 31);
    double fraction = (double)(bits & 1023);
    double size = exponent ? ldexp(1024 + fraction, exponent - 25) : ldexp(fraction, -24);
    return exponent == 31 ? NAN : copysign(size, bits >> 15 ? -1 : 1);
}

static double read_number(const unsigned char *at, Type type) {
    size_t bytes = type.sort == 'c' ? type.bytes / 2 : type.bytes;
    bool is_little = (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__) != type.is_swapped;
    uint64_t bits = 0;
    for (size_t k = 0; k < bytes; k++)
        bits = bits << 8 | at[is_little ? bytes - 1 - k : k];
    if (type.sort == 'u' || type.sort == 'b')
        return (double)bits;
    if (type.sort == 'i') {
        uint64_t sign = (uint64_t)1 << (8 * bytes - 1) % 64;
        return (double)(int64_t)((bits ^ sign) - sign);
    }
    double wide = 0;
    float narrow = 0;
    memcpy(&wide, &bits, sizeof wide);
    memcpy(&narrow, &(uint32_t){(uint32_t)bits}, sizeof narrow);
    if (bytes == 2)
        return from_half(bits);
    return bytes == 4 ? narrow : wide;
}

/* Where the item with this row-major index lies in the file. */
static size_t place_of(const Npy *npy, size_t index) {
    if (!npy->is_fortran)
        return index;
    size_t place = 0;
    for (size_t axis = npy->shape.rank; axis-- > 0; index /= npy->shape.shape[axis])
        place = place * npy->shape.shape[axis] + index % npy->shape.shape[axis];
    return place;
}

static bool read_part(const Npy *npy, const unsigned char *first, Type type, const double **part) {
    double *numbers = ARENA_NEW(npy->arena, double, npy->shape.size);
    if (!numbers)
        return fault_no_memory(npy->fault);
    *part = numbers;
    for (size_t i = 0; i < npy->shape.size; i++) {
        numbers[i] = read_number(first + place_of(npy, i) * npy->item_bytes, type);
        if (!isfinite(numbers[i])) {
            fault_set(npy->fault, FAULT_BAD_VALUE, "the item at flat[%zu] is not finite", i);
            return fault_hint(npy->fault, "gaps are not filled in; remove or replace it");
        }
    }
    return true;
}

static bool read_items(const Npy *npy, Bytes items) {
    size_t wanted = size_product(npy->shape.size, npy->item_bytes);
    if (npy->dataset->count == 0)
        return refuse_header(npy->fault);
    if (items.length != wanted) {
        fault_set(npy->fault, FAULT_BAD_VALUE, "the array should have %zu bytes, and has %zu",
                  wanted, items.length);
        return fault_hint(npy->fault, "send the whole file, of one array, as --data-binary @FILE");
    }
    for (size_t c = 0; c < npy->dataset->count; c++) {
        Type type = npy->types[c];
        Column *column = &npy->dataset->columns[c];
        const unsigned char *first = (const unsigned char *)items.start + type.offset;
        if (!read_part(npy, first, type, &column->re) ||
            (type.sort == 'c' && !read_part(npy, first + type.bytes / 2, type, &column->im)))
            return false;
    }
    return true;
}

/* After the magic come the version, and the header's length: in two bytes, or from version 2 in
 * four. */
bool file_read_npy(Arena *arena, Bytes bytes, DataFile *file, Fault *fault) {
    const unsigned char *start = bytes.start;
    size_t opening = bytes.length > 6 && start[6] > 1 ? 12 : 10;
    size_t length = 0;
    for (size_t k = opening; k > 8 && opening <= bytes.length; k--)
        length = length << 8 | start[k - 1];
    if (opening + length > bytes.length)
        return refuse_header(fault);
    const char *header = arena_format(arena, "%.*s", (int)length, (const char *)start + opening);
    Npy npy = {arena, .types = ARENA_NEW(arena, Type, DATASET_MOST_COLUMNS),
               .dataset = &file->dataset, .fault = fault};
    file->format = "npy";
    file->dataset.columns = ARENA_NEW(arena, Column, DATASET_MOST_COLUMNS);
    if (arena->failed)
        return fault_no_memory(fault);
    const char *order = find_value(header, "'fortran_order'");
    npy.is_fortran = *order == 'T';
    return (npy.is_fortran || *order == 'F' || refuse_header(fault)) &&
           read_shape(&npy, find_value(header, "'shape':")) &&
           read_fields(&npy, find_value(header, "'descr'")) &&
           file_check_count(file, size_product(npy.shape.size, file->dataset.count), fault) &&
           read_items(&npy, (Bytes){start + opening + length, bytes.length - opening - length});
}
