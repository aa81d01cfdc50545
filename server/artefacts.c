#include "server/artefacts.h"

#include "api/junit.h"
#include "api/npz.h"
#include "api/plot.h"
#include "api/vtu.h"
#include "server/system.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool save_text(const JsonWriter *text, FILE *file, Fault *fault) {
    return fwrite(text->text, 1, text->length, file) == text->length ||
           fault_system(fault, "write");
}

bool stream_save(Stream *stream, FILE *file, Fault *fault) {
    JsonWriter piece = {0};
    StreamState state = stream ? STREAM_MORE : STREAM_BROKEN;
    bool is_saved = true;
    for (; is_saved && state == STREAM_MORE; piece.length = 0) {
        state = stream->next(stream, &piece);
        is_saved = state == STREAM_BROKEN || save_text(&piece, file, fault);
    }
    free(piece.text);
    return is_saved && (state == STREAM_END || fault_no_memory(fault)) &&
           (fflush(file) == 0 || fault_system(fault, "write"));
}

static bool write_npz(Arena *arena, const Envelope *job, FILE *file, Fault *fault) {
    return stream_save(npz_stream(arena, job, &(uint64_t){0}), file, fault);
}

static bool write_vtu(Arena *arena, const Envelope *job, FILE *file, Fault *fault) {
    Stream *stream = vtu_stream(arena, job, fault);
    return stream && stream_save(stream, file, fault);
}

static bool write_json(Arena *arena, const Envelope *job, FILE *file, Fault *fault) {
    return stream_save(envelope_stream(arena, job), file, fault);
}

static bool write_plot(const Envelope *job, PlotFormat format, FILE *file, Fault *fault) {
    JsonWriter picture = {0};
    bool is_saved =
        plot_write(job, NULL, format, &picture, fault) && save_text(&picture, file, fault);
    free(picture.text);
    plot_forget_fonts();
    return is_saved;
}

static bool write_svg(Arena *arena, const Envelope *job, FILE *file, Fault *fault) {
    (void)arena;
    return write_plot(job, PLOT_SVG, file, fault);
}

static bool write_png(Arena *arena, const Envelope *job, FILE *file, Fault *fault) {
    (void)arena;
    return write_plot(job, PLOT_PNG, file, fault);
}

static bool save_xml(const char *xml, FILE *file, Fault *fault) {
    return xml ? fputs(xml, file) >= 0 || fault_system(fault, "write") : fault_no_memory(fault);
}

static bool write_junit(Arena *arena, const Envelope *job, FILE *file, Fault *fault) {
    return save_xml(junit_of_job(arena, job), file, fault);
}

static const ArtefactForm FORMS[] = {
    {"--out", ".npz", "/result.npz", true, write_npz},
    {"--out", ".vtu", "/result.vtu", true, write_vtu},
    {"--out", ".json", "?inline=true", false, write_json},
    {"--plot", ".png", "/plot.png", false, write_png},
    {"--plot", ".svg", "/plot.svg", false, write_svg},
    {"--junit", ".xml", "/junit.xml", false, write_junit},
};

static bool is_writable(const char *path) {
    char folder[PATH_MAX];
    (void)snprintf(folder, sizeof folder, "%s", path);
    return access(path, W_OK) == 0 || (errno == ENOENT && access(dirname(folder), W_OK) == 0);
}

static bool plan(const char *flag, const char *path, Artefacts *artefacts, Fault *fault) {
    char suffixes[64] = "";
    if (!path)
        return true;
    if (!is_writable(path))
        return fault_set(fault, FAULT_BAD_VALUE, "%s cannot write %s: %s", flag, path,
                         strerror(errno));
    for (const ArtefactForm *form = FORMS; form < FORMS + sizeof FORMS / sizeof *FORMS; form++) {
        if (strcmp(form->flag, flag) != 0)
            continue;
        size_t length = strlen(form->suffix), used = strlen(suffixes);
        if (strlen(path) >= length && strcasecmp(path + strlen(path) - length, form->suffix) == 0) {
            artefacts->items[artefacts->count++] = (Artefact){path, form};
            return true;
        }
        (void)snprintf(suffixes + used, sizeof suffixes - used, "%s%s", used ? " or " : "",
                       form->suffix);
    }
    fault_set(fault, FAULT_BAD_VALUE, "%s cannot tell the format of %s", flag, path);
    return fault_hint(fault, "end the name with %s", suffixes);
}

bool artefacts_plan(const Options *options, Artefacts *artefacts, Fault *fault) {
    artefacts->count = 0;
    return plan("--out", options->out, artefacts, fault) &&
           plan("--plot", options->plot, artefacts, fault) &&
           plan("--junit", options->junit, artefacts, fault);
}

static bool save(const Artefact *artefact, ArtefactSource *source, void *context, Fault *fault) {
    FILE *file = fopen(artefact->path, "wbe");
    if (!file)
        return fault_system(fault, "open it");
    bool is_written = source(context, artefact->form, file, fault);
    return (fclose(file) == 0 || fault_system(fault, "write")) && is_written;
}

bool artefacts_save(const Artefacts *artefacts, bool has_result, ArtefactSource *source,
                    void *context) {
    bool are_saved = true;
    for (const Artefact *item = artefacts->items; item < artefacts->items + artefacts->count;
         item++) {
        Fault fault = {.detail = "not written, since the job has no result"};
        if ((item->form->needs_result && !has_result) || !save(item, source, context, &fault)) {
            log_line("%s: %s", item->path, fault.detail);
            are_saved = false;
        }
    }
    return are_saved;
}

static bool write_refusal(void *xml, const ArtefactForm *form, FILE *file, Fault *fault) {
    (void)form;
    return save_xml(xml, file, fault);
}

void artefacts_save_refusal(const Options *options, const char *name, const char *document) {
    Arena arena = {0};
    Fault fault;
    if (options->junit && !save(&(Artefact){options->junit, NULL}, write_refusal,
                                (void *)junit_of_refusal(&arena, name, document), &fault))
        log_line("%s: %s", options->junit, fault.detail);
    arena_release(&arena);
}
