#include "api/result.h"

#include "api/json_writer.h"

#include <math.h>
#include <string.h>

static void put_numbers(JsonWriter *json, const char *key, const double *numbers, size_t count) {
    json_list_begin(json, key);
    for (size_t i = 0; i < count; i++)
        json_put_number(json, NULL, numbers[i]);
    json_list_end(json);
}

static void put_setting(JsonWriter *json, const Setting *setting) {
    const char *key = setting->member ? setting->member : setting->name;
    if (setting->text)
        json_put_string(json, key, setting->text);
    else if (setting->is_flag)
        json_put_bool(json, key, setting->number != 0);
    else if (setting->list)
        put_numbers(json, key, setting->list, setting->count);
    else if (setting->number >= 0 && setting->number < 1e15 &&
             setting->number == floor(setting->number))
        json_put_count(json, key, (size_t)setting->number);
    else
        json_put_number(json, key, setting->number);
}

static void put_method(JsonWriter *json, const Setting *settings, size_t count) {
    json_object_begin(json, "method");
    for (size_t i = 0; i < count; i++) {
        if (settings[i].member && (i == 0 || strcmp(settings[i - 1].name, settings[i].name) != 0))
            json_object_begin(json, settings[i].name);
        put_setting(json, &settings[i]);
        if (settings[i].member &&
            (i + 1 == count || strcmp(settings[i + 1].name, settings[i].name) != 0))
            json_object_end(json);
    }
    json_object_end(json);
}

static void put_part(JsonWriter *json, const char *key, const Value *value, const double *part) {
    if (value->columns) {
        json_list_begin(json, key);
        for (size_t i = 0; i < value->count; i += value->columns)
            put_numbers(json, NULL, part + i, value->columns);
        json_list_end(json);
    } else if (value->is_list) {
        put_numbers(json, key, part, value->count);
    } else if (value->is_flag && !isnan(*part)) {
        json_put_bool(json, key, *part != 0);
    } else {
        json_put_number(json, key, *part);
    }
}

static void put_texts(JsonWriter *json, const Value *value) {
    const char *key = value->is_list ? NULL : value->name;
    if (value->is_list)
        json_list_begin(json, value->name);
    for (size_t i = 0; i < value->count; i++)
        if (value->texts[i])
            json_put_string(json, key, value->texts[i]);
        else
            json_put_number(json, key, NAN);
    if (value->is_list)
        json_list_end(json);
}

static void put_value(JsonWriter *json, const Value *value) {
    if (value->texts) {
        put_texts(json, value);
        return;
    }
    if (value->members) {
        json_object_begin(json, value->name);
        for (size_t i = 0; i < value->count; i++)
            put_value(json, &value->members[i]);
        json_object_end(json);
        return;
    }
    if (value->im)
        json_object_begin(json, value->name);
    put_part(json, value->im ? "re" : value->name, value, value->re);
    if (value->im) {
        put_part(json, "im", value, value->im);
        json_object_end(json);
    }
}

static void put_cost(JsonWriter *json, const Rung *level) {
    json_put_number(json, "h", level->h);
    json_put_count(json, "evaluations", level->evaluations);
    json_put_number(json, "solve_seconds", round(level->seconds * 1e6) / 1e6);
    json_put_bool(json, "reused", level->reused);
}

static void put_history(JsonWriter *json, const Answer *answer) {
    json_list_begin(json, "history");
    for (size_t i = 0; i < answer->history_count; i++) {
        json_object_begin(json, NULL);
        if (answer->history[i].points)
            json_put_count(json, "points", answer->history[i].points);
        json_put_count(json, "steps", answer->history[i].steps);
        json_put_number(json, "difference", answer->history[i].difference);
        if (answer->history[i].h > 0)
            put_cost(json, &answer->history[i]);
        json_object_end(json);
    }
    json_list_end(json);
}

static void put_accuracy(JsonWriter *json, const Answer *answer) {
    json_object_begin(json, "accuracy");
    json_put_number(json, "estimate", answer->estimate);
    json_put_string(json, "norm", answer->l1 ? "l1" : "max");
    json_put_number(json, "tolerance", answer->tolerance);
    json_put_bool(json, "met", answer->met);
    json_put_string(json, "how", answer->how ? answer->how : "");
    if (!isnan(answer->trusted_until))
        json_put_number(json, "trusted_until", answer->trusted_until);
    if (answer->has_exact)
        json_put_number(json, "true_error", answer->true_error);
    json_object_begin(json, "values");
    for (size_t i = 0; i < answer->value_count; i++)
        json_put_number(json, answer->values[i].name, answer->values[i].estimate);
    json_object_end(json);
    put_history(json, answer);
    json_object_end(json);
}

static void put_work(JsonWriter *json, const Work *work) {
    json_object_begin(json, "work");
    json_put_count(json, "steps", work->steps);
    json_put_count(json, "rejected", work->rejected);
    json_put_count(json, "evaluations", work->evaluations);
    json_put_count(json, "jacobians", work->jacobians);
    json_put_count(json, "factorisations", work->factorisations);
    json_put_number(json, "solve_seconds", round(work->seconds * 1e6) / 1e6);
    json_object_end(json);
}

static void put_warnings(JsonWriter *json, const Answer *answer) {
    json_list_begin(json, "warnings");
    for (size_t i = 0; i < answer->warning_count; i++) {
        json_object_begin(json, NULL);
        json_put_string(json, "code", answer->warnings[i].code);
        json_put_string(json, "detail", answer->warnings[i].detail);
        json_object_end(json);
    }
    json_list_end(json);
}

const char *result_write(Arena *arena, const Answer *answer) {
    JsonWriter json = {0};
    json_object_begin(&json, NULL);
    put_method(&json, answer->settings, answer->setting_count);
    put_accuracy(&json, answer);
    json_object_begin(&json, "values");
    for (size_t i = 0; i < answer->value_count; i++)
        put_value(&json, &answer->values[i]);
    json_object_end(&json);
    put_work(&json, &answer->work);
    put_warnings(&json, answer);
    json_object_end(&json);
    return json_finish(&json, arena);
}
