/* `courant run`: one spec, through a worker like the server's, to standard output. */
#include "api/submission.h"
#include "server/commands.h"
#include "server/system.h"
#include "server/worker.h"

#include <stdlib.h>

static bool read_spec(Arena *arena, const Options *options, Vault *vault, Submission *submission,
                      Fault *fault) {
    const Limits *limits = &options->limits;
    Archive archive = vault_archive(vault);
    Bytes text;
    return (vault || fault_no_memory(fault)) &&
           file_load(arena, options->spec_path, limits->spec_bytes, &text, fault) &&
           submission_check_size(text.length, limits, fault) &&
           submission_read(arena, text.start, text.length, limits, submission, fault) &&
           submission_validate(submission, limits, &archive, fault);
}

/* The arrays wait in a temporary file, or nowhere if they are not wanted. */
static bool keep_chunk(void *file, const double *numbers, size_t count) {
    return !file || fwrite(numbers, sizeof *numbers, count, file) == count;
}

static size_t fetch_chunk(void *file, size_t chunk, double numbers[CHUNK_NUMBERS]) {
    if (fseeko(file, (off_t)(chunk * CHUNK_BYTES), SEEK_SET) != 0)
        return 0;
    return fread(numbers, sizeof *numbers, CHUNK_NUMBERS, file);
}

static void close_file(void *file) {
    (void)fclose(file);
}

static bool print_stream(Stream *stream) {
    JsonWriter piece = {0};
    StreamState state = stream ? STREAM_MORE : STREAM_BROKEN;
    for (; state == STREAM_MORE; piece.length = 0) {
        state = stream->next(stream, &piece);
        if (state != STREAM_BROKEN && fwrite(piece.text, 1, piece.length, stdout) != piece.length)
            state = STREAM_BROKEN;
    }
    free(piece.text);
    return state == STREAM_END && fflush(stdout) == 0;
}

static int fail(const char *action) {
    Fault fault;
    fault_system(&fault, action);
    log_fault(&fault);
    return EXIT_FAILURE;
}

static int solve(Arena *arena, const Options *options, Vault *vault, const Submission *submission) {
    Envelope envelope = {.id = submission->id, .name = submission->name};
    FILE *numbers = options->inline_data ? tmpfile() : NULL;
    if (numbers && arena_defer(arena, close_file, numbers))
        envelope.data = chunk_reader_new(arena, fetch_chunk, numbers);
    if (options->inline_data && !envelope.data)
        return fail("make a temporary file");

    Attempt attempt = {.spec = submission->spec,
                       .timeout = submission->timeout,
                       .vault = vault,
                       .sink = keep_chunk,
                       .context = numbers};
    Worker worker = worker_new(-1);
    worker_run(&worker, &options->limits, &attempt);
    worker_stop(&worker);

    envelope.state = attempt.state;
    int status = envelope.state.passed ? EXIT_SUCCESS : EXIT_FAILURE;
    if (!print_stream(envelope_stream(arena, &envelope)))
        status = fail("print the job");
    arena_release(&attempt.arena);
    return status;
}

static int refuse(Arena *arena, const Fault *fault) {
    Trouble trouble = trouble_of_refusal(fault);
    const char *document = problem_document(arena, trouble, fault);
    (void)puts(document ? document : fault->detail);
    return trouble == TROUBLE_REFUSED ? EXIT_REFUSED : EXIT_FAILURE;
}

int command_run(const Options *options) {
    Arena arena = {0};
    Submission submission;
    Fault fault = {0};
    Vault *vault = vault_of_files(&arena, options->spec_path, options->limits.upload_bytes);
    int status = read_spec(&arena, options, vault, &submission, &fault)
                     ? solve(&arena, options, vault, &submission)
                     : refuse(&arena, &fault);
    arena_release(&arena);
    return status;
}
