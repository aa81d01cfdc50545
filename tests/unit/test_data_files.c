/* Data files, as people save them. Those in tests/unit/npy were written by numpy.save. */
#include "api/file.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

#define COUNT(table) (sizeof(table) / sizeof *(table))

static DataFile must_read(Arena *arena, Bytes bytes, FileOptions options) {
    DataFile file;
    Fault fault;
    if (!file_read_data(arena, bytes, options, &file, &fault))
        fail_msg("%.200s: %s", (const char *)bytes.start, fault.detail);
    return file;
}

static Bytes bytes_of(const char *text) {
    return (Bytes){text, strlen(text)};
}

static void assert_column(const Column *column, const char *name, const double *numbers,
                          size_t count) {
    assert_string_equal(column->name, name);
    assert_int_equal(column->size, count);
    assert_memory_equal(column->re, numbers, count * sizeof *numbers);
}

static void assert_refused(Bytes bytes, const char *words) {
    Arena arena = {0};
    Fault fault = {0};
    if (file_read_data(&arena, bytes, (FileOptions){0}, &(DataFile){0}, &fault) ||
        !strstr(fault.detail, words))
        fail_msg("%.200s: \"%s\" lacks \"%s\"", (const char *)bytes.start, fault.detail, words);
    arena_release(&arena);
}

static void assert_usual_table(Bytes bytes, FileOptions options) {
    Arena arena = {0};
    Dataset table = must_read(&arena, bytes, options).dataset;
    if (table.kind != DATASET_TABLE || table.count != 2 || table.columns->size != 3)
        fail_msg("%s: misread", (const char *)bytes.start);
    assert_column(&table.columns[0], "x", (double[]){0, 0.5, 1}, 3);
    assert_column(&table.columns[1], "k", (double[]){-0.001, 1234.5, 2}, 3);
    arena_release(&arena);
}

static void untidy_tables_read_as_the_clean_one(void **state) {
    (void)state;
    static const char *const FILES[] = {
        "x,k\n0,-0.001\n0.5,1234.5\n1,2\n",
        "\xEF\xBB\xBFx,k\r\n0,-0.001\r\n0.5,1234.5\r\n1,2\r\n\x1A",
        "x,k\r0,-0.001\r0.5,1234.5\r1,2",
        "x,k\r\r\n0,-0.001\r\r\n0.5,1234.5\r\r\n1,2\r\r\n",
        "x\tk\n0\t-1e-3\n.5\t+1234.5\n1.\t2\n",
        "x\t\tk\n0\t\t-1e-3\n.5\t\t1234.5\n1\t\t2\n",
        "   x      k\n 0.0D0 -1.0D-3\n 5.0d-1  0.12345+004\n 1.0E+00 2\n",
        "sep=;\nx;k\n0;-0,001\n0,5;1.234,5\n1;2\n",
        "x\tk\n0\t\u22120,001\n0,5\t1\u00A0234,5\n1\t2\n",
        "x k\n0 -0,001\n0,5 1234,5\n1 2\n",
        "x, k\n0, -0.001\n0.5, 1234.5\n1, 2\n",
        "\" x \",\"k\"\n\"0\",\"-0.001\"\n\"0.5\",\"1,234.5\"\n\"1\",\"2\"\n",
        "x,k\n0,\"-0,001\"\n\"0,5\",\"1234,5\"\n1,2\n",
        "Wall 7, in 2024,\nRun,12\n,\nx,k,\n0,-0.001,\n\n,,\n0.5,1234.5,\n1,2,\nBy the lab\n",
        "Measured data\nx k\nm W\n0 -0.001\n0.5 1234.5\n1 2\n",
        "# made by savetxt\n# x k\n0 -0.001 # cold\n% a pause\n0.5 1234.5\n1 2\n",
        "x (m),\"k\n[W/m, K]\"\n(m),(W)\n0,-0.001\n0.5,1234.5\n1,2\n",
        "x [m]   k (W / m)\n-----   ---\n0 -0.001\n0.5 1234.5\n1 2\n",
        "x;k (\260C)\n0;-0,001\n0,5;1234,5\n1;2\n",
        ",x,day,k\n0,0,2024-01-02,-0.001\n1,0.5,2024-01-03,1234.5\n2,1,2024-01-04,2\n",
        "| x | k |\n|---|---|\n| 0 | -0.001 |\n| 0.5 | 1234.5 |\n| 1 | 2 |\n",
    };
    for (size_t k = 0; k < COUNT(FILES); k++)
        assert_usual_table(bytes_of(FILES[k]), (FileOptions){0});
    static const uint16_t WIDE[] = u"\uFEFFx\tk\r\n0\t-0.001\r\n0.5\t1234.5\r\n1\t2\r\n";
    assert_usual_table((Bytes){WIDE, sizeof WIDE - 2}, (FileOptions){0});
    assert_usual_table(bytes_of("0,-0.001\n0.5,1234.5\n1,2\n"), (FileOptions){.columns = "x,k"});
}

static void doubts_are_refused_with_their_line(void **state) {
    (void)state;
    static const char *const FILES[][2] = {
        {"x,k\n0,\n1,2\n2,3\n", "line 2, column 2: the value is missing"},
        {"x,k\n0\n1,2\n2,3\n", "line 2 has 1 cell"},
        {"0\n1,2\n2,3\n", "line 1 has 1 cell"},
        {"x,k\n0,1\n\n1,NaN\n2,3\n", "line 4, column 2"},
        {"x,k\n#N/A,1\n1,2\n2,3\n", "line 2, column 1"},
        {"u\nNaN\n1\n2\n", "line 2, column 1"},
        {"x,k\n0,1\n1,2\nn/a,n/a\n", "line 4, column 1"},
        {"x,k\n0,1\n1,2\n2,3,5\n3,1\n", "line 4 has 3 cells"},
        {"x,k\n0,1,5\n1,2,5\n2,3,5\n", "line 1"},
        {"x,k,m\n0,1\n1,2\n2,3\n", "line 1"},
        {"x,k\n0,1\nx,k\n1,2\n", "line 3"},
        {"x,k\nnone yet,1\nto,come\n1,2\n2,3\n", "line 2"},
        {"x,k\n0,5%\n1,2\n2,3\n", "line 2, column 2"},
        {"x;k\n0;1,234\n1;2\n", "line 2, column 2: \"1,234\" could be"},
        {"x;k\n0;1.234\n1;2\n", "line 2, column 2: \"1.234\" could be"},
        {"x;k\n0,5;1.234\n1;2\n", "could be"},
        {"x;k\n0,5;1\n1;2.5\n", "line 3, column 2"},
        {"x,k\n0,1e999\n1,2\n", "too large"},
        {"x,x\n0,1\n1,2\n", "both named x"},
        {"x,k0,11,2", "no line ends"},
        {"x,k\n", "no rows"},
        {"", "empty"},
        {"$MeshFormat\n4.1 1 8\n", "Gmsh"},
        {"%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n", "2 entries are promised"},
        {"%%MatrixMarket matrix coordinate real general\n2 2 1\n0 1 1\n", "line 3"},
        {"%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n", "line 4"},
        {"%%MatrixMarket matrix array real general\n2000000000 2000000000\n1\n", "promised"},
    };
    for (size_t k = 0; k < COUNT(FILES); k++)
        assert_refused(bytes_of(FILES[k][0]), FILES[k][1]);
}

static void the_sender_settles_the_decimal_mark(void **state) {
    (void)state;
    Arena arena = {0};
    Bytes file = bytes_of("k\n1,234\n2,500\n");
    assert_column(must_read(&arena, file, (FileOptions){.decimal = ','}).dataset.columns, "k",
                  (double[]){1.234, 2.5}, 2);
    file = bytes_of("x;k\n0;1,234\n1;2,500\n");
    assert_column(must_read(&arena, file, (FileOptions){.decimal = '.'}).dataset.columns + 1, "k",
                  (double[]){1234, 2500}, 2);
    arena_release(&arena);
}

static void symmetries_are_written_out(void **state) {
    (void)state;
    Arena arena = {0};
    const Column *entries = must_read(&arena,
                                      bytes_of("%%MatrixMarket matrix array complex "
                                               "hermitian\r\n%\r\n2 2\r\n1 0\r\n2 3\r\n4 0\r\n"),
                                      (FileOptions){0})
                                .dataset.columns;
    assert_column(&entries[0], "rows", (double[]){0, 1, 0, 1}, 4);
    assert_column(&entries[1], "columns", (double[]){0, 0, 1, 1}, 4);
    assert_column(&entries[2], "values", (double[]){1, 2, 2, 4}, 4);
    assert_memory_equal(entries[2].im, ((double[]){0, 3, -3, 0}), 4 * sizeof(double));
    entries =
        must_read(&arena,
                  bytes_of("%%MatrixMarket matrix coordinate pattern skew-symmetric\n3 3 1\n3 1\n"),
                  (FileOptions){0})
            .dataset.columns;
    assert_column(&entries[0], "rows", (double[]){2, 0}, 2);
    assert_column(&entries[2], "values", (double[]){1, -1}, 2);
    arena_release(&arena);
}

static Bytes load_npy(Arena *arena, const char *name) {
    FILE *file = fopen(arena_format(arena, "tests/unit/npy/%s.npy", name), "rbe");
    assert_non_null(file);
    char *bytes = arena_alloc(arena, 1024, 1);
    size_t length = fread(bytes, 1, 1023, file);
    (void)fclose(file);
    return (Bytes){bytes, length};
}

/* Each holds arange(24).reshape(2, 3, 4) - 5; the complex one, that times 1 + 2i. */
static void every_dtype_and_order_reads_alike(void **state) {
    (void)state;
    static const char *const NAMES[] = {"big_fortran", "float32", "float16",  "int16",
                                        "int8",        "int64",   "complex64"};
    Arena arena = {0};
    for (size_t k = 0; k < COUNT(NAMES); k++) {
        const Column *array =
            must_read(&arena, load_npy(&arena, NAMES[k]), (FileOptions){0}).dataset.columns;
        assert_memory_equal(array->shape, ((size_t[]){2, 3, 4, 0}), sizeof array->shape);
        assert_int_equal(array->im != NULL, *NAMES[k] == 'c');
        for (int i = 0; i < 24; i++)
            assert_true(array->re[i] == i - 5 && (!array->im || array->im[i] == 2 * (i - 5)));
    }
    const Column *records =
        must_read(&arena, load_npy(&arena, "records"), (FileOptions){0}).dataset.columns;
    assert_column(&records[0], "x", (double[]){1, 200}, 2);
    assert_column(&records[1], "k", (double[]){2.5, -4}, 2);
    arena_release(&arena);
}

static void a_damaged_array_is_refused(void **state) {
    (void)state;
    Arena arena = {0};
    assert_refused(load_npy(&arena, "gap"), "flat[1]");
    assert_refused(load_npy(&arena, "strings"), "dtype");
    Bytes whole = load_npy(&arena, "records");
    for (size_t length = 6; length < whole.length; length++)
        assert_false(file_read_data(&arena,
                                    (Bytes){arena_copy(&arena, whole.start, length, 1), length},
                                    (FileOptions){0}, &(DataFile){0}, &(Fault){0}));
    arena_release(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(untidy_tables_read_as_the_clean_one),
        cmocka_unit_test(doubts_are_refused_with_their_line),
        cmocka_unit_test(the_sender_settles_the_decimal_mark),
        cmocka_unit_test(symmetries_are_written_out),
        cmocka_unit_test(every_dtype_and_order_reads_alike),
        cmocka_unit_test(a_damaged_array_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
