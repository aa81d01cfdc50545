#include "api/file.h"

#include "api/cells.h"
#include "api/encoding.h"
#include "api/utf8.h"

#include <string.h>

enum { MANY_NUMBERS = 1 << 26 };

#define HINT_SEND "with curl, send a file as --data-binary @FILE"
#define HINT_ASCII "save it without -bin, or with Mesh.Binary = 0"
#define HINT_EXPORT "save it as CSV, or with numpy.save"

/* What people send that is not read here. */
static const struct {
    const char *start, *what, *hint;
    FaultCode code;
} OTHER_FORMATS[] = {
    {"$MeshFormat\n2.2 1", "a binary Gmsh mesh", HINT_ASCII, FAULT_UNSUPPORTED},
    {"$MeshFormat\n4.1 1", "a binary Gmsh mesh", HINT_ASCII, FAULT_UNSUPPORTED},
    {"PK\3\4", "a zip archive, such as .xlsx or .npz", HINT_EXPORT, FAULT_UNSUPPORTED},
    {"\xD0\xCF\x11\xE0", "an Excel workbook", HINT_EXPORT, FAULT_UNSUPPORTED},
    {"\x89HDF", "HDF5", HINT_EXPORT, FAULT_UNSUPPORTED},
    {"MATLAB ", "a MATLAB file", HINT_EXPORT, FAULT_UNSUPPORTED},
    {"\x1F\x8B", "compressed", "unpack it with gunzip", FAULT_UNSUPPORTED},
    {"{", "JSON", "write a JSON table in the spec itself, as its \"data\"", FAULT_BAD_VALUE},
};

static bool starts_with(Bytes bytes, const char *start) {
    return bytes.length >= strlen(start) && memcmp(bytes.start, start, strlen(start)) == 0;
}

static bool check_format(Bytes bytes, Fault *fault) {
    for (size_t k = 0; k < sizeof OTHER_FORMATS / sizeof *OTHER_FORMATS; k++)
        if (starts_with(bytes, OTHER_FORMATS[k].start)) {
            fault_set(fault, OTHER_FORMATS[k].code, "this file is %s", OTHER_FORMATS[k].what);
            return fault_hint(fault, "%s", OTHER_FORMATS[k].hint);
        }
    return true;
}

static bool is_utf8(const char *text) {
    size_t length = 1;
    while (*text && length)
        text += length = utf8_character_length(text);
    return length;
}

/* Also drops the marks with which DOS ended a file, and the padding that some programs add. */
static bool unify_lines(char *text, size_t length, Fault *fault) {
    while (length && (text[length - 1] == '\x1A' || text[length - 1] == '\0'))
        text[--length] = '\0';
    if (strlen(text) < length) {
        fault_set(fault, FAULT_BAD_VALUE, "this is neither text nor a .npy file");
        return fault_hint(fault, "send CSV, .npy, Matrix Market, or a Gmsh mesh in ASCII");
    }
    char *out = text;
    for (const char *in = text; *in; in++) {
        bool is_return = *in == '\r';
        if (is_return)
            in += strncmp(in, "\r\r\n", 3) == 0 ? 2 : in[1] == '\n';
        *out++ = (char)(is_return ? '\n' : *in);
    }
    *out = '\0';
    return true;
}

/* A wrong guess at the code page can garble a name, but never a number. */
static const char *decode(Arena *arena, Bytes bytes, DataFile *file, Fault *fault) {
    size_t length = 0;
    file->encoding = encoding_detect(bytes);
    char *text = encoding_decode(arena, bytes, file->encoding, &length, FAULT_BAD_VALUE, fault);
    static const char *const CODE_PAGES[] = {"WINDOWS-1252", "ISO-8859-1"};
    bool is_legacy = text && !is_utf8(text);
    for (size_t k = 0; is_legacy && k < 2; k++) {
        file->encoding = CODE_PAGES[k];
        text = encoding_decode(arena, bytes, file->encoding, &length, FAULT_BAD_VALUE, fault);
        is_legacy = !text;
    }
    return text && check_format((Bytes){text, length}, fault) && unify_lines(text, length, fault)
               ? text
               : NULL;
}

/* curl's -d takes the line ends out of a file, which would join its numbers into others. */
static bool check_sent_whole(const char *text, Fault *fault) {
    if (!text[strspn(text, " \t\n")])
        fault_set(fault, FAULT_BAD_VALUE, "the file is empty");
    else if (!strchr(text, '\n'))
        fault_set(fault, FAULT_BAD_VALUE, "the file has no line ends; curl's -d removes them");
    else if (strncmp(text, "--", 2) == 0 && strcasestr(text, "\nContent-Disposition:"))
        fault_set(fault, FAULT_BAD_VALUE, "this is a form, not a file");
    else
        return true;
    return fault_hint(fault, HINT_SEND);
}

static bool read_text(Arena *arena, Bytes bytes, char decimal, DataFile *file, Fault *fault) {
    const char *text = decode(arena, bytes, file, fault);
    if (!text || !check_sent_whole(text, fault))
        return false;
    if (strncmp(text, "$MeshFormat", 11) == 0)
        return file_read_gmsh(arena, text, file, fault);
    if (strcasestr(text, "%MatrixMarket"))
        return file_read_market(arena, text, file, fault);
    return file_read_csv(arena, text, decimal, file, fault);
}

static const double *pick_column(Arena *arena, const double *numbers, size_t rows, size_t width) {
    double *picked = ARENA_NEW(arena, double, rows);
    for (size_t i = 0; picked && i < rows; i++)
        picked[i] = numbers[i * width];
    return picked;
}

static bool split_array(Arena *arena, Dataset *dataset, Fault *fault) {
    const Column *array = dataset->columns;
    size_t rows = array->shape[0];
    size_t width = array->size / rows;
    if (array->rank > 2 || width > DATASET_MOST_COLUMNS)
        return fault_set(fault, FAULT_BAD_VALUE, "this array cannot be taken for a table");
    Column *columns = ARENA_NEW(arena, Column, width);
    for (size_t c = 0; columns && c < width; c++)
        columns[c] = (Column){"",
                              1,
                              {rows},
                              rows,
                              pick_column(arena, array->re + c, rows, width),
                              array->im ? pick_column(arena, array->im + c, rows, width) : NULL};
    *dataset = (Dataset){DATASET_TABLE, columns, width, .lines = dataset->lines};
    return (columns && !arena->failed) || fault_no_memory(fault);
}

static bool rename_columns(Arena *arena, const char *names, Dataset *dataset, Fault *fault) {
    if (dataset->kind == DATASET_MATRIX || dataset->kind == DATASET_MESH)
        return fault_set(fault, FAULT_BAD_VALUE, "a matrix or a mesh has no columns to name");
    if (dataset->kind == DATASET_ARRAY && !split_array(arena, dataset, fault))
        return false;
    Cells cells = cells_of(text_of(names), ',');
    size_t count = 0;
    for (Text cell; dataset->columns && cells_next(&cells, &cell); count++)
        if (count < dataset->count && !(dataset->columns[count].name = cell_name(arena, cell)))
            return fault_no_memory(fault);
    return count == dataset->count ||
           fault_set(fault, FAULT_BAD_VALUE,
                     "the file has %zu columns of numbers, and %zu names were given",
                     dataset->count, count);
}

static bool check_names(const Dataset *table, Fault *fault) {
    for (size_t c = 0; c < table->count; c++) {
        const char *name = table->columns[c].name;
        size_t twin = 0;
        while (strcmp(name, table->columns[twin].name) != 0)
            twin++;
        if (twin == c && *name)
            continue;
        if (*name)
            fault_set(fault, FAULT_BAD_VALUE, "columns %zu and %zu are both named %s", twin + 1,
                      c + 1, name);
        else
            fault_set(fault, FAULT_BAD_VALUE, "column %zu has no name", c + 1);
        return fault_hint(fault, "mend the header, or name every column with ?columns=x,k");
    }
    return true;
}

bool file_check_size(size_t length, size_t largest, Fault *fault) {
    if (length <= largest)
        return true;
    fault_set(fault, FAULT_TOO_LARGE, "a data file may have %zu bytes at most", largest);
    return fault_hint(fault, "save it as .npy, or start courant with a larger --max-upload-size");
}

/* Small integers take eight times their room as doubles. */
bool file_check_count(const DataFile *file, size_t numbers, Fault *fault) {
    if (numbers <= file->most_numbers)
        return true;
    return fault_set(fault, FAULT_TOO_LARGE, "a file of this size may hold %zu numbers at most",
                     file->most_numbers);
}

bool file_read_data(Arena *arena, Bytes bytes, FileOptions options, DataFile *file, Fault *fault) {
    *file = (DataFile){.most_numbers =
                           bytes.length / 4 > MANY_NUMBERS ? bytes.length / 4 : MANY_NUMBERS};
    Dataset *dataset = &file->dataset;
    bool read =
        starts_with(bytes, "\x93NUMPY")
            ? file_read_npy(arena, bytes, file, fault)
            : check_format(bytes, fault) && read_text(arena, bytes, options.decimal, file, fault);
    if (!read || (options.columns && !rename_columns(arena, options.columns, dataset, fault)))
        return false;
    if (dataset->kind == DATASET_TABLE)
        return check_names(dataset, fault);
    dataset->lines = NULL;
    return true;
}

void file_describe(JsonWriter *json, const DataFile *file) {
    json_put_string(json, "format", file->format);
    dataset_describe(json, &file->dataset);
    if (!file->delimiter)
        return;
    json_put_string(json, "encoding", file->encoding);
    json_put_string(json, "delimiter", file->delimiter);
    json_put_string(json, "decimal", file->decimal == ',' ? "comma" : "point");
    json_list_begin(json, "ignored");
    for (size_t c = 0; c < file->ignored_count; c++)
        json_put_string(json, NULL, file->ignored[c]);
    json_list_end(json);
}
