/* `courant run`: one spec, through a worker like the server's, to standard output. */
#include "api/submission.h"
#include "server/commands.h"
#include "server/local_run.h"
#include "server/progress_bar.h"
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

static int fail(const char *action) {
    Fault fault;
    fault_system(&fault, action);
    log_fault(&fault);
    return EXIT_FAILURE;
}

static bool write_artefact(void *job, const ArtefactForm *form, FILE *file, Fault *fault) {
    Arena arena = {0};
    bool is_written = form->write(&arena, job, file, fault);
    arena_release(&arena);
    return is_written;
}

static void run_in_workers(const Options *options, JobRole role, Attempt *attempt) {
    ProgressBar bar = progress_bar_new();
    attempt->show_progress = progress_bar_show;
    attempt->display = &bar;
    Worker worker = worker_new(-1);
    if (role == ROLE_SWEEP)
        local_run_sweep(options, attempt);
    else
        worker_run(&worker, &options->limits, attempt);
    worker_stop(&worker);
    progress_bar_erase(&bar);
    attempt->display = NULL;
}

static int solve(Arena *arena, const Options *options, Vault *vault, const Submission *submission,
                 const Artefacts *artefacts) {
    Envelope job = {.id = submission->id, .name = submission->name, .spec = submission->spec};
    bool needs_numbers = options->inline_data || artefacts->count > 0;
    FILE *numbers = needs_numbers ? tmpfile() : NULL;
    if (numbers && arena_defer(arena, close_file, numbers))
        job.data = chunk_reader_new(arena, fetch_chunk, numbers);
    if (needs_numbers && !job.data)
        return fail("make a temporary file");

    Attempt attempt = {.spec = submission->spec,
                       .timeout = submission->timeout,
                       .vault = vault,
                       .sink = keep_chunk,
                       .context = numbers};
    run_in_workers(options, submission->role, &attempt);
    job.state = attempt.state;

    Envelope printed = job;
    printed.spec = NULL;
    printed.data = options->inline_data ? job.data : NULL;
    int status = job.state.passed ? EXIT_SUCCESS : EXIT_FAILURE;
    if (!stream_save(envelope_stream(arena, &printed), stdout, &(Fault){0}))
        status = fail("print the job");
    if (!artefacts_save(artefacts, job.state.result, write_artefact, &job))
        status = EXIT_FAILURE;
    arena_release(&attempt.arena);
    return status;
}

static int refuse(Arena *arena, const Options *options, const char *name, const Fault *fault) {
    Trouble trouble = trouble_of_refusal(fault);
    const char *document = problem_document(arena, trouble, fault);
    (void)puts(document ? document : fault->detail);
    if (document)
        artefacts_save_refusal(options, name, document);
    return trouble == TROUBLE_REFUSED ? EXIT_REFUSED : EXIT_FAILURE;
}

int command_run(const Options *options) {
    Arena arena = {0};
    Submission submission = {0};
    Fault fault = {0};
    Artefacts artefacts;
    if (!artefacts_plan(options, &artefacts, &fault)) {
        log_fault(&fault);
        return EXIT_REFUSED;
    }
    if (options->server)
        return command_run_remotely(options, &artefacts);
    Vault *vault = vault_of_files(&arena, options->spec_path, options->limits.upload_bytes);
    int status = read_spec(&arena, options, vault, &submission, &fault)
                     ? solve(&arena, options, vault, &submission, &artefacts)
                     : refuse(&arena, options, submission.name, &fault);
    arena_release(&arena);
    return status;
}
