/* The fixture, its files, and the processes that it starts. */
#include "tests/service/harness.h"

#include "api/json_reader.h"

#include <fcntl.h>
#include <ftw.h>
#include <glob.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST_WORDS = 32, NAP_MICROSECONDS = 5000, MOST_NAPS = 12000 };

void keep_waiting(int *rounds) {
    if (++*rounds > MOST_NAPS)
        fail_msg("%s", "what the test waits for did not happen");
    usleep(NAP_MICROSECONDS);
}

const char *file_read(Fixture *fixture, const char *path) {
    FILE *file = fopen(path, "re");
    assert_non_null(file);
    char *text = NULL;
    size_t room = 0;
    const char *copy = TEXT(fixture, "%s", getdelim(&text, &room, '\0', file) > 0 ? text : "");
    free(text);
    assert_int_equal(fclose(file), 0);
    return copy;
}

const char *file_write(Fixture *fixture, const char *name, const char *text) {
    const char *path = TEXT(fixture, "%s/%s", fixture->folder, name);
    FILE *file = fopen(path, "we");
    assert_non_null(file);
    assert_true(fputs(text, file) >= 0);
    assert_int_equal(fclose(file), 0);
    return path;
}

/* The program sees only the test's variables, and dies with the test. */
static pid_t spawn(const char *const *words, const char *const streams[3]) {
    const char *program = getenv("COURANT");
    const char *arguments[MOST_WORDS] = {program ? program : "build/courant"};
    const char *variables[MOST_WORDS] = {"ASAN_OPTIONS=allocator_may_return_null=1"};
    for (size_t argument = 1, variable = 1; *words; words++) {
        if (strncmp(*words, "COURANT_", strlen("COURANT_")) == 0)
            variables[variable++] = *words;
        else
            arguments[argument++] = *words;
    }
    pid_t pid = fork();
    assert_true(pid >= 0);
    if (pid > 0)
        return pid;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (int stream = 0; stream < 3; stream++)
        dup2(open(streams[stream], (stream ? O_WRONLY | O_APPEND : O_RDONLY) | O_CLOEXEC), stream);
    execve(arguments[0], (char **)arguments, (char **)variables);
    perror(arguments[0]);
    _exit(127);
}

static int await_exit(pid_t pid) {
    int status = 0;
    for (int rounds = 0; waitpid(pid, &status, WNOHANG) != pid;)
        keep_waiting(&rounds);
    return status;
}

/* A sanitizer's report from a worker shows nowhere else. */
static const char *read_log(Fixture *fixture, const char *path) {
    const char *log = file_read(fixture, path);
    if (strstr(log, "Sanitizer") || strstr(log, "runtime error"))
        fail_msg("%s", log);
    return log;
}

Exit program_run(Fixture *fixture, const char *input, const char *const *words) {
    const char *streams[] = {file_write(fixture, "in", input), file_write(fixture, "out", ""),
                             file_write(fixture, "err", "")};
    int status = await_exit(spawn(words, streams));
    Exit result = {WEXITSTATUS(status), file_read(fixture, streams[1]),
                   read_log(fixture, streams[2]), NULL};
    assert_true(WIFEXITED(status));
    result.json = json_read(&fixture->arena, result.out, strlen(result.out), 64, &(Fault){0});
    return result;
}

void server_start(Fixture *fixture, const char *const *flags) {
    const char *words[MOST_WORDS] = {"serve", "--port", "0", "--db", fixture->database};
    for (size_t count = 5; *flags; flags++)
        words[count++] = *flags;
    const char *streams[] = {"/dev/null", file_write(fixture, "greeting", ""),
                             file_write(fixture, "log", "")};
    fixture->server = spawn(words, streams);
    const char *greeting = "";
    for (int rounds = 0; !strchr(greeting = file_read(fixture, streams[1]), '\n');
         keep_waiting(&rounds))
        if (!process_is_alive(fixture->server))
            fail_msg("the server did not start: %s", file_read(fixture, streams[2]));
    const char *url = strrchr(greeting, ' ') + 1;
    fixture->url = TEXT(fixture, "%.*s", (int)strcspn(url, "\n"), url);
}

const char *server_log(Fixture *fixture) {
    return read_log(fixture, TEXT(fixture, "%s/log", fixture->folder));
}

int server_stop(Fixture *fixture, int signal) {
    pid_t server = fixture->server;
    assert_true(server > 0);
    fixture->server = 0;
    kill(server, signal);
    int status = await_exit(server);
    server_log(fixture);
    return status;
}

typedef struct {
    char state; /* 0 if there is no such process */
    long parent;
} Process;

static Process process_of(long pid) {
    char text[512];
    (void)snprintf(text, sizeof text, "/proc/%ld/stat", pid);
    int file = open(text, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return (Process){0};
    ssize_t length = read(file, text, sizeof text - 1);
    close(file);
    text[length > 0 ? length : 0] = '\0';
    const char *name_end = strrchr(text, ')');
    return name_end ? (Process){name_end[2], strtol(name_end + 3, NULL, 10)} : (Process){0};
}

bool process_is_alive(pid_t pid) {
    char state = process_of(pid).state;
    return state && state != 'Z';
}

size_t server_workers(const Fixture *fixture, pid_t *workers, size_t most) {
    glob_t found;
    size_t count = 0;
    assert_true(fixture->server > 0);
    assert_int_equal(glob("/proc/[0-9]*", 0, NULL, &found), 0);
    for (size_t k = 0; k < found.gl_pathc && count < most; k++) {
        long pid = strtol(found.gl_pathv[k] + strlen("/proc/"), NULL, 10);
        if (process_of(pid).parent == fixture->server)
            workers[count++] = (pid_t)pid;
    }
    globfree(&found);
    return count;
}

int fixture_new(void **state) {
    Fixture *fixture = calloc(1, sizeof *fixture);
    *state = fixture;
    if (!fixture)
        return -1;
    const char *parent = getenv("TMPDIR");
    fixture->folder = mkdtemp(TEXT(fixture, "%s/courant-test-XXXXXX", parent ? parent : "/tmp"));
    assert_non_null(fixture->folder);
    fixture->database = TEXT(fixture, "%s/jobs.db", fixture->folder);
    return 0;
}

int fixture_new_with_server(void **state) {
    if (fixture_new(state) != 0)
        return -1;
    server_start(*state, WORDS("--workers", "2"));
    return 0;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status;
    (void)kind;
    (void)place;
    return remove(path);
}

int fixture_free(void **state) {
    Fixture *fixture = *state;
    int status = fixture->server ? server_stop(fixture, SIGTERM) : 0;
    nftw(fixture->folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
    arena_release(&fixture->arena);
    free(fixture);
    assert_int_equal(status, 0);
    return 0;
}
