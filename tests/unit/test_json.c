/* The JSON writer and the strict reader. */
#include "api/json_reader.h"
#include "api/json_writer.h"

#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static void assert_written(JsonWriter *json, const char *expected) {
    Arena arena = {0};
    assert_string_equal(json_finish(json, &arena), expected);
    arena_release(&arena);
}

static void commas_place_themselves(void **state) {
    (void)state;
    JsonWriter json = {0};
    json_object_begin(&json, NULL);
    json_put_members(&json, "{ }");
    json_list_begin(&json, "a");
    json_put_count(&json, NULL, 1000000);
    json_list_begin(&json, NULL);
    json_list_end(&json);
    json_put_bool(&json, NULL, true);
    json_list_end(&json);
    json_put_members(&json, "{\"b\":{}}");
    json_put_null(&json, "c");
    json_object_end(&json);
    assert_written(&json, "{\"a\":[1000000,[],true],\"b\":{},\"c\":null}");
}

static void numbers_are_short_and_safe_for_integer_readers(void **state) {
    (void)state;
    const double values[] = {0.1, 0.1 + 0.2, -0.0, 2, 0x1p64, DBL_TRUE_MIN, NAN, -INFINITY};
    JsonWriter json = {0};
    for (size_t k = 0; k < sizeof values / sizeof *values; k++)
        json_put_number(&json, NULL, values[k]);
    assert_written(&json, "0.1,0.30000000000000004,-0.0,2,1.8446744073709552e+19,5e-324,null,null");
}

static void doubles_read_back_bit_for_bit(void **state) {
    (void)state;
    union {
        uint64_t bits;
        double value;
    } sent = {1}, received;
    for (int k = 0; k < 20000; k++) {
        sent.bits = sent.bits * 6364136223846793005U + 1442695040888963407U;
        if (!isfinite(sent.value))
            continue;
        JsonWriter json = {0};
        json_put_number(&json, NULL, sent.value);
        received.value = strtod(json.text, NULL);
        free(json.text);
        assert_int_equal(received.bits, sent.bits);
    }
}

static void strings_are_escaped_and_mended(void **state) {
    (void)state;
    JsonWriter json = {0};
    json_put_string(&json, "θ\"", "a\\\n\x01 \xC0\x80 \xED\xA0\x80 𝜋 \xCE");
    assert_written(&json,
                   "\"θ\\\"\":\"a\\\\\\n\\u0001 \\ufffd\\ufffd \\ufffd\\ufffd\\ufffd 𝜋 \\ufffd\"");
}

#define BYTES(literal) literal, sizeof(literal) - 1

static void every_encoding_reads_alike(void **state) {
    (void)state;
    static const struct {
        const char *bytes;
        size_t length;
    } TEXTS[] = {
        {BYTES("[\"θ\"]")},
        {BYTES(" [ \"\\u03b8\" ]\r\n")},
        {BYTES("\xEF\xBB\xBF[\"θ\"]")},
        {BYTES("\xFF\xFE[\0\"\0\xB8\x03\"\0]\0")},
        {BYTES("[\0\"\0\xB8\x03\"\0]\0")},
        {BYTES("\xFE\xFF\0[\0\"\x03\xB8\0\"\0]")},
        {BYTES("\xFF\xFE\0\0[\0\0\0\"\0\0\0\xB8\x03\0\0\"\0\0\0]\0\0\0")},
    };
    for (size_t k = 0; k < sizeof TEXTS / sizeof *TEXTS; k++) {
        Arena arena = {0};
        Fault fault = {0};
        const cJSON *list = json_read(&arena, TEXTS[k].bytes, TEXTS[k].length, 3, &fault);
        assert_string_equal(fault.detail, "");
        assert_string_equal(list->child->valuestring, "θ");
        arena_release(&arena);
    }
}

static void all_of_the_grammar_is_read(void **state) {
    (void)state;
    Arena arena = {0};
    Fault fault = {0};
    const cJSON *tree = json_read(
        &arena, BYTES("{\"t\":[-0,0.5E+1,true,false,null,{}],\"T\":\"\\ud835\\udf0b\\/\"}"), 3,
        &fault);
    assert_string_equal(fault.detail, "");
    assert_true(cJSON_GetArrayItem(tree->child, 1)->valuedouble == 5);
    assert_string_equal(tree->child->next->valuestring, "𝜋/");
    arena_release(&arena);
}

static void refusals_say_where_and_why(void **state) {
    (void)state;
    static const struct {
        const char *bytes;
        size_t length;
        const char *detail, *hint;
    } CASES[] = {
        {BYTES(""), "line 1, column 1: the spec is empty", "JSON object"},
        {BYTES("{\"θ\":\n 1e999}"), "line 2, column 2: a number too large", "finite"},
        {BYTES("{\"θ\": 01}"), "line 1, column 7: a malformed number", "0.5"},
        {BYTES("heat.json"), "not a JSON object", "@spec.json"},
        {BYTES("------x\r\nContent-Disposition"), "not a JSON object", "--data-binary"},
        {BYTES("[.5]"), "a malformed number", "0.5"},
        {BYTES("[1.]"), "a malformed number", "0.5"},
        {BYTES("[NaN]"), "expected a value", "finite"},
        {BYTES("[2*pi]"), "column 3: expected , or ]", "double quotes"},
        {BYTES("{\"a\":{\"b\":\":\"},\"c\":1,\n\"\\u0061\":2}"), "line 2, column 1: a dup",
         "\"a\""},
        {BYTES("[{\"b\":1,\"b\":1}]"), "column 9: a duplicate key", "\"b\""},
        {BYTES("{} x"), "column 4: text after", "one object"},
        {BYTES("{}  \0"), "column 5: a NUL", "UTF-8"},
        {BYTES("[\"\\u0000\"]"), "column 3: a NUL", "remove"},
        {BYTES("[\"\\ud835\"]"), "surrogate", "UTF-8"},
        {BYTES("[\"\\pi\"]"), "unknown escape", "backslash"},
        {BYTES("[\"\xE9\"]"), "column 3: a byte that is not UTF-8", "UTF-8"},
        {BYTES("[\"a\nb\"]"), "line break", "close the string"},
        {BYTES("[\"a"), "ends too soon", "close"},
        {BYTES("[[[[]]]]"), "column 4: the nesting is too deep", "3 levels"},
        {BYTES("{\"a\":1, // why\n}"), "column 9: expected a key", "comments"},
        {BYTES("[1, ]"), "column 3: a trailing comma", "remove"},
        {BYTES("{'a':1}"), "expected a key", "straight double quotes"},
        {BYTES("{“a”:1}"), "expected a key", "straight double quotes"},
        {BYTES("{\"a\" 1}"), "expected a colon", "key"},
        {BYTES("\xFF\xFE[\0]"), "UTF-16LE", "UTF-8"},
    };
    for (size_t k = 0; k < sizeof CASES / sizeof *CASES; k++) {
        Arena arena = {0};
        Fault fault = {0};
        assert_null(json_read(&arena, CASES[k].bytes, CASES[k].length, 3, &fault));
        assert_int_equal(fault.code, FAULT_BAD_JSON);
        if (!strstr(fault.detail, CASES[k].detail) || !strstr(fault.hint, CASES[k].hint))
            fail_msg("%s: %s (%s)", CASES[k].bytes, fault.detail, fault.hint);
        arena_release(&arena);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(commas_place_themselves),
        cmocka_unit_test(numbers_are_short_and_safe_for_integer_readers),
        cmocka_unit_test(doubles_read_back_bit_for_bit),
        cmocka_unit_test(strings_are_escaped_and_mended),
        cmocka_unit_test(every_encoding_reads_alike),
        cmocka_unit_test(all_of_the_grammar_is_read),
        cmocka_unit_test(refusals_say_where_and_why),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
