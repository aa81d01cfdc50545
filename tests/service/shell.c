#include "tests/service/shell.h"

#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

Exit shell_run(Fixture *fixture, const char *script) {
    const char *out = file_write(fixture, "shell.out", "");
    char *words[] = {"sh", "-c",
                     TEXT(fixture, "exec >'%s' 2>&1; export no_proxy='*'\n%s", out, script), NULL};
    pid_t pid = 0;
    int status = 0;
    assert_int_equal(posix_spawnp(&pid, words[0], NULL, NULL, words, environ), 0);
    assert_int_equal(waitpid(pid, &status, 0), pid);
    assert_true(WIFEXITED(status));
    return (Exit){WEXITSTATUS(status), file_read(fixture, out), "", NULL};
}

const char *page_block(Fixture *fixture, const char *page, const char *language) {
    const char *fence = TEXT(fixture, "```%s\n", language);
    const char *start = strstr(page, fence);
    const char *end = start ? strstr(start + strlen(fence), "```") : NULL;
    if (!end) {
        fail_msg("the page has no block of %s", language);
        return "";
    }
    start += strlen(fence);
    return TEXT(fixture, "%.*s", (int)(end - start), start);
}

const char *shell_output(Fixture *fixture, const char *command) {
    Exit run = shell_run(fixture, TEXT(fixture, "cd '%s' && %s", fixture->folder, command));
    if (run.status != 0)
        fail_msg("%s: %s", command, run.out);
    return run.out;
}
