/* Slices, and arrays as text, in the shapes that no solver happens to return. Expected values are
 * NumPy's, for arange(24).reshape(2, 3, 4). */
#include "api/array_stream.h"
#include "api/slice.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

enum { REAL = 1, COMPLEX = 2, SPECIAL = 3 };

/* The first array only pushes the others across the end of a chunk. */
typedef struct {
    Arena arena;
    double numbers[2 * CHUNK_NUMBERS];
    size_t count;
    ArrayDirectory directory;
    ChunkReader *reader;
} Job;

static bool keep(void *context, const double *numbers, size_t count) {
    Job *job = context;
    assert_int_equal(job->count % CHUNK_NUMBERS, 0);
    memcpy(job->numbers + job->count, numbers, count * sizeof *numbers);
    job->count += count;
    return true;
}

static size_t fetch(void *context, size_t chunk, double numbers[CHUNK_NUMBERS]) {
    const Job *job = context;
    size_t count = chunk ? job->count - CHUNK_NUMBERS : CHUNK_NUMBERS;
    memcpy(numbers, job->numbers + chunk * CHUNK_NUMBERS, count * sizeof *numbers);
    return count;
}

static int set_up(void **state) {
    static Job job;
    static double ramp[CHUNK_NUMBERS];
    for (int k = 0; k < CHUNK_NUMBERS; k++)
        ramp[k] = k;
    const Array arrays[] = {
        {"padding", false, 1, {CHUNK_NUMBERS - 11}, {"n"}, ramp},
        [REAL] = {"a", false, 3, {2, 3, 4}, {"t", "x", "y"}, ramp},
        [COMPLEX] = {"z", true, 2, {2, 2}, {"t", "x"}, ramp},
        [SPECIAL] = {"s", false, 1, {4}, {"n"}, (const double[]){NAN, -INFINITY, -0.0, 1e300}},
    };
    job = (Job){0};
    assert_true(chunks_send(arrays, 4, keep, &job));
    assert_true(array_directory_read(&job.arena, array_directory_write(&job.arena, arrays, 4),
                                     &job.directory));
    job.reader = chunk_reader_new(&job.arena, fetch, &job);
    *state = &job;
    return 0;
}

static int tear_down(void **state) {
    arena_release(&((Job *)*state)->arena);
    return 0;
}

static const char *text_of(Job *job, size_t array, const char *slice, const ArrayFormat *format) {
    ArrayView view = job->directory.views[array];
    Fault fault = {0};
    if (!slice_apply(slice, &view, &fault))
        return arena_format(&job->arena, "%s", fault.detail);
    ArrayStream stream = array_stream(&view, format, job->reader);
    JsonWriter out = {0};
    StreamState state = STREAM_MORE;
    while (state == STREAM_MORE)
        state = stream.stream.next(&stream.stream, &out);
    const char *text = json_finish(&out, &job->arena);
    return state == STREAM_END ? text : "broken";
}

static void slices_are_numpys(void **state) {
    static const char *const CASES[][2] = {
        {"1,2,3", "23.0"},
        {"-1,-1,::2", "[20.0,22.0]"},
        {"0,2,", "[8.0,9.0,10.0,11.0]"},
        {"...,1", "[[1.0,5.0,9.0],[13.0,17.0,21.0]]"},
        {"1,...,-1", "[15.0,19.0,23.0]"},
        {"[ 0 , 1 , 1 : ]", "[5.0,6.0,7.0]"},
        {":,::2,:1", "[[[0.0],[8.0]],[[12.0],[20.0]]]"},
        {"::-1,0,::-3", "[[15.0,12.0],[3.0,0.0]]"},
        {"0,0,2::-1", "[2.0,1.0,0.0]"},
        {"0,0,-1:0:-2", "[3.0,1.0]"},
        {"0,0,-99:99", "[0.0,1.0,2.0,3.0]"},
        {"0,0,99:-99:-1", "[3.0,2.0,1.0,0.0]"},
        {"0,0,::99999999999999999999", "[0.0]"},
        {"0,0,3:1", "[]"},
        {":,3:", "[[],[]]"},
        {"2:,0", "[]"},
    };
    for (size_t k = 0; k < sizeof CASES / sizeof *CASES; k++)
        assert_string_equal(text_of(*state, REAL, CASES[k][0], &ARRAY_FORMAT_DATA), CASES[k][1]);
}

static void bad_slices_are_refused(void **state) {
    static const char *const CASES[][2] = {
        {"2", "outside axis 0"},       {"0,-4", "outside axis 1"}, {"::0", "cannot be 0"},
        {"0,0,0,0,0,0", "has 6 axes"}, {"1:2:3:4", "not a slice"}, {"...,...", "not a slice"},
        {",", "not a slice"},          {"1.5", "not a slice"},     {"[0", "not a slice"},
        {"0 1", "not a slice"},
    };
    for (size_t k = 0; k < sizeof CASES / sizeof *CASES; k++)
        assert_non_null(
            strstr(text_of(*state, REAL, CASES[k][0], &ARRAY_FORMAT_DATA), CASES[k][1]));
}

static void complex_and_special_numbers_as_text(void **state) {
    const ArrayFormat *json = &ARRAY_FORMATS[0];
    const ArrayFormat *csv = &ARRAY_FORMATS[3];
    assert_string_equal(
        text_of(*state, COMPLEX, ":,::-1", json),
        "{\"name\":\"z\",\"shape\":[2,2],\"dtype\":\"complex128\",\"axes\":[\"t\",\"x\"],"
        "\"data\":{\"re\":[[2.0,0.0],[6.0,4.0]],\"im\":[[3.0,1.0],[7.0,5.0]]}}\n");
    assert_string_equal(text_of(*state, COMPLEX, "1,0", &ARRAY_FORMAT_DATA),
                        "{\"re\":4.0,\"im\":5.0}");
    assert_string_equal(text_of(*state, COMPLEX, "2:", &ARRAY_FORMAT_DATA),
                        "{\"re\":[],\"im\":[]}");
    assert_string_equal(text_of(*state, COMPLEX, "", csv), "0,1,2,3\n4,5,6,7\n");
    assert_string_equal(text_of(*state, REAL, ":,:2,::3", csv), "0,3\n4,7\n12,15\n16,19\n");
    assert_string_equal(text_of(*state, SPECIAL, "", &ARRAY_FORMAT_DATA),
                        "[null,null,-0.0,1e+300]");
    assert_string_equal(text_of(*state, SPECIAL, "", csv), "nan\n-inf\n-0.0\n1e+300\n");
}

static void missing_numbers_break_the_stream(void **state) {
    Job *job = *state;
    job->count--;
    assert_string_equal(text_of(job, SPECIAL, "", &ARRAY_FORMAT_DATA), "broken");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(slices_are_numpys, set_up, tear_down),
        cmocka_unit_test_setup_teardown(bad_slices_are_refused, set_up, tear_down),
        cmocka_unit_test_setup_teardown(complex_and_special_numbers_as_text, set_up, tear_down),
        cmocka_unit_test_setup_teardown(missing_numbers_break_the_stream, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
