/* The command line, and the COURANT_* variables that stand in for its flags. */
#ifndef COURANT_SERVER_OPTIONS_H
#define COURANT_SERVER_OPTIONS_H

#include "api/archive.h"
#include "api/limits.h"
#include "solvers/base/fault.h"

#include <stdio.h>

#define COURANT_VERSION "0.1.0"

typedef enum { COMMAND_HELP, COMMAND_VERSION, COMMAND_SERVE, COMMAND_RUN, COMMAND_WORKER } Command;

enum { TEXT_LIST_MOST_ITEMS = 64 };

/* From a flag that may be repeated, and may hold several items with commas between. */
typedef struct {
    Bytes items[TEXT_LIST_MOST_ITEMS];
    size_t count;
    bool is_from_variable;
} TextList;

typedef struct {
    Command command;
    const char *spec_path; /* "-" is standard input */
    const char *host, *database, *nats;
    const char *out, *plot, *junit, *server;              /* NULL if not given */
    const char *token_file, *tls_cert, *tls_key, *tls_ca; /* likewise */
    TextList origins, models;
    int port, workers, threads, most_queued, client_timeout;
    bool inline_data, no_auth;
    size_t most_stored; /* bytes; 0 for no limit */
    Limits limits;
} Options;

bool options_read(char **arguments, Options *options, Fault *fault);
void options_print_help(FILE *file);

#endif
