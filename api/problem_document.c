#include "api/problem_document.h"

#include "api/json_writer.h"

/* With no `type`, the RFC asks that the title be the phrase of the status. */
static const struct {
    unsigned status;
    const char *title, *code;
} TROUBLES[] = {
    [TROUBLE_REFUSED] = {400, "Bad Request", NULL},
    [TROUBLE_FAILED] = {422, "Unprocessable Content", NULL},
    [TROUBLE_CANCELLED] = {422, "Unprocessable Content", "cancelled"},
    [TROUBLE_UNAUTHORIZED] = {401, "Unauthorized", "unauthorized"},
    [TROUBLE_FORBIDDEN] = {403, "Forbidden", "forbidden"},
    [TROUBLE_NOT_FOUND] = {404, "Not Found", "not_found"},
    [TROUBLE_METHOD_NOT_ALLOWED] = {405, "Method Not Allowed", "method_not_allowed"},
    [TROUBLE_NOT_ACCEPTABLE] = {406, "Not Acceptable", "not_acceptable"},
    [TROUBLE_TOO_LARGE] = {413, "Content Too Large", "too_large"},
    [TROUBLE_BAD_RANGE] = {416, "Range Not Satisfiable", "bad_range"},
    [TROUBLE_INTERNAL] = {500, "Internal Server Error", "internal"},
    [TROUBLE_BUSY] = {503, "Service Unavailable", "busy"},
    [TROUBLE_STORAGE_FULL] = {507, "Insufficient Storage", "storage_full"},
};

Trouble trouble_of_refusal(const Fault *fault) {
    bool is_ours = fault->code == FAULT_INTERNAL || fault->code == FAULT_OUT_OF_MEMORY;
    return is_ours ? TROUBLE_INTERNAL : TROUBLE_REFUSED;
}

unsigned trouble_status(Trouble trouble) {
    return TROUBLES[trouble].status;
}

const char *problem_document(Arena *arena, Trouble trouble, const Fault *fault) {
    const char *code = TROUBLES[trouble].code;
    JsonWriter json = {0};
    json_object_begin(&json, NULL);
    json_put_string(&json, "title", TROUBLES[trouble].title);
    json_put_count(&json, "status", TROUBLES[trouble].status);
    json_put_string(&json, "code", code ? code : fault_code_name(fault->code));
    json_put_string(&json, "detail", fault->detail);
    if (fault->pointer[0])
        json_put_string(&json, "pointer", fault->pointer);
    if (fault->column > 0)
        json_put_count(&json, "column", (size_t)fault->column);
    if (fault->hint[0])
        json_put_string(&json, "hint", fault->hint);
    if (fault->has_time)
        json_put_number(&json, "t", fault->time);
    json_object_end(&json);
    return json_finish(&json, arena);
}
