/* Arrays over HTTP: every form holds the same bits, whole, sliced or in ranges. */
#include "tests/service/harness.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Several chunks, which end in the middle of rows. */
enum { TIMES = 301, POINTS = 257 };
#define LARGE_HEAT HEAT ",\"output\":{\"t\":301,\"x\":257}}"
#define ROTATION                                                                                   \
    "{\"equations\":[\"ψ' = i*ψ\"],\"domain\":{\"t\":[0,1]},\"conditions\":[\"ψ(0) = 1\"]}"

static const char *url_of(Fixture *f, const char *spec, const char *name) {
    return text_at(http_post(f, "/v1/run", spec).json, TEXT(f, "result.arrays.%s.url", name));
}

static Reply fetch(Fixture *f, const char *url, const char *rest) {
    Reply reply = http_get(f, TEXT(f, "%s%s", url, rest));
    assert_status(reply, 200);
    return reply;
}

static Numbers numbers_of_bytes(Fixture *f, const char *bytes, size_t length) {
    return (Numbers){arena_copy(&f->arena, bytes, length, 1), length / sizeof(double)};
}

static Numbers numbers_of_npy(Fixture *f, Reply npy, const char *descriptor) {
    size_t start = 10U + (uint8_t)npy.body[8] + 256U * (uint8_t)npy.body[9];
    assert_memory_equal(npy.body, "\x93NUMPY\1\0", 8);
    assert_memory_equal(npy.body + 10, descriptor, strlen(descriptor));
    assert_int_equal(start % 64, 0);
    assert_int_equal(npy.body[start - 1], '\n');
    return numbers_of_bytes(f, npy.body + start, npy.length - start);
}

static Numbers numbers_of_csv(Fixture *f, Reply csv, size_t columns) {
    Numbers numbers = {ARENA_NEW(&f->arena, double, csv.length), 0};
    for (char *at = (char *)csv.body; *at; at++) {
        numbers.items[numbers.count++] = strtod(at, &at);
        assert_int_equal(*at, numbers.count % columns ? ',' : '\n');
    }
    return numbers;
}

static void assert_same_bits(Numbers found, Numbers wanted) {
    assert_int_equal(found.count, wanted.count);
    assert_memory_equal(found.items, wanted.items, wanted.count * sizeof(double));
}

static void all_forms_hold_the_same_bits(void **state) {
    Fixture *f = *state;
    const char *url = url_of(f, LARGE_HEAT, "u");
    Reply json = fetch(f, url, "");
    Numbers u = json_flatten(f, json_at(json.json, "data"));
    assert_contains(
        json.body,
        "{\"name\":\"u\",\"shape\":[301,257],\"dtype\":\"float64\",\"axes\":[\"t\",\"x\"],");
    assert_int_equal(u.count, TIMES * POINTS);
    assert_true(fabs(number_at(json.json, "data.300.128") - exp(-0.1 * M_PI * M_PI)) < 1e-6);

    Reply bin = fetch(f, url, ".bin");
    assert_string_equal(reply_header_value(f, bin, "X-Shape"), "301,257");
    assert_string_equal(reply_header_value(f, bin, "X-Dtype"), "float64");
    assert_same_bits(numbers_of_bytes(f, bin.body, bin.length), u);
    assert_same_bits(
        numbers_of_npy(f, fetch(f, url, ".npy"),
                       "{'descr': '<f8', 'fortran_order': False, 'shape': (301,257), }"),
        u);
    assert_same_bits(numbers_of_csv(f, fetch(f, url, ".csv"), POINTS), u);
    Reply job = http_post(f, "/v1/run?inline=true", LARGE_HEAT);
    assert_same_bits(json_flatten(f, json_at(job.json, "result.arrays.u.data")), u);
}

static void a_complex_array_with_a_greek_name(void **state) {
    Fixture *f = *state;
    const char *url = url_of(f, ROTATION, "ψ");
    assert_string_equal(strrchr(url, '/'), "/%CF%88");
    Reply json = fetch(f, url, ".json");
    assert_string_equal(text_at(json.json, "name"), "ψ");
    assert_string_equal(text_at(json.json, "dtype"), "complex128");
    Numbers re = json_flatten(f, json_at(json.json, "data.re"));
    Numbers im = json_flatten(f, json_at(json.json, "data.im"));
    assert_true(hypot(re.items[100] - cos(1), im.items[100] - sin(1)) < 1e-6);
    Numbers pairs = {ARENA_NEW(&f->arena, double, 2 * re.count), 2 * re.count};
    for (size_t k = 0; k < pairs.count; k++)
        pairs.items[k] = (k % 2 ? im : re).items[k / 2];
    assert_same_bits(numbers_of_npy(f, fetch(f, url, ".npy"),
                                    "{'descr': '<c16', 'fortran_order': False, 'shape': (101,), }"),
                     pairs);
    assert_same_bits(numbers_of_csv(f, fetch(f, url, ".csv"), 2), pairs);
}

static void slices_pick_from_the_whole(void **state) {
    Fixture *f = *state;
    const char *url = url_of(f, LARGE_HEAT, "u");
    Reply whole = fetch(f, url, ".bin");
    Numbers u = numbers_of_bytes(f, whole.body, whole.length);

    Reply last = fetch(f, url, "?slice=-1,::2");
    assert_contains(last.body, "\"shape\":[129],\"dtype\":\"float64\",\"axes\":[\"x\"]");
    Numbers row = json_flatten(f, json_at(last.json, "data"));
    for (size_t j = 0; j < 129; j++)
        assert_memory_equal(&row.items[j], &u.items[(TIMES - 1) * POINTS + 2 * j], sizeof(double));

    Numbers column = numbers_of_csv(f, fetch(f, url, ".csv?slice=::-1,7"), 1);
    assert_int_equal(column.count, TIMES);
    for (size_t n = 0; n < TIMES; n++)
        assert_memory_equal(&column.items[n], &u.items[(TIMES - 1 - n) * POINTS + 7],
                            sizeof(double));

    assert_int_equal(fetch(f, url, ".bin?slice=5:5").length, 0);
    assert_int_equal(fetch(f, url, ".csv?slice=5:5").length, 0);
    for (const char *const *bad = WORDS("301", "0,0,0", "::0", "a"); *bad; bad++)
        assert_problem(http_get(f, TEXT(f, "%s?slice=%s", url, *bad)), 400, "bad_value");
}

static void accept_chooses_unless_a_suffix_does(void **state) {
    Fixture *f = *state;
    const char *url = url_of(f, DECAY "}", "y");
    static const struct {
        const char *suffix, *accept, *chosen;
    } CASES[] = {
        {"", "Accept:", "application/json"},
        {"", "Accept: text/html, */*;q=0.8", "application/json"},
        {"", "Accept: application/x-npy", "application/x-npy"},
        {"", "Accept: application/json; q=0.5, Application/Octet-Stream",
         "application/octet-stream"},
        {"", "Accept: */*, application/*;q=0", "text/csv"},
        {".npy", "Accept: text/csv", "application/x-npy"},
    };
    for (size_t k = 0; k < sizeof CASES / sizeof *CASES; k++) {
        Reply reply = http_call(f, "GET", TEXT(f, "%s%s", url, CASES[k].suffix), NULL,
                                WORDS(CASES[k].accept));
        assert_string_equal(reply_header_value(f, reply, "Content-Type"), CASES[k].chosen);
    }
    assert_problem(http_call(f, "GET", url, NULL, WORDS("Accept: image/png")), 406,
                   "not_acceptable");
    assert_problem(http_get(f, TEXT(f, "%s.xlsx", url)), 406, "not_acceptable");
    assert_problem(http_get(f, TEXT(f, "%sy.npy", url)), 404, "not_found");
}

static void ranges_are_parts_of_the_whole(void **state) {
    Fixture *f = *state;
    const char *url = TEXT(f, "%s.npy", url_of(f, LARGE_HEAT, "u"));
    Reply whole = http_get(f, url);
    const struct {
        const char *range;
        size_t first, length;
    } cases[] = {
        {"0-0", 0, 1},
        {"100-300000", 100, 299901},
        {"262147-", 262147, whole.length - 262147},
        {"-13", whole.length - 13, 13},
        {"128-99999999", 128, whole.length - 128},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        Reply part =
            http_call(f, "GET", url, NULL, WORDS(TEXT(f, "Range: bytes=%s", cases[k].range)));
        assert_status(part, 206);
        assert_int_equal(part.length, cases[k].length);
        assert_memory_equal(part.body, whole.body + cases[k].first, part.length);
        assert_string_equal(reply_header_value(f, part, "Content-Range"),
                            TEXT(f, "bytes %zu-%zu/%zu", cases[k].first,
                                 cases[k].first + part.length - 1, whole.length));
    }
    assert_problem(http_call(f, "GET", url, NULL, WORDS("Range: bytes=99999999-")), 416,
                   "bad_range");
    assert_status(http_call(f, "GET", url, NULL, WORDS("Range: bytes=5-2")), 200);
    assert_status(http_call(f, "GET", url, NULL, WORDS("Range: bytes=0-1", "If-Range: \"old\"")),
                  200);
}

static void a_tag_names_one_run_in_one_form(void **state) {
    Fixture *f = *state;
    const char *url = url_of(f, DECAY "}", "y");
    const char *known =
        TEXT(f, "If-None-Match: %s", reply_header_value(f, fetch(f, url, ""), "ETag"));
    assert_status(http_call(f, "GET", url, NULL, WORDS(known)), 304);
    assert_status(http_call(f, "GET", url, NULL, WORDS(known, "Accept: text/csv")), 200);
    assert_status(http_call(f, "DELETE", TEXT(f, "%.*s", (int)(strstr(url, "/arrays") - url), url),
                            NULL, NULL),
                  204);
    assert_status(http_call(f, "GET", url_of(f, DECAY "}", "y"), NULL, WORDS(known)), 200);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST_SERVED(all_forms_hold_the_same_bits),
        TEST_SERVED(a_complex_array_with_a_greek_name),
        TEST_SERVED(slices_pick_from_the_whole),
        TEST_SERVED(accept_chooses_unless_a_suffix_does),
        TEST_SERVED(ranges_are_parts_of_the_whole),
        TEST_SERVED(a_tag_names_one_run_in_one_form),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
