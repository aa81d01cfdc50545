/* Scripts that use the product as its documentation does. */
#ifndef COURANT_TESTS_SERVICE_SHELL_H
#define COURANT_TESTS_SERVICE_SHELL_H

#include "tests/service/harness.h"

/* Runs in the project's folder, with the tests' environment. Both streams go to `out`. */
Exit shell_run(Fixture *fixture, const char *script);

/* What a command prints, run in the fixture's folder. It must succeed. */
const char *shell_output(Fixture *fixture, const char *command);

/* The first block of a Markdown page that is fenced as this language. */
const char *page_block(Fixture *fixture, const char *page, const char *language);

#endif
