/* The file is a list of sections, each some markup and then a run of numbers in ASCII. A mesh gives
 * its triangles; a box its lines, rectangles or bricks.
 *
 * A field's plain name holds its last time, or its first mode. Each time and mode also has a name
 * of its own, as u[t=0.5]; a complex field has two, as u_re and u_im. */
#include "api/vtu.h"

#include "api/array_view.h"
#include "api/number_text.h"
#include "api/xml_text.h"

#include <string.h>

enum { BATCH = 2048, MOST_NAMED_ROWS = 1000 };
enum {
    VTK_LINE = 3,
    VTK_TRIANGLE = 5,
    VTK_QUAD = 9,
    VTK_HEXAHEDRON = 12,
    VTK_QUADRATIC_TRIANGLE = 22
};

typedef enum { RUN_NONE, RUN_POINTS, RUN_CORNERS, RUN_OFFSETS, RUN_TYPES, RUN_FIELD } RunKind;

typedef struct {
    const char *markup;
    RunKind kind;
    size_t count;         /* of lines */
    size_t first, stride; /* of a field, among the job's numbers */
} Section;

typedef struct {
    Stream stream;
    Arena *arena;
    ChunkReader *data;
    ArrayDirectory directory;
    const ArrayView *model;        /* a field, whose axes of space all others share */
    const ArrayView *triangles;    /* NULL for a box */
    const ArrayView *positions[3]; /* along each axis */
    size_t dimensions, points, cells, width;
    Section *sections;
    size_t section_count, section, line;
    double batch[3][BATCH];
} Vtu;

static const ArrayView *find(const Vtu *vtu, const char *name) {
    for (size_t k = 0; k < vtu->directory.count; k++)
        if (strcmp(vtu->directory.views[k].array.name, name) == 0)
            return &vtu->directory.views[k];
    return NULL;
}

/* 1 if the first axis is time or counts modes, else 0. */
static size_t leading_axes(const Array *array) {
    return array->rank && (strcmp(array->axes[0], "t") == 0 || strcmp(array->axes[0], "mode") == 0);
}

static bool is_field(const Vtu *vtu, const ArrayView *view) {
    const Array *array = &view->array;
    size_t lead = leading_axes(array), rank = array->rank - lead;
    const Array *model = vtu->model ? &vtu->model->array : array;
    bool fits = rank > 0 && rank <= 3 && rank == model->rank - leading_axes(model) &&
                array_item_count(array) > 0 &&
                !(vtu->triangles && (view == find(vtu, "x") || view == find(vtu, "y")));
    for (size_t a = 0; fits && a < rank; a++) {
        const char *name = array->axes[lead + a];
        const ArrayView *axis = find(vtu, name);
        fits = axis && axis != view && axis->array.rank == 1 && !axis->array.is_complex &&
               axis->array.shape[0] == array->shape[lead + a] &&
               strcmp(name, model->axes[leading_axes(model) + a]) == 0 &&
               (a == 0 || strcmp(name, array->axes[lead + a - 1]) != 0);
    }
    return fits;
}

static bool lay_out(Vtu *vtu) {
    vtu->triangles =
        find(vtu, "node") && find(vtu, "x") && find(vtu, "y") ? find(vtu, "triangles") : NULL;
    if (vtu->triangles && vtu->triangles->array.rank != 2)
        return false;
    for (size_t k = 0; !vtu->model && k < vtu->directory.count; k++)
        vtu->model = is_field(vtu, &vtu->directory.views[k]) ? &vtu->directory.views[k] : NULL;
    if (!vtu->model)
        return false;
    const Array *model = &vtu->model->array;
    vtu->dimensions = model->rank - leading_axes(model);
    vtu->points = vtu->cells = vtu->width = 1;
    for (size_t a = 0; a < vtu->dimensions; a++) {
        vtu->positions[a] = find(vtu, model->axes[leading_axes(model) + a]);
        vtu->points *= vtu->positions[a]->array.shape[0];
        vtu->cells *= vtu->positions[a]->array.shape[0] - 1;
        vtu->width *= 2;
    }
    if (vtu->triangles) {
        vtu->positions[0] = find(vtu, "x");
        vtu->positions[1] = find(vtu, "y");
        vtu->cells = vtu->triangles->array.shape[0];
        vtu->width = vtu->triangles->array.shape[1];
    }
    return true;
}

static void add_section(Vtu *vtu, Section section) {
    Section *sections = vtu->arena->failed ? NULL
                                           : arena_extend(vtu->arena, vtu->sections,
                                                          vtu->section_count, sizeof section);
    if (!sections)
        return;
    vtu->sections = sections;
    sections[vtu->section_count++] = section;
}

static void add_row(Vtu *vtu, const ArrayView *view, size_t row, const char *label) {
    size_t parts = array_item_width(&view->array);
    JsonWriter escaped = {0};
    xml_put_text(&escaped, view->array.name);
    const char *name = json_finish(&escaped, vtu->arena);
    for (size_t part = 0; name && label && part < parts; part++)
        add_section(
            vtu,
            (Section){arena_format(
                          vtu->arena,
                          "<DataArray type=\"Float64\" Name=\"%s%s%s\" format=\"ascii\">\n", name,
                          parts == 1 ? ""
                          : part     ? "_im"
                                     : "_re",
                          label),
                      RUN_FIELD, vtu->points,
                      (size_t)view->offset + row * vtu->points * parts + part, parts});
}

static bool add_field(Vtu *vtu, const ArrayView *view) {
    const Array *array = &view->array;
    const ArrayView *axis = leading_axes(array) ? find(vtu, array->axes[0]) : NULL;
    size_t rows = axis ? array->shape[0] : 0;
    add_row(vtu, view, axis && array->axes[0][0] == 't' ? rows - 1 : 0, "");
    double before = 0;
    for (size_t row = 0; rows <= MOST_NAMED_ROWS && row < rows; row++) {
        double position = 0;
        if (!chunk_reader_get(vtu->data, (size_t)axis->offset + row, &position))
            return false;
        if (row == 0 || position != before)
            add_row(vtu, view, row,
                    arena_format(vtu->arena, "[%s=%.15g]", array->axes[0], position));
        before = position;
    }
    return true;
}

static bool add_sections(Vtu *vtu) {
    add_section(
        vtu,
        (Section){
            arena_format(vtu->arena,
                         "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" "
                         "version=\"0.1\" byte_order=\"LittleEndian\">\n"
                         "<UnstructuredGrid>\n<Piece NumberOfPoints=\"%zu\" "
                         "NumberOfCells=\"%zu\">\n<Points>\n"
                         "<DataArray type=\"Float64\" NumberOfComponents=\"3\" format=\"ascii\">\n",
                         vtu->points, vtu->cells),
            RUN_POINTS, .count = vtu->points});
    add_section(vtu, (Section){"</Points>\n<Cells>\n<DataArray type=\"Int64\" "
                               "Name=\"connectivity\" format=\"ascii\">\n",
                               RUN_CORNERS, .count = vtu->cells});
    add_section(vtu, (Section){"<DataArray type=\"Int64\" Name=\"offsets\" format=\"ascii\">\n",
                               RUN_OFFSETS, .count = vtu->cells});
    add_section(vtu, (Section){"<DataArray type=\"UInt8\" Name=\"types\" format=\"ascii\">\n",
                               RUN_TYPES, .count = vtu->cells});
    add_section(vtu, (Section){.markup = "</Cells>\n<PointData>\n"});
    for (size_t k = 0; k < vtu->directory.count; k++)
        if (is_field(vtu, &vtu->directory.views[k]) && !add_field(vtu, &vtu->directory.views[k]))
            return false;
    add_section(vtu,
                (Section){.markup = "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"});
    return !vtu->arena->failed;
}

static void put_real(JsonWriter *out, double number, char end) {
    char text[NUMBER_TEXT_SIZE + 1];
    size_t length = number_text(text, number);
    text[length] = end;
    json_append(out, text, length + 1);
}

static void put_whole(JsonWriter *out, size_t number, char end) {
    char text[24];
    size_t first = sizeof text;
    for (text[--first] = end; number || first == sizeof text - 1; number /= 10)
        text[--first] = (char)('0' + number % 10);
    json_append(out, text + first, sizeof text - first);
}

/* One coordinate at a time, since the reader holds one chunk. */
static bool put_points(Vtu *vtu, size_t count, JsonWriter *out) {
    size_t stride = vtu->points;
    for (size_t a = 0; a < 3 && vtu->positions[a]; a++) {
        size_t length = vtu->positions[a]->array.shape[0];
        stride = vtu->triangles ? 1 : stride / length;
        for (size_t i = 0; i < count; i++)
            if (!chunk_reader_get(vtu->data,
                                  (size_t)vtu->positions[a]->offset +
                                      (vtu->line + i) / stride % length,
                                  &vtu->batch[a][i]))
                return false;
    }
    for (size_t i = 0; i < 3 * count; i++)
        put_real(out, vtu->batch[i % 3][i / 3], i % 3 == 2 ? '\n' : ' ');
    return true;
}

/* VTK goes round the bottom face, and then the top. */
static size_t box_corner(const Vtu *vtu, size_t cell, size_t corner) {
    size_t steps[] = {(corner ^ corner >> 1) & 1, corner >> 1 & 1, corner >> 2};
    size_t point = 0;
    for (size_t a = vtu->dimensions, stride = 1; a-- > 0;) {
        size_t length = vtu->positions[a]->array.shape[0];
        point += (cell % (length - 1) + steps[a % 3]) * stride;
        cell /= length - 1;
        stride *= length;
    }
    return point;
}

static size_t cell_type(const Vtu *vtu) {
    if (vtu->triangles)
        return vtu->width == 3 ? VTK_TRIANGLE : VTK_QUADRATIC_TRIANGLE;
    return vtu->dimensions == 1 ? VTK_LINE : vtu->dimensions == 2 ? VTK_QUAD : VTK_HEXAHEDRON;
}

static bool put_line(const Vtu *vtu, const Section *section, size_t line, JsonWriter *out) {
    double number = 0;
    if (section->kind == RUN_OFFSETS || section->kind == RUN_TYPES)
        put_whole(out, section->kind == RUN_TYPES ? cell_type(vtu) : (line + 1) * vtu->width, '\n');
    if (section->kind == RUN_FIELD) {
        if (!chunk_reader_get(vtu->data, section->first + line * section->stride, &number))
            return false;
        put_real(out, number, '\n');
    }
    for (size_t k = 0; section->kind == RUN_CORNERS && k < vtu->width; k++) {
        if (vtu->triangles &&
            !chunk_reader_get(vtu->data, (size_t)vtu->triangles->offset + line * vtu->width + k,
                              &number))
            return false;
        put_whole(out, vtu->triangles ? (size_t)number : box_corner(vtu, line, k),
                  k + 1 < vtu->width ? ' ' : '\n');
    }
    return true;
}

static StreamState next_piece(Stream *stream, JsonWriter *out) {
    static const char CLOSING[] = "</DataArray>\n";
    Vtu *vtu = (Vtu *)stream;
    const Section *section = &vtu->sections[vtu->section];
    size_t count = section->count - vtu->line < BATCH ? section->count - vtu->line : BATCH;
    if (vtu->line == 0)
        json_append(out, section->markup, strlen(section->markup));
    bool written = section->kind != RUN_POINTS || put_points(vtu, count, out);
    for (size_t i = 0; written && i < count; i++)
        written = put_line(vtu, section, vtu->line + i, out);
    if ((vtu->line += count) == section->count) {
        json_append(out, CLOSING, section->kind == RUN_NONE ? 0 : strlen(CLOSING));
        vtu->line = 0;
        vtu->section++;
    }
    return !written || out->failed             ? STREAM_BROKEN
           : vtu->section < vtu->section_count ? STREAM_MORE
                                               : STREAM_END;
}

Stream *vtu_stream(Arena *arena, const Envelope *envelope, Fault *fault) {
    Vtu *vtu = ARENA_NEW(arena, Vtu, 1);
    if (!vtu || !array_directory_read(arena, envelope->state.arrays, &vtu->directory)) {
        fault_no_memory(fault);
        return NULL;
    }
    vtu->stream.next = next_piece;
    vtu->arena = arena;
    vtu->data = envelope->data;
    if (!lay_out(vtu)) {
        fault_set(fault, FAULT_UNSUPPORTED, "this job has no field over space to write as .vtu");
        fault_hint(fault, "result.npz holds all its arrays");
        return NULL;
    }
    return add_sections(vtu) || fault_no_memory(fault) ? &vtu->stream : NULL;
}
