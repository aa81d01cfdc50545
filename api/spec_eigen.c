#include "api/spec_eigen.h"

#include "api/spec_matrix.h"

enum { DEFAULT_COUNT = 6 };

bool spec_read_wanted(const Task *task, Wanted *wanted, Fault *fault) {
    Field count = field_member(task->spec, "count"), which = field_member(task->spec, "which"),
          near = field_member(task->spec, "near");
    size_t index = WHICH_SMALLEST;
    double re = 0, im = 0;
    *wanted = (Wanted){DEFAULT_COUNT, .by_default = !count.json};
    if (!field_read_count(count, task->scope, &wanted->count, fault) ||
        !field_read_choice(which, WHICH_NAMES, NULL, &index, fault) ||
        (near.json && !spec_read_complex(task, near, &re, &im, fault)))
        return false;
    wanted->which = (Which)index;
    wanted->near = re + I * im;
    if (near.json && wanted->which != WHICH_SMALLEST)
        return fault_at(fault, FAULT_BAD_VALUE, near.pointer,
                        "give \"which\" or \"near\", but not both");
    return true;
}
