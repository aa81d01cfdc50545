/* Gmsh's ASCII formats 2.2 and 4.1, as its reference manual gives them in "MSH file format". A
 * count in the file is never trusted for an allocation: lists grow as their items are read. */
#include "api/file.h"
#include "api/gmsh.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { TYPE_LINE = 1, TYPE_TRIANGLE = 2, TYPE_POINT = 15, MOST_GROUPS_OF_A_CURVE = 16 };

typedef struct {
    long tag, count, groups[MOST_GROUPS_OF_A_CURVE];
} Curve;

typedef struct {
    Arena *arena;
    const char *text, *at;
    Fault *fault;
    bool failed, has_blocks; /* the second: it is of format 4.1 */
    Gmsh gmsh;
    Curve *curves;
    size_t curve_count;
} Reader;

static bool refuse(Reader *reader, FaultCode code, const char *detail, const char *hint) {
    size_t line = 1;
    for (const char *c = reader->text; !reader->failed && c < reader->at; c++)
        line += *c == '\n';
    if (!reader->failed) {
        fault_set(reader->fault, code, "line %zu of the Gmsh file: %s", line, detail);
        fault_hint(reader->fault, "%s", hint);
    }
    reader->failed = true;
    return false;
}

static double read_real(Reader *reader) {
    char *end = NULL;
    reader->at += strspn(reader->at, " \t\n");
    double number = reader->failed ? 0 : strtod(reader->at, &end);
    if (!end || end == reader->at || !strchr(" \t\n", *end) || !isfinite(number))
        return refuse(reader, FAULT_BAD_VALUE,
                      *reader->at ? "a number is missing" : "it ends too early",
                      "the file may be damaged, or cut short");
    reader->at = end;
    return number;
}

static long read_whole(Reader *reader) {
    double number = read_real(reader);
    return number == floor(number) && fabs(number) < 1e15
               ? (long)number
               : refuse(reader, FAULT_BAD_VALUE, "a whole number is missing",
                        "the file may be damaged");
}

static void skip_numbers(Reader *reader, long count) {
    while (count-- > 0 && !reader->failed)
        read_real(reader);
}

/* Room for one more item at the end of a list; NULL after any failure. */
static void *append(Reader *reader, void *list, size_t *count, size_t size) {
    char *items = NULL;
    memcpy(&items, list, sizeof items);
    items = reader->failed ? NULL : arena_extend(reader->arena, items, *count, size);
    if (!items) {
        reader->failed = reader->failed || !fault_no_memory(reader->fault);
        return NULL;
    }
    memcpy(list, &items, sizeof items);
    return items + size * (*count)++;
}

static void read_names(Reader *reader) {
    for (long count = read_whole(reader); count > 0 && !reader->failed; count--) {
        long dimension = read_whole(reader), tag = read_whole(reader);
        const char *name = reader->at + strspn(reader->at, " \t");
        size_t length = *name == '"' ? strcspn(++name, "\"\n") : 0;
        if (name[length] != '"' || length >= DATASET_NAME_SIZE) {
            refuse(reader, FAULT_BAD_VALUE, "a name of at most 87 bytes, in quotes, is missing",
                   "");
            return;
        }
        reader->at = name + length + 1;
        GmshName *named = dimension == 1 && length ? append(reader, &reader->gmsh.names,
                                                            &reader->gmsh.name_count, sizeof *named)
                                                   : NULL;
        if (named)
            *named = (GmshName){tag, arena_format(reader->arena, "%.*s", (int)length, name)};
    }
}

static int curve_order(const void *a, const void *b) {
    long first = ((const Curve *)a)->tag, second = ((const Curve *)b)->tag;
    return (first > second) - (first < second);
}

static void read_entity(Reader *reader, int dimension) {
    Curve entity = {.tag = read_whole(reader)};
    skip_numbers(reader, dimension ? 6 : 3);
    entity.count = read_whole(reader);
    if (dimension == 1 && entity.count > MOST_GROUPS_OF_A_CURVE)
        refuse(reader, FAULT_TOO_LARGE, "a curve is in more than 16 physical groups", "");
    for (long k = 0; k < entity.count && !reader->failed; k++)
        entity.groups[k % MOST_GROUPS_OF_A_CURVE] = labs(read_whole(reader));
    skip_numbers(reader, dimension ? read_whole(reader) : 0);
    Curve *curve = dimension == 1
                       ? append(reader, &reader->curves, &reader->curve_count, sizeof *curve)
                       : NULL;
    if (curve)
        *curve = entity;
}

static void read_entities(Reader *reader) {
    long counts[4];
    for (int dimension = 0; dimension < 4; dimension++)
        counts[dimension] = read_whole(reader);
    for (int dimension = 0; dimension < 4; dimension++)
        for (long k = 0; k < counts[dimension] && !reader->failed; k++)
            read_entity(reader, dimension);
    if (reader->curves)
        qsort(reader->curves, reader->curve_count, sizeof(Curve), curve_order);
}

static void read_position(Reader *reader, GmshNode *node) {
    node->x = read_real(reader);
    node->y = read_real(reader);
    node->z = read_real(reader);
}

/* A block has all its tags, and then all its positions. */
static void read_some_nodes(Reader *reader, long count, long parameters) {
    Gmsh *gmsh = &reader->gmsh;
    size_t first = gmsh->node_count;
    for (GmshNode *node;
         count-- > 0 && (node = append(reader, &gmsh->nodes, &gmsh->node_count, sizeof *node));) {
        node->tag = read_whole(reader);
        if (!reader->has_blocks)
            read_position(reader, node);
    }
    for (size_t k = first; reader->has_blocks && k < gmsh->node_count; k++) {
        read_position(reader, &gmsh->nodes[k]);
        skip_numbers(reader, parameters);
    }
}

static void read_nodes(Reader *reader) {
    long count = read_whole(reader);
    if (!reader->has_blocks) {
        read_some_nodes(reader, count, 0);
        return;
    }
    for (skip_numbers(reader, 3); count > 0 && !reader->failed; count--) {
        long dimension = read_whole(reader);
        skip_numbers(reader, 1);
        long parameters = read_whole(reader) ? dimension : 0;
        read_some_nodes(reader, read_whole(reader), parameters);
    }
}

static void read_element(Reader *reader, long type, const Curve *curve) {
    Gmsh *gmsh = &reader->gmsh;
    GmshCell cell = {{0}, 0};
    if (type != TYPE_LINE && type != TYPE_TRIANGLE && type != TYPE_POINT)
        refuse(reader, FAULT_UNSUPPORTED,
               "this is no point, straight line or triangle of three nodes",
               "mesh with gmsh -2 -order 1, and do not recombine; \"fem2\" adds its own nodes");
    for (long k = 0; !reader->failed && k < (type == TYPE_POINT ? 1 : type + 1); k++)
        cell.nodes[k] = read_whole(reader);
    GmshCell *kept = type == TYPE_TRIANGLE
                         ? append(reader, &gmsh->triangles, &gmsh->triangle_count, sizeof cell)
                         : NULL;
    if (kept)
        *kept = cell;
    for (long k = 0; type == TYPE_LINE && curve && k < curve->count; k++) {
        cell.group = curve->groups[k];
        if (cell.group && (kept = append(reader, &gmsh->lines, &gmsh->line_count, sizeof cell)))
            *kept = cell;
    }
}

static void read_element_block(Reader *reader) {
    skip_numbers(reader, 1);
    Curve key = {.tag = read_whole(reader)};
    const Curve *curve =
        reader->curves ? bsearch(&key, reader->curves, reader->curve_count, sizeof key, curve_order)
                       : NULL;
    long type = read_whole(reader);
    for (long count = read_whole(reader); count > 0 && !reader->failed; count--) {
        skip_numbers(reader, 1);
        read_element(reader, type, curve);
    }
}

/* Its first tag is its physical group. */
static void read_lone_element(Reader *reader) {
    skip_numbers(reader, 1);
    long type = read_whole(reader), tags = read_whole(reader);
    Curve curve = {.count = 1, .groups = {tags > 0 ? labs(read_whole(reader)) : 0}};
    skip_numbers(reader, tags - 1);
    read_element(reader, type, &curve);
}

static void read_elements(Reader *reader) {
    long count = read_whole(reader);
    for (skip_numbers(reader, reader->has_blocks ? 3 : 0); count > 0 && !reader->failed; count--)
        (reader->has_blocks ? read_element_block : read_lone_element)(reader);
}

static void read_format(Reader *reader) {
    double version = read_real(reader);
    reader->has_blocks = version == 4.1;
    if (!reader->has_blocks && !(version >= 2 && version <= 2.2))
        refuse(reader, FAULT_UNSUPPORTED, "only the formats 2.2 and 4.1 are read",
               "save it with gmsh -format msh41");
    skip_numbers(reader, 2);
}

static void refuse_partitions(Reader *reader) {
    refuse(reader, FAULT_UNSUPPORTED, "the mesh is partitioned", "save it whole");
}

static const struct {
    const char *name;
    void (*read)(Reader *reader);
} SECTIONS[] = {{"MeshFormat", read_format}, {"PhysicalNames", read_names},
                {"Entities", read_entities}, {"PartitionedEntities", refuse_partitions},
                {"Nodes", read_nodes},       {"Elements", read_elements}};

/* One that is not known is passed over. */
static void read_section(Reader *reader) {
    const char *name = reader->at + 1;
    size_t length = strcspn(name, " \t\n"), k = 0, count = sizeof SECTIONS / sizeof *SECTIONS;
    while (k < count &&
           (strlen(SECTIONS[k].name) != length || strncmp(SECTIONS[k].name, name, length) != 0))
        k++;
    reader->at = name + length;
    if (k < count)
        SECTIONS[k].read(reader);
    else
        while (*reader->at && strncmp(reader->at, "\n$End", 5) != 0)
            reader->at++;
    reader->at += strspn(reader->at, " \t\n");
    if (strncmp(reader->at, "$End", 4) != 0 || strncmp(reader->at + 4, name, length) != 0)
        refuse(reader, FAULT_BAD_VALUE, "a section does not end where its counts say",
               "the file may be damaged, or cut short");
    else
        reader->at += 4 + length;
}

bool file_read_gmsh(Arena *arena, const char *text, DataFile *file, Fault *fault) {
    Reader reader = {arena, text, text, .fault = fault};
    while (!reader.failed && *(reader.at += strspn(reader.at, " \t\n")))
        if (*reader.at == '$')
            read_section(&reader);
        else
            refuse(&reader, FAULT_BAD_VALUE, "this stands outside any section",
                   "the file may be damaged");
    file->format = reader.has_blocks ? "gmsh 4.1" : "gmsh 2.2";
    return !reader.failed &&
           (arena->failed ? fault_no_memory(fault)
                          : gmsh_to_dataset(arena, &reader.gmsh, &file->dataset, fault));
}
