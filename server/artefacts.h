/* The files that `courant run` is asked to write: --out, --plot and --junit. */
#ifndef COURANT_SERVER_ARTEFACTS_H
#define COURANT_SERVER_ARTEFACTS_H

#include "api/envelope.h"
#include "server/options.h"

typedef struct {
    const char *flag, *suffix;
    const char *resource; /* what a server calls it, after the job's address */
    bool needs_result;
    bool (*write)(Arena *arena, const Envelope *job, FILE *file, Fault *fault);
} ArtefactForm;

typedef struct {
    const char *path;
    const ArtefactForm *form;
} Artefact;

typedef struct {
    Artefact items[3];
    size_t count;
} Artefacts;

/* Refuses, before anything is solved, a suffix that is not known or a file that cannot be written.
 */
bool artefacts_plan(const Options *options, Artefacts *artefacts, Fault *fault);

typedef bool ArtefactSource(void *context, const ArtefactForm *form, FILE *file, Fault *fault);

/* Writes each that the job has. Logs the failures, and returns false if there were any. */
bool artefacts_save(const Artefacts *artefacts, bool has_result, ArtefactSource *source,
                    void *context);

/* Only --junit has a form for the refusal of a spec, whose name may be NULL. */
void artefacts_save_refusal(const Options *options, const char *name, const char *document);

/* Takes a NULL stream for a failure. */
bool stream_save(Stream *stream, FILE *file, Fault *fault);

#endif
