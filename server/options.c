#include "server/options.h"

#include "solvers/base/nearest.h"

#include <ctype.h>
#include <math.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>

typedef enum { SWITCH, TEXT, TEXTS, ORIGINS, COUNT, SIZE, SECONDS } FlagKind;

enum { SERVE = 1U << COMMAND_SERVE, RUN = 1U << COMMAND_RUN, WORKER = 1U << COMMAND_WORKER };

typedef struct {
    const char *name, *value_name;
    unsigned commands;
    FlagKind kind;
    size_t offset;
    double least, most;
    const char *help; /* NULL for a flag that is only known in order to be refused */
} Flag;

#define AT(member) offsetof(Options, member)

static const Flag FLAGS[] = {
    {"--host", "ADDRESS", SERVE, TEXT, AT(host), 0, 0, "where to listen (127.0.0.1)"},
    {"--port", "N", SERVE, COUNT, AT(port), 0, 65535, "0 takes any free port (8080)"},
    {"--db", "FILE", SERVE, TEXT, AT(database), 0, 0, "the queue and the results (courant.db)"},
    {"--workers", "N", SERVE | RUN, COUNT, AT(workers), 1, 1024,
     "jobs at once (one for each core)"},
    {"--max-queued", "N", SERVE, COUNT, AT(most_queued), 0, 1e8, "jobs that may wait (20000)"},
    {"--max-stored", "SIZE", SERVE, SIZE, AT(most_stored), 0, 0x1p50,
     "of results; the least recently used go; 0 keeps all (8G)"},
    {"--client-timeout", "SECONDS", SERVE, COUNT, AT(client_timeout), 1, 32767,
     "how long to bear with a slow client (60)"},
    {"--token-file", "FILE", SERVE | RUN, TEXT, AT(token_file), 0, 0,
     "the bearer token to ask for, or to send (COURANT_TOKEN)"},
    {"--no-auth", "", SERVE, SWITCH, AT(no_auth), 0, 0, "listen beyond this machine with no token"},
    {"--tls-cert", "FILE", SERVE, TEXT, AT(tls_cert), 0, 0, "serve HTTPS with this PEM chain"},
    {"--tls-key", "FILE", SERVE, TEXT, AT(tls_key), 0, 0, "and its private key"},
    {"--cors", "ORIGIN", SERVE, ORIGINS, AT(origins), 0, 0,
     "let its pages call; * for all; may be repeated"},
    {"--model", "NAME=SPEC.json", SERVE, TEXTS, AT(models), 0, 0,
     "serve it by UM-Bridge; may be repeated"},
    {"--out", "FILE", RUN, TEXT, AT(out), 0, 0,
     "save the arrays, as .npz or .vtu, or the whole job, as .json"},
    {"--plot", "FILE", RUN, TEXT, AT(plot), 0, 0, "draw the result, as .png or .svg"},
    {"--junit", "FILE", RUN, TEXT, AT(junit), 0, 0,
     "write the verdict as JUnit XML, to an .xml file"},
    {"--server", "URL", RUN, TEXT, AT(server), 0, 0, "run it there instead of here"},
    {"--tls-ca", "FILE", RUN, TEXT, AT(tls_ca), 0, 0, "the certificates to trust it by"},
    {"--inline", "", RUN, SWITCH, AT(inline_data), 0, 0, "print the arrays' data too"},
    {"--threads", "N", SERVE | RUN, COUNT, AT(threads), 1, 1024,
     "the most cores for one job; each now uses one"},
    {"--max-timeout", "SECONDS", SERVE | RUN, SECONDS, AT(limits.longest_timeout), 1e-3, 1e8,
     "the longest timeout of a spec (3600)"},
    {"--max-sweep", "N", SERVE | RUN, COUNT, AT(limits.sweep_jobs), 1, 1e6,
     "jobs in one sweep (10000)"},
    {"--max-memory", "SIZE", SERVE | RUN, SIZE, AT(limits.job_memory), 0x1p20, 0x1p50,
     "for each job (4G)"},
    {"--max-spec-size", "SIZE", SERVE | RUN, SIZE, AT(limits.spec_bytes), 1, 0x1p28,
     "of a whole spec (16M)"},
    {"--max-upload-size", "SIZE", SERVE | RUN, SIZE, AT(limits.upload_bytes), 1, 0x1p40,
     "of a data file (256M)"},
    {"--max-json-depth", "N", SERVE | RUN, COUNT, AT(limits.json_depth), 1, 1000,
     "of nested lists and objects (64)"},
    {"--max-formula-size", "SIZE", SERVE | RUN, SIZE, AT(limits.formula_bytes), 1, 0x1p28,
     "of one formula (64K)"},
    {"--max-formula-depth", "N", SERVE | RUN, COUNT, AT(limits.formula_depth), 1, 1000,
     "of nesting in a formula (200)"},
    {"--nats", "URL", SERVE | WORKER, TEXT, AT(nats), 0, 0, NULL},
};

static const Flag *const FLAGS_END = FLAGS + sizeof FLAGS / sizeof *FLAGS;

static const struct {
    const char *name;
    Command command;
} COMMANDS[] = {
    {"serve", COMMAND_SERVE},     {"run", COMMAND_RUN},           {"worker", COMMAND_WORKER},
    {"help", COMMAND_HELP},       {"--help", COMMAND_HELP},       {"-h", COMMAND_HELP},
    {"version", COMMAND_VERSION}, {"--version", COMMAND_VERSION},
};

static void print_flags(FILE *file, const char *heading, unsigned commands) {
    (void)fprintf(file, "\n%s\n", heading);
    for (const Flag *flag = FLAGS; flag < FLAGS_END; flag++)
        if (flag->help && flag->commands == commands)
            (void)fprintf(file, "  %s %-*s %s\n", flag->name, 24 - (int)strlen(flag->name),
                          flag->value_name, flag->help);
}

void options_print_help(FILE *file) {
    (void)fputs(
        "courant solves differential equations, given as text, and says how far off it may be.\n\n"
        "  courant serve [FLAG]...          serve HTTP\n"
        "  courant run SPEC.json [FLAG]...  solve one spec and print the job; - reads standard "
        "input\n"
        "  courant --help | --version\n",
        file);
    print_flags(file, "Flags of serve:", SERVE);
    print_flags(file, "Flags of run:", RUN);
    print_flags(file, "Flags of both:", SERVE | RUN);
    (void)fputs(
        "\nA SIZE is in bytes, or ends in K, M, G or T, which are powers of 1024.\n"
        "Each flag has a variable, which it overrides: --max-memory has COURANT_MAX_MEMORY.\n"
        "run exits with 0 if all is well, 1 if the job or an expectation failed, and 2 if the\n"
        "spec was refused.\n\n"
        "Examples:\n"
        "  courant run heat.json --out result.npz --plot u.png\n"
        "  courant run heat.json --server http://localhost:8080 | jq .result.values\n"
        "  courant serve --model heat=heat.json --cors https://example.org\n"
        "  courant serve &                  then open http://localhost:8080, or:\n"
        "  curl -s localhost:8080/v1/examples/heat | curl localhost:8080/v1/run -d @-\n",
        file);
}

/* NaN unless the whole text is a number, with a unit if it is a size. */
static double read_number(const char *text, FlagKind kind) {
    static const char UNITS[] = "KMGT";
    char *end = NULL;
    double number = strtod(text, &end);
    if (end == text)
        return NAN;
    const char *unit = kind == SIZE && *end ? strchr(UNITS, toupper((unsigned char)*end)) : NULL;
    if (unit) {
        number = floor(ldexp(number, 10 * (int)(unit - UNITS + 1)));
        end += strcmp(end + 1, "iB") == 0 ? 3 : 1;
    }
    return *end || (kind != SECONDS && number != floor(number)) ? NAN : number;
}

static bool set_number(const Flag *flag, const char *source, const char *text, void *member,
                       Fault *fault) {
    double number = read_number(text, flag->kind);
    if (!(number >= flag->least && number <= flag->most)) {
        fault_set(fault, FAULT_BAD_VALUE, "%s cannot be '%s'", source, text);
        return fault_hint(fault, "give a %snumber from %.16g to %.16g%s",
                          flag->kind == SECONDS ? "" : "whole ", flag->least, flag->most,
                          flag->kind == SIZE ? ", or a size such as 512K, 64M or 2G" : "");
    }
    if (flag->kind == COUNT)
        *(int *)member = (int)number;
    else if (flag->kind == SIZE)
        *(size_t *)member = (size_t)number;
    else
        *(double *)member = number;
    return true;
}

/* Strict, lest COURANT_NO_AUTH=no be taken for yes. */
static bool set_switch(const char *source, const char *text, bool *member, Fault *fault) {
    *member = strcmp(text, "1") == 0 || strcasecmp(text, "true") == 0;
    if (*member || strcmp(text, "0") == 0 || strcasecmp(text, "false") == 0)
        return true;
    fault_set(fault, FAULT_BAD_VALUE, "%s cannot be '%s'", source, text);
    return fault_hint(fault, "give 1 or 0, or true or false");
}

/* Browsers send a scheme and a host, with no path, and nothing else would ever match. */
static bool is_origin(const char *text, size_t length) {
    const char *host = memmem(text, length, "://", 3);
    return (length == 1 && *text == '*') ||
           (host && !memchr(text, '*', length) &&
            host + 3 + strcspn(host + 3, "/,") + 1 >= text + length);
}

static bool add_texts(const Flag *flag, const char *source, const char *text, TextList *list,
                      Fault *fault) {
    if (list->is_from_variable)
        list->count = 0;
    list->is_from_variable = *source != '-';
    for (size_t length = 0; *(text += strspn(text, ", ")); text += length) {
        length = strcspn(text, ",");
        if (list->count == TEXT_LIST_MOST_ITEMS)
            return fault_set(fault, FAULT_BAD_VALUE, "%s takes %d items at most", source,
                             TEXT_LIST_MOST_ITEMS);
        if (flag->kind == ORIGINS && !is_origin(text, length)) {
            fault_set(fault, FAULT_BAD_VALUE, "%s cannot be '%.*s'", source, (int)length, text);
            return fault_hint(fault, "give an origin such as https://example.org:8000, or *");
        }
        list->items[list->count++] = (Bytes){text, length};
    }
    return true;
}

/* `source` is the flag or the variable, for messages. */
static bool set(const Flag *flag, const char *source, const char *text, Options *options,
                Fault *fault) {
    void *member = (char *)options + flag->offset;
    if (!text || !*text)
        return fault_set(fault, FAULT_BAD_VALUE, "%s needs a value", source);
    if (flag->kind == TEXTS || flag->kind == ORIGINS)
        return add_texts(flag, source, text, member, fault);
    if (flag->kind == TEXT)
        *(const char **)member = text;
    else if (flag->kind == SWITCH)
        return set_switch(source, text, member, fault);
    else
        return set_number(flag, source, text, member, fault);
    return true;
}

static bool applies(const Flag *flag, const Options *options) {
    return flag->commands & 1U << options->command;
}

static bool read_variables(Options *options, Fault *fault) {
    for (const Flag *flag = FLAGS; flag < FLAGS_END; flag++) {
        char name[48];
        (void)snprintf(name, sizeof name, "COURANT%s", flag->name + 1);
        for (char *letter = name; *letter; letter++)
            *letter = (char)(*letter == '-' ? '_' : toupper((unsigned char)*letter));
        const char *text = getenv(name);
        if (text && *text && applies(flag, options) && !set(flag, name, text, options, fault))
            return false;
    }
    return true;
}

static bool refuse_unknown(const char *what, const Nearest *nearest, Fault *fault) {
    fault_set(fault, FAULT_UNKNOWN_FIELD, "'%s' is not %s", nearest->wanted, what);
    return nearest_is_close(nearest) ? fault_hint(fault, "did you mean %s?", nearest->best)
                                     : fault_hint(fault, "see courant --help");
}

/* Reads "--flag", "--flag value" or "--flag=value", and leaves *cursor on the last word used. */
static bool read_flag(char ***cursor, Options *options, Fault *fault) {
    const char *word = **cursor;
    const char *equals = strchr(word, '=');
    char name[48];
    (void)snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    Nearest nearest = {.wanted = name};
    for (const Flag *flag = FLAGS; flag < FLAGS_END; flag++) {
        if (!applies(flag, options))
            continue;
        nearest_offer(&nearest, flag->name);
        if (strcmp(name, flag->name) != 0)
            continue;
        if (equals)
            return set(flag, name, equals + 1, options, fault);
        return set(flag, name, flag->kind == SWITCH ? "1" : *++*cursor, options, fault);
    }
    return refuse_unknown("a flag of this command", &nearest, fault);
}

static bool read_command(const char *word, Options *options, Fault *fault) {
    Nearest nearest = {.wanted = word};
    for (size_t k = 0; k < sizeof COMMANDS / sizeof *COMMANDS; k++) {
        nearest_offer(&nearest, COMMANDS[k].name);
        if (strcmp(word, COMMANDS[k].name) == 0) {
            options->command = COMMANDS[k].command;
            return true;
        }
    }
    return refuse_unknown("a command", &nearest, fault);
}

static bool read_word(char ***cursor, Options *options, Fault *fault) {
    const char *word = **cursor;
    if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0)
        options->command = COMMAND_HELP;
    else if (word[0] == '-' && word[1])
        return read_flag(cursor, options, fault);
    else if (options->command == COMMAND_RUN && !options->spec_path)
        options->spec_path = word;
    else
        return fault_set(fault, FAULT_BAD_VALUE, "'%s' is one argument too many", word);
    return true;
}

static int core_count(void) {
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

bool options_read(char **arguments, Options *options, Fault *fault) {
    *options = (Options){.host = "127.0.0.1",
                         .port = 8080,
                         .database = "courant.db",
                         .workers = core_count(),
                         .threads = core_count(),
                         .most_queued = 20000,
                         .client_timeout = 60,
                         .most_stored = (size_t)8 << 30,
                         .limits = LIMITS_DEFAULT};
    if (!*arguments)
        return true;
    if (!read_command(*arguments, options, fault) || !read_variables(options, fault))
        return false;
    while (options->command != COMMAND_HELP && *++arguments)
        if (!read_word(&arguments, options, fault))
            return false;
    if (options->command == COMMAND_RUN && !options->spec_path) {
        fault_set(fault, FAULT_BAD_VALUE, "run needs a spec");
        return fault_hint(fault, "give a file, or - for standard input");
    }
    if (!options->tls_cert != !options->tls_key)
        return fault_set(fault, FAULT_BAD_VALUE, "--tls-cert and --tls-key go together");
    if (options->command == COMMAND_WORKER || options->nats) {
        fault_set(fault, FAULT_UNSUPPORTED, "unsupported: this build cannot join a cluster");
        return fault_hint(fault, "use courant serve --workers N on one machine");
    }
    return true;
}
