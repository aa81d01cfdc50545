/* One walk serves to measure, to write and to read, so the three cannot disagree. Every item starts
 * on a multiple of 8 bytes. */
#include "api/answer_pack.h"

#include <string.h>

enum { DEEPEST_VALUE = 4 };

typedef struct {
    Arena *arena;
    const char *in; /* set while reading */
    char *out;      /* set while writing */
    size_t at, length;
    bool broken;
} Walk;

/* Returns where the bytes are afterwards. */
static const void *pass_bytes(Walk *walk, const void *bytes, size_t size) {
    size_t at = walk->at;
    walk->broken |= walk->in && (at > walk->length || size > walk->length - at);
    if (walk->broken)
        return NULL;
    walk->at += (size + 7) / 8 * 8;
    if (walk->out && size)
        memcpy(walk->out + at, bytes, size);
    return walk->in ? walk->in + at : bytes;
}

static double pass_number(Walk *walk, double number) {
    const double *passed = pass_bytes(walk, &number, sizeof number);
    return passed ? *passed : 0;
}

static size_t pass_count(Walk *walk, size_t count, size_t most) {
    double passed = pass_number(walk, (double)count);
    walk->broken |= !(passed >= 0 && passed <= (double)most);
    return walk->broken ? 0 : (size_t)passed;
}

static size_t pass_size(Walk *walk, size_t size) {
    return pass_count(walk, size, (size_t)1 << 52);
}

static bool pass_flag(Walk *walk, bool flag) {
    return pass_count(walk, flag, 1);
}

static const double *pass_numbers(Walk *walk, const double *numbers, size_t count) {
    return pass_flag(walk, numbers)
               ? pass_bytes(walk, numbers, size_product(count, sizeof *numbers))
               : NULL;
}

static const char *pass_text(Walk *walk, const char *text) {
    size_t size = pass_size(walk, text ? strlen(text) + 1 : 0);
    text = size ? pass_bytes(walk, text, size) : NULL;
    walk->broken |= text && text[size - 1] != '\0';
    return text;
}

/* A list to walk through: a copy of the items, or room for those to be read. Its length is 0 after
 * a failure. */
static void *pass_list(Walk *walk, const void *items, size_t *count, size_t size) {
    *count = pass_count(walk, *count, walk->in ? walk->length / 8 : *count);
    void *list = walk->in || *count == 0 ? arena_alloc(walk->arena, *count, size)
                                         : arena_copy(walk->arena, items, *count, size);
    walk->broken |= !list;
    *count = list ? *count : 0;
    return list;
}

static void pass_setting(Walk *walk, Setting *setting) {
    setting->name = pass_text(walk, setting->name);
    setting->member = pass_text(walk, setting->member);
    setting->text = pass_text(walk, setting->text);
    setting->is_flag = pass_flag(walk, setting->is_flag);
    setting->number = pass_number(walk, setting->number);
    setting->count = pass_size(walk, setting->count);
    setting->list = pass_numbers(walk, setting->list, setting->count);
    walk->broken |= !setting->name;
}

static void pass_value(Walk *walk, Value *value, int depth) {
    value->name = pass_text(walk, value->name);
    value->is_list = pass_flag(walk, value->is_list);
    value->is_flag = pass_flag(walk, value->is_flag);
    value->count = pass_size(walk, value->count);
    value->columns = pass_count(walk, value->columns, value->count + value->columns);
    value->estimate = pass_number(walk, value->estimate);
    value->re = pass_numbers(walk, value->re, value->count);
    value->im = pass_numbers(walk, value->im, value->count);
    walk->broken |= !value->name || depth == DEEPEST_VALUE;
    if (pass_flag(walk, value->texts)) {
        const char **texts = pass_list(walk, value->texts, &value->count, sizeof *texts);
        for (size_t i = 0; i < value->count; i++)
            texts[i] = pass_text(walk, texts[i]);
        value->texts = texts;
    }
    if (pass_flag(walk, value->members)) {
        Value *members = pass_list(walk, value->members, &value->count, sizeof *members);
        for (size_t i = 0; i < value->count; i++)
            pass_value(walk, &members[i], depth + 1);
        value->members = members;
    }
}

static void pass_array(Walk *walk, Array *array) {
    array->name = pass_text(walk, array->name);
    array->is_complex = pass_flag(walk, array->is_complex);
    array->rank = pass_count(walk, array->rank, ARRAY_MAX_RANK);
    size_t size = 1 + array->is_complex;
    for (size_t a = 0; a < array->rank; a++) {
        array->axes[a] = pass_text(walk, array->axes[a]);
        array->shape[a] = pass_size(walk, array->shape[a]);
        size = size_product(size, array->shape[a]);
    }
    array->data = pass_numbers(walk, array->data, size);
    walk->broken |= !array->name;
}

static void pass_accuracy(Walk *walk, Answer *answer) {
    answer->estimate = pass_number(walk, answer->estimate);
    answer->tolerance = pass_number(walk, answer->tolerance);
    answer->trusted_until = pass_number(walk, answer->trusted_until);
    answer->true_error = pass_number(walk, answer->true_error);
    answer->met = pass_flag(walk, answer->met);
    answer->has_exact = pass_flag(walk, answer->has_exact);
    answer->l1 = pass_flag(walk, answer->l1);
    answer->how = pass_text(walk, answer->how);
}

static void pass_work(Walk *walk, Work *work) {
    work->steps = pass_size(walk, work->steps);
    work->rejected = pass_size(walk, work->rejected);
    work->evaluations = pass_size(walk, work->evaluations);
    work->jacobians = pass_size(walk, work->jacobians);
    work->factorisations = pass_size(walk, work->factorisations);
    work->seconds = pass_number(walk, work->seconds);
}

/* All but the history. */
static bool pass_answer(Walk *walk, Answer *answer) {
    answer->reached = pass_flag(walk, answer->reached);
    answer->cut_short = pass_flag(walk, answer->cut_short);
    pass_accuracy(walk, answer);
    pass_work(walk, &answer->work);
    answer->setting_count = pass_count(walk, answer->setting_count, ANSWER_MOST_SETTINGS);
    for (size_t i = 0; i < answer->setting_count; i++)
        pass_setting(walk, &answer->settings[i]);
    answer->warning_count = pass_count(walk, answer->warning_count, ANSWER_MOST_WARNINGS);
    for (size_t i = 0; i < answer->warning_count; i++) {
        answer->warnings[i].code = pass_text(walk, answer->warnings[i].code);
        answer->warnings[i].detail = pass_text(walk, answer->warnings[i].detail);
    }
    answer->values = pass_list(walk, answer->values, &answer->value_count, sizeof(Value));
    for (size_t i = 0; i < answer->value_count; i++)
        pass_value(walk, &answer->values[i], 0);
    answer->arrays = pass_list(walk, answer->arrays, &answer->array_count, sizeof(Array));
    for (size_t i = 0; i < answer->array_count; i++)
        pass_array(walk, &answer->arrays[i]);
    return !walk->broken;
}

bool answer_pack(Arena *arena, const Answer *answer, Bytes *packed) {
    Arena scratch = {0};
    Answer copy = *answer;
    Walk measuring = {.arena = &scratch};
    Walk writing = {&scratch, .out = pass_answer(&measuring, &copy)
                                         ? ARENA_NEW(arena, char, measuring.at)
                                         : NULL};
    bool written = writing.out && pass_answer(&writing, &copy);
    *packed = (Bytes){writing.out, writing.at};
    arena_release(&scratch);
    return written;
}

bool answer_unpack(Arena *arena, Bytes packed, Answer *answer) {
    *answer = (Answer){0};
    return packed.start &&
           pass_answer(&(Walk){arena, packed.start, .length = packed.length}, answer);
}
