#include "api/spec_matrix.h"

#include <math.h>

enum { LARGEST_SIZE = 100000000 };

static bool read_formula(const Task *task, Field field, double *re, double *im, Fault *fault) {
    static const double NOWHERE[AXIS_COUNT];
    ExprPool *pool = scope_pool(task->scope);
    Formula formula;
    ExprParts parts;
    const Expr *e = field_read_formula(field, &formula, fault)
                        ? scope_read(task->scope, &formula, READ_CONSTANT, fault)
                        : NULL;
    if (!e)
        return false;
    if (!(e->uses & USES_IMAGINARY))
        parts = (ExprParts){e, expr_number(pool, 0)};
    else if (!expr_split_complex(pool, e, &parts, fault))
        return fault_locate(fault, field.pointer, 0);
    *re = expr_value(pool, parts.re, NOWHERE);
    *im = expr_value(pool, parts.im, NOWHERE);
    return (isfinite(*re) && isfinite(*im)) || field_refuse(field, "finite", fault);
}

bool spec_read_complex(const Task *task, Field field, double *re, double *im, Fault *fault) {
    static const char *const KEYS[] = {"re", "im", NULL};
    *re = *im = 0;
    if (!cJSON_IsObject(field.json))
        return read_formula(task, field, re, im, fault);
    return field_check_keys(field, KEYS, NULL, fault) &&
           field_read_number(field_member(field, "re"), task->scope, re, fault) &&
           field_read_number(field_member(field, "im"), task->scope, im, fault);
}

/* Plain numbers need no pointers. */
static bool read_list(const Task *task, Field list, double *re, double *im, Fault *fault) {
    size_t k = 0;
    for (const cJSON *json = list.json->child; json; json = json->next, k++) {
        re[k] = json->valuedouble;
        if (cJSON_IsNumber(json))
            continue;
        Field item = {list.arena, json, arena_format(list.arena, "%s/%zu", list.pointer, k)};
        if (!(item.pointer ? spec_read_complex(task, item, &re[k], &im[k], fault)
                           : fault_no_memory(fault)))
            return false;
    }
    return true;
}

static const double *unless_zero(const double *numbers, size_t count) {
    for (size_t k = 0; numbers && k < count; k++)
        if (numbers[k] != 0)
            return numbers;
    return NULL;
}

static bool read_any_vector(const Task *task, Field field, Column *vector, Fault *fault) {
    if (!cJSON_IsArray(field.json))
        return data_read_array(task, field, vector, fault);
    size_t count = field_length(field);
    double *re = ARENA_NEW(field.arena, double, 2 * count);
    if (!re) {
        fault_no_memory(fault);
        return false;
    }
    if (!read_list(task, field, re, re + count, fault))
        return false;
    *vector = (Column){"", 1, {count}, count, re, unless_zero(re + count, count)};
    return true;
}

static bool check_length(Field field, const Column *vector, size_t size, Fault *fault) {
    return (vector->size == size && vector->shape[0] == size) ||
           fault_at(fault, FAULT_BAD_VALUE, field.pointer,
                    "%s must be a list of %zu numbers, and has %zu", field.pointer + 1, size,
                    vector->size);
}

bool spec_read_vector(const Task *task, Field field, size_t size, Column *vector, Fault *fault) {
    return field_require(field, "[1, 2, 3]", fault) &&
           read_any_vector(task, field, vector, fault) &&
           (size > 0 || vector->size > 0 ||
            field_refuse(field, "a list of one or more numbers", fault)) &&
           check_length(field, vector, size > 0 ? size : vector->size, fault);
}

/* A matrix that is being listed. */
typedef struct {
    size_t *rows, *columns;
    double *re, *im;
} Entries;

static bool entries_init(Entries *e, Arena *arena, size_t size, size_t count, Matrix *matrix,
                         Fault *fault) {
    *e = (Entries){ARENA_NEW(arena, size_t, count), ARENA_NEW(arena, size_t, count),
                   ARENA_NEW(arena, double, count), ARENA_NEW(arena, double, count)};
    *matrix = (Matrix){size, count, e->rows, e->columns, e->re, e->im};
    if (arena->failed)
        fault_no_memory(fault);
    return !arena->failed;
}

static void place_by_rows(const Entries *e, size_t size) {
    for (size_t k = 0; k < size * size; k++) {
        e->rows[k] = k / size;
        e->columns[k] = k % size;
    }
}

static bool read_rows(const Task *task, Field field, Matrix *matrix, Fault *fault) {
    size_t n = field_length(field);
    Field row = {0};
    for (size_t i = 0; field_next(field, &row, &i);)
        if (!cJSON_IsArray(row.json) || field_length(row) != n)
            return fault_at(fault, FAULT_BAD_VALUE, row.pointer,
                            "the matrix must be square: each of its %zu rows a list of %zu numbers",
                            n, n);
    Entries e;
    if (!entries_init(&e, field.arena, n, n * n, matrix, fault))
        return false;
    place_by_rows(&e, n);
    row = (Field){0};
    for (size_t i = 0; field_next(field, &row, &i);)
        if (!read_list(task, row, e.re + i * n, e.im + i * n, fault))
            return false;
    return n > 0 || field_refuse(field, "one or more rows", fault);
}

static bool read_parts(const Task *task, Field field, Matrix *matrix, Fault *fault) {
    Column array;
    Entries e;
    if (!data_read_array(task, field, &array, fault))
        return false;
    if (array.rank != 2 || array.shape[0] != array.shape[1])
        return field_refuse(field, "square", fault);
    if (!entries_init(&e, field.arena, array.shape[0], array.size, matrix, fault))
        return false;
    place_by_rows(&e, matrix->size);
    matrix->re = array.re;
    matrix->im = array.im;
    return true;
}

static void place_diagonal(const Entries *e, size_t first, const Column *values, size_t row,
                           size_t column) {
    for (size_t k = 0; k < values->size; k++) {
        e->rows[first + k] = row + k;
        e->columns[first + k] = column + k;
        e->re[first + k] = values->re[k];
        e->im[first + k] = values->im ? values->im[k] : 0;
    }
}

static bool read_beside(const Task *task, Field field, size_t size, Column *values, Fault *fault) {
    return field_require(field, "\"lower\": [1, 1], \"diagonal\": [4, 4, 4], \"upper\": [1, 1]",
                         fault) &&
           read_any_vector(task, field, values, fault) &&
           (check_length(field, values, size - 1, fault) ||
            fault_hint(fault, "it is one shorter than the diagonal"));
}

static bool read_diagonals(const Task *task, Field field, Matrix *matrix, Fault *fault) {
    Column diagonal, lower, upper;
    Entries e;
    if (!spec_read_vector(task, field_member(field, "diagonal"), 0, &diagonal, fault) ||
        !read_beside(task, field_member(field, "lower"), diagonal.size, &lower, fault) ||
        !read_beside(task, field_member(field, "upper"), diagonal.size, &upper, fault) ||
        !entries_init(&e, field.arena, diagonal.size, 3 * diagonal.size - 2, matrix, fault))
        return false;
    place_diagonal(&e, 0, &diagonal, 0, 0);
    place_diagonal(&e, diagonal.size, &lower, 1, 0);
    place_diagonal(&e, diagonal.size + lower.size, &upper, 0, 1);
    return true;
}

static bool read_circulant(const Task *task, Field field, Matrix *matrix, Fault *fault) {
    Column column;
    if (!spec_read_vector(task, field_member(field, "circulant"), 0, &column, fault))
        return false;
    *matrix = (Matrix){column.size, column.size, .re = column.re, column.im};
    return true;
}

static bool read_indices(const Task *task, Field field, const Matrix *matrix, size_t *indices,
                         Fault *fault) {
    Column list;
    if (!spec_read_vector(task, field, matrix->count, &list, fault))
        return false;
    for (size_t k = 0; k < list.size; k++) {
        double index = list.re[k];
        if (index < 0 || index >= (double)matrix->size || index != floor(index) ||
            (list.im && list.im[k] != 0))
            return fault_at(fault, FAULT_BAD_VALUE,
                            arena_format(field.arena, "%s/%zu", field.pointer, k),
                            "an index is a whole number from 0 to %zu, and this is %g",
                            matrix->size - 1, index);
        indices[k] = (size_t)index;
    }
    return true;
}

static bool read_entries(const Task *task, Field field, Matrix *matrix, Fault *fault) {
    Field size = field_member(field, "size");
    size_t n = 0;
    Column values;
    Entries e;
    if (!field_require(size, "\"size\": 3", fault) ||
        !field_read_count(size, task->scope, &n, fault) ||
        !spec_read_vector(task, field_member(field, "values"), 0, &values, fault) ||
        !entries_init(&e, field.arena, n, values.size, matrix, fault))
        return false;
    matrix->re = values.re;
    matrix->im = values.im;
    return read_indices(task, field_member(field, "rows"), matrix, e.rows, fault) &&
           read_indices(task, field_member(field, "columns"), matrix, e.columns, fault);
}

static bool read_upload(const Task *task, Field field, Matrix *matrix, Fault *fault) {
    DataMatrix m;
    if (!data_read_matrix(task, field, &m, fault))
        return false;
    *matrix = (Matrix){m.height, m.count, m.rows, m.columns, m.re, m.im};
    return m.height == m.width ||
           fault_at(fault, FAULT_BAD_VALUE, field.pointer,
                    "the matrix must be square, and is %zu by %zu", m.height, m.width);
}

/* Any of a form's keys chooses it. */
static bool read_object(const Task *task, Field field, Matrix *matrix, Fault *fault) {
    static const struct {
        const char *keys[5];
        bool (*read)(const Task *task, Field field, Matrix *matrix, Fault *fault);
    } FORMS[] = {{{"lower", "diagonal", "upper"}, read_diagonals},
                 {{"circulant"}, read_circulant},
                 {{"size", "rows", "columns", "values"}, read_entries},
                 {{"re", "im"}, read_parts}};
    for (size_t f = 0; cJSON_IsObject(field.json) && f < sizeof FORMS / sizeof *FORMS; f++)
        for (const char *const *key = FORMS[f].keys; *key; key++)
            if (field_member(field, *key).json)
                return field_check_keys(field, FORMS[f].keys, NULL, fault) &&
                       FORMS[f].read(task, field, matrix, fault);
    field_refuse(field, "a matrix", fault);
    return fault_hint(fault, "write rows, {\"lower\", \"diagonal\", \"upper\"}, {\"circulant\"}, "
                             "{\"size\", \"rows\", \"columns\", \"values\"}, or an upload's id");
}

bool spec_read_matrix(const Task *task, Field field, Matrix *matrix, Fault *fault) {
    if (!field_require(field, "\"matrix\": [[2, 1], [1, 3]]", fault) ||
        !(cJSON_IsArray(field.json)    ? read_rows
          : cJSON_IsString(field.json) ? read_upload
                                       : read_object)(task, field, matrix, fault))
        return false;
    matrix->im = unless_zero(matrix->im, matrix->count);
    return matrix->size <= LARGEST_SIZE || fault_at(fault, FAULT_TOO_LARGE, field.pointer,
                                                    "a matrix has at most %d rows", LARGEST_SIZE);
}
