/* A spec as it was sent, read just far enough to tell whether it has been seen before. */
#ifndef COURANT_API_SUBMISSION_H
#define COURANT_API_SUBMISSION_H

#include "api/archive.h"
#include "api/job_id.h"
#include "api/limits.h"
#include "solvers/base/arena.h"
#include "solvers/base/fault.h"

typedef enum {
    ROLE_PLAIN,
    ROLE_SWEEP,
    ROLE_CHILD, /* of a sweep, and not asked for by a client */
} JobRole;

typedef struct {
    JobId id;
    const char *name; /* NULL if it has none */
    const char *spec; /* compact JSON in UTF-8; a tree would take forty times the memory */
    double timeout;
    JobRole role;
} Submission;

bool submission_check_size(size_t length, const Limits *limits, Fault *fault);

/* Takes time in proportion to the length. */
bool submission_read(Arena *arena, const char *bytes, size_t length, const Limits *limits,
                     Submission *submission, Fault *fault);

/* The same, from a tree. */
bool submission_of(Arena *arena, const cJSON *spec, const Limits *limits, Submission *submission,
                   Fault *fault);

/* Finds every other reason for a refusal. */
bool submission_validate(const Submission *submission, const Limits *limits, const Archive *archive,
                         Fault *fault);

#endif
