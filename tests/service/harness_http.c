/* The HTTP client, on libcurl. */
#include "tests/service/harness.h"

#include "api/json_reader.h"
#include "api/json_writer.h"

#include <curl/curl.h>
#include <stdlib.h>
#include <string.h>

enum { PATIENCE_SECONDS = 180 };

struct Call {
    Fixture *fixture;
    CURLM *multi;
    CURL *curl;
    struct curl_slist *request_headers;
    JsonWriter headers, body;
};

static size_t collect(char *bytes, size_t size, size_t count, void *text) {
    json_append(text, bytes, size * count);
    return size * count;
}

void http_abandon(Call *call) {
    if (!call->curl)
        return;
    curl_multi_remove_handle(call->multi, call->curl);
    curl_easy_cleanup(call->curl);
    curl_multi_cleanup(call->multi);
    curl_slist_free_all(call->request_headers);
    free(call->headers.text);
    free(call->body.text);
    *call = (Call){0};
}

static void release_call(void *call) {
    http_abandon(call);
}

static void describe(Call *call, const char *method, const char *path, const char *body) {
    CURL *curl = call->curl;
    curl_easy_setopt(curl, CURLOPT_URL, TEXT(call->fixture, "%s%s", call->fixture->url, path));
    curl_easy_setopt(curl, CURLOPT_PROXY, "");
    curl_easy_setopt(curl, CURLOPT_TIMEOUT, (long)PATIENCE_SECONDS);
    curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, method);
    curl_easy_setopt(curl, CURLOPT_NOBODY, (long)(strcmp(method, "HEAD") == 0));
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, call->request_headers);
    curl_easy_setopt(curl, CURLOPT_HEADERFUNCTION, collect);
    curl_easy_setopt(curl, CURLOPT_HEADERDATA, &call->headers);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, collect);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, &call->body);
    if (body)
        curl_easy_setopt(curl, CURLOPT_COPYPOSTFIELDS, body);
}

static void advance(Call *call, bool only_until_sent) {
    for (int running = 1; curl_multi_perform(call->multi, &running) == CURLM_OK && running;) {
        long sent = 0;
        curl_easy_getinfo(call->curl, CURLINFO_REQUEST_SIZE, &sent);
        if (only_until_sent && sent > 0)
            return;
        curl_multi_poll(call->multi, NULL, 0, 1000, NULL);
    }
}

Call *http_begin(Fixture *fixture, const char *method, const char *path, const char *body,
                 const char *const *headers) {
    Call *call = ARENA_NEW(&fixture->arena, Call, 1);
    *call = (Call){.fixture = fixture, .multi = curl_multi_init(), .curl = curl_easy_init()};
    assert_true(arena_defer(&fixture->arena, release_call, call));
    for (; headers && *headers; headers++)
        call->request_headers = curl_slist_append(call->request_headers, *headers);
    describe(call, method, path, body);
    curl_multi_add_handle(call->multi, call->curl);
    advance(call, true);
    return call;
}

Reply http_finish(Call *call) {
    Arena *arena = &call->fixture->arena;
    advance(call, false);
    Reply reply = {.length = call->body.length};
    const CURLMsg *ending = curl_multi_info_read(call->multi, &(int){0});
    if (ending && ending->data.result == CURLE_OK)
        curl_easy_getinfo(call->curl, CURLINFO_RESPONSE_CODE, &reply.status);
    reply.headers = json_finish(&call->headers, arena);
    reply.body = json_finish(&call->body, arena);
    reply.json = json_read(arena, reply.body, reply.length, 64, &(Fault){0});
    http_abandon(call);
    return reply;
}

Reply http_call(Fixture *fixture, const char *method, const char *path, const char *body,
                const char *const *headers) {
    return http_finish(http_begin(fixture, method, path, body, headers));
}

Reply http_get(Fixture *fixture, const char *path) {
    return http_call(fixture, "GET", path, NULL, NULL);
}

Reply http_post(Fixture *fixture, const char *path, const char *body) {
    return http_call(fixture, "POST", path, body, NULL);
}

const char *reply_header_value(Fixture *fixture, Reply reply, const char *name) {
    const char *label = TEXT(fixture, "\r\n%s: ", name);
    const char *line = strcasestr(reply.headers, label);
    const char *value = line ? line + strlen(label) : "";
    return TEXT(fixture, "%.*s", (int)strcspn(value, "\r"), value);
}

void assert_status(Reply reply, long status) {
    if (reply.status != status)
        fail_msg("status %ld, not %ld: %.600s", reply.status, status, reply.body);
}

void assert_problem(Reply reply, long status, const char *code) {
    assert_status(reply, status);
    assert_contains(reply.headers, "Content-Type: application/problem+json");
    assert_string_equal(text_at(reply.json, "code"), code);
    assert_int_equal(number_at(reply.json, "status"), status);
    assert_string_not_equal(text_at(reply.json, "detail"), "");
}
