#include "api/subjob.h"

#include "api/answer_pack.h"
#include "api/data_functions.h"
#include "api/job_id.h"

static bool read_into(Arena *arena, const Task *parent, const Kind *kind, const cJSON *spec,
                      Task *child, Fault *fault) {
    *child =
        (Task){.spec = {arena, spec, ""}, .limits = parent->limits, .archive = parent->archive};
    return (!parent->spec.arena->failed || fault_no_memory(fault)) &&
           kind_read_checked(kind, child, fault) && (!arena->failed || fault_no_memory(fault));
}

bool subjob_read(const Task *parent, const Kind *kind, const cJSON *spec, Task *child,
                 Fault *fault) {
    return read_into(parent->spec.arena, parent, kind, spec, child, fault);
}

bool subjob_solve(const Task *parent, const Kind *kind, const cJSON *spec, const Monitor *monitor,
                  Arena *arena, Subjob *subjob, Fault *fault) {
    JobId id;
    Bytes packed;
    *subjob = (Subjob){answer_empty(), false};
    const char *key = !parent->spec.arena->failed && job_id_of(spec, &id)
                          ? arena_format(arena, ANSWER_PACK_FORMAT "-%s", id.hex)
                          : NULL;
    if (!key)
        return fault_no_memory(fault);
    subjob->reused = archive_find_level(parent->archive, key, arena, &packed) &&
                     answer_unpack(arena, packed, &subjob->answer);
    if (subjob->reused)
        return true;
    Arena scratch = {0};
    Task task;
    Answer answer = answer_empty();
    bool solved = read_into(&scratch, parent, kind, spec, &task, fault) &&
                  kind_solve_checked(kind, &task, monitor, &answer, fault);
    if (!answer.reached)
        answer.array_count = 0;
    if (!answer_pack(arena, &answer, &packed) || !answer_unpack(arena, packed, &subjob->answer)) {
        subjob->answer = answer_empty();
        solved = fault_no_memory(fault);
    }
    arena_release(&scratch);
    if (solved && !answer.cut_short)
        archive_keep_level(parent->archive, key, packed);
    return solved;
}
