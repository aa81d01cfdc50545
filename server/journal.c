#include "server/journal.h"

#include "api/json_reader.h"
#include "api/utf8.h"

#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { LONGEST_TEXT = 200 }; /* keeps a line within PIPE_BUF, so that it is written whole */

const double HISTOGRAM_BOUNDS[HISTOGRAM_BUCKETS] = {
    0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 1000, INFINITY};

static void observe(Histogram *histogram, double seconds) {
    histogram->sum += seconds;
    for (size_t k = 0; k < HISTOGRAM_BUCKETS; k++)
        histogram->counts[k] += seconds <= HISTOGRAM_BOUNDS[k];
}

/* Left out if it is NULL or empty. */
static void put_text(JsonWriter *line, const char *key, const char *text) {
    char printable[LONGEST_TEXT + 1];
    if (text && utf8_copy_printable(printable, LONGEST_TEXT, text) > 0)
        json_put_string(line, key, printable);
}

static void put_seconds(JsonWriter *line, const char *key, double seconds) {
    json_put_number(line, key, round(1e6 * seconds) / 1e6);
}

static JsonWriter begin_line(const char *event) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    char time[48];
    size_t length = strftime(time, sizeof time, "%FT%T", gmtime_r(&now.tv_sec, &(struct tm){0}));
    (void)snprintf(time + length, sizeof time - length, ".%03ldZ", now.tv_nsec / 1000000);
    JsonWriter line = {0};
    json_object_begin(&line, NULL);
    json_put_string(&line, "time", time);
    json_put_string(&line, "event", event);
    return line;
}

/* A reader that has fallen behind loses lines, rather than stall the service. */
static void end_line(Journal *journal, JsonWriter *line) {
    json_object_end(line);
    json_append(line, "\n", 1);
    if (line->failed || poll(&(struct pollfd){STDERR_FILENO, POLLOUT, 0}, 1, 0) != 1 ||
        write(STDERR_FILENO, line->text, line->length) != (ssize_t)line->length)
        journal->lines_dropped++;
    free(line->text);
}

void journal_add_request(Journal *journal, const RequestEntry *entry) {
    journal->requests[entry->status < HTTP_STATUS_END ? entry->status : 0]++;
    observe(&journal->request_seconds, entry->seconds);
    JsonWriter line = begin_line("request");
    put_text(&line, "client", entry->client);
    put_text(&line, "method", entry->method);
    put_text(&line, "path", entry->path);
    json_put_count(&line, "status", entry->status);
    put_seconds(&line, "seconds", entry->seconds);
    put_text(&line, "job", entry->job);
    if (!entry->is_complete)
        json_put_bool(&line, "broken", true);
    end_line(journal, &line);
}

void journal_add_job(Journal *journal, const char *id, const char *name, const JobState *state,
                     double waited) {
    journal->jobs[state->status]++;
    observe(&journal->job_seconds, state->seconds);
    observe(&journal->wait_seconds, waited);
    Arena scratch = {0};
    const cJSON *error = state->error ? json_reread(&scratch, state->error) : NULL;
    JsonWriter line = begin_line("job");
    put_text(&line, "job", id);
    put_text(&line, "name", name);
    put_text(&line, "status", job_status_name(state->status));
    put_text(&line, "code", cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(error, "code")));
    json_put_bool(&line, "passed", state->passed);
    put_seconds(&line, "waited", waited);
    put_seconds(&line, "seconds", state->seconds);
    end_line(journal, &line);
    arena_release(&scratch);
}
