/* The entry point: reads the command line, and hands over to a command. */
#include "api/job.h"
#include "server/commands.h"
#include "server/frame.h"
#include "server/job_process.h"
#include "server/system.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* OpenBLAS starts a thread, with 128 MiB of addresses, for each core before main() is called. Only
 * the environment prevents that, so the program starts again with it set; workers inherit it. */
static bool use_one_blas_thread(char **argv) {
    const char *threads = getenv("OPENBLAS_NUM_THREADS");
    if (threads && strcmp(threads, "1") == 0)
        return true;
    char path[PATH_MAX] = {0};
    if (setenv("OPENBLAS_NUM_THREADS", "1", 1) == 0 &&
        readlink("/proc/self/exe", path, sizeof path - 1) > 0)
        execv(path, argv);
    Fault fault;
    fault_system(&fault, "find this program at /proc/self/exe");
    log_fault(&fault);
    return false;
}

int main(int argc, char **argv) {
    if (argc == 2 && strcmp(argv[1], WORKER_COMMAND) == 0)
        return job_process_main();
    Options options;
    Fault fault = {0};
    if (!options_read(argv + (argc > 0), &options, &fault)) {
        log_fault(&fault);
        return EXIT_REFUSED;
    }
    if (options.command == COMMAND_HELP) {
        options_print_help(argc > 1 ? stdout : stderr);
        return argc > 1 ? EXIT_SUCCESS : EXIT_REFUSED;
    }
    if (options.command == COMMAND_VERSION) {
        printf("courant %s (numerics %d)\n", COURANT_VERSION, NUMERICS_VERSION);
        return EXIT_SUCCESS;
    }
    if (!use_one_blas_thread(argv))
        return EXIT_FAILURE;
    return options.command == COMMAND_SERVE ? command_serve(&options) : command_run(&options);
}
