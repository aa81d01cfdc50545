/* Uploads. The body waits in a nameless file, is read on the crew, and is stored as numbers. */
#include "api/file.h"
#include "server/reply.h"
#include "server/routes.h"
#include "server/vault_database.h"

#include <string.h>
#include <sys/mman.h>

typedef struct {
    FileOptions options;
    JobId id;
    const char *answer; /* NULL if the fault or the status says why not */
    Fault fault;
    Write write; /* of a removal; its status is also that of storing */
} Upload;

static const char *describe(Arena *arena, const char *id, const DataFile *file) {
    JsonWriter json = {0};
    json_object_begin(&json, NULL);
    json_put_string(&json, "id", id);
    file_describe(&json, file);
    json_object_end(&json);
    json_append(&json, "\n", 1);
    return json_finish(&json, arena);
}

static void take_in(Request *request, Arena *scratch, Bytes bytes) {
    Upload *upload = request->state;
    DataFile file;
    Bytes packed;
    if (!file_read_data(scratch, bytes, upload->options, &file, &upload->fault) ||
        !dataset_pack(scratch, &file.dataset, &packed, &upload->id))
        return;
    upload->write.status = vault_keep_upload(request->service->scribe, upload->id.hex, packed);
    if (upload->write.status == STORE_OK)
        upload->answer = describe(&request->arena, upload->id.hex, &file);
}

static void read_upload(Request *request) {
    size_t length = request->body_length;
    void *bytes = length ? mmap(NULL, length, PROT_READ, MAP_PRIVATE, request->spool, 0) : "";
    if (bytes == MAP_FAILED)
        return;
    Arena scratch = {0};
    take_in(request, &scratch, (Bytes){bytes, length});
    arena_release(&scratch);
    if (length)
        munmap(bytes, length);
}

static void answer(Request *request) {
    const Upload *upload = request->state;
    if (upload->write.status != STORE_OK)
        reply_store_failure(request, upload->write.status);
    else if (upload->fault.code)
        reply_fault(request, trouble_of_refusal(&upload->fault), &upload->fault);
    else if (upload->answer)
        reply_text(request, MHD_HTTP_OK, MEDIA_JSON, upload->answer);
    else
        reply_no_memory(request);
}

static bool read_decimal(Request *request, char *mark) {
    const char *text = request_option(request, "decimal");
    if (text && (strcmp(text, "point") == 0 || strcmp(text, ".") == 0))
        *mark = '.';
    if (text && (strcmp(text, "comma") == 0 || strcmp(text, ",") == 0))
        *mark = ',';
    return !text || *mark || reply_bad_option(request, "decimal", "give point or comma");
}

void route_upload(Request *request) {
    Upload *upload = request_new_state(request, sizeof *upload);
    if (!upload || !read_decimal(request, &upload->options.decimal))
        return;
    upload->options.columns = request_option(request, "columns");
    request_offload(request, read_upload, answer);
}

static StoreStatus apply_removal(Store *store, void *context) {
    return store_remove_blob(store, SHELF_UPLOADS, ((const Request *)context)->parameters[0]);
}

static void confirm_removal(Request *request) {
    Upload *upload = request->state;
    if (upload->write.status == STORE_MISSING) {
        vault_refuse_id(request->parameters[0], &upload->fault);
        reply_fault(request, TROUBLE_NOT_FOUND, &upload->fault);
    } else if (upload->write.status == STORE_OK) {
        reply_text(request, MHD_HTTP_NO_CONTENT, NULL, "");
    } else {
        reply_store_failure(request, upload->write.status);
    }
}

void route_delete_upload(Request *request) {
    Upload *upload = request_new_state(request, sizeof *upload);
    if (!upload)
        return;
    request_suspend(request, confirm_removal);
    scribe_submit(request->service->scribe, &upload->write, apply_removal, request_resume, request);
}
