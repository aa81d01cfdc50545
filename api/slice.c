#include "api/slice.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { START, STOP, STEP, PART_COUNT };

/* Zeroed, this is ":". */
typedef struct {
    bool is_index;
    bool given[PART_COUNT];
    ptrdiff_t part[PART_COUNT];
} Subscript;

typedef struct {
    Subscript items[ARRAY_MAX_RANK];
    size_t count;    /* as written, even if that is more than fit */
    size_t ellipsis; /* how many stand before "..."; SIZE_MAX if there is none */
} Subscripts;

static bool take(const char **text, const char *token) {
    *text += strspn(*text, " ");
    bool found = strncmp(*text, token, strlen(token)) == 0;
    *text += found ? strlen(token) : 0;
    return found;
}

static ptrdiff_t clamp(ptrdiff_t value, ptrdiff_t low, ptrdiff_t high) {
    value = value < low ? low : value;
    return value > high ? high : value;
}

static bool read_subscript(const char **text, Subscript *subscript) {
    int parts = 0;
    do {
        char *end = NULL;
        subscript->part[parts] = clamp(strtol(*text, &end, 10), -PTRDIFF_MAX / 2, PTRDIFF_MAX / 2);
        subscript->given[parts] = end != *text;
        *text = end;
    } while (++parts < PART_COUNT && take(text, ":"));
    subscript->is_index = parts == 1;
    return parts > 1 || subscript->given[START];
}

static bool read_subscripts(const char *text, Subscripts *subscripts) {
    bool bracketed = take(&text, "[");
    while (*text && *text != ']') {
        Subscript subscript = {0};
        if (subscripts->ellipsis == SIZE_MAX && take(&text, "..."))
            subscripts->ellipsis = subscripts->count;
        else if (!read_subscript(&text, &subscript))
            return false;
        else if (subscripts->count++ < ARRAY_MAX_RANK)
            subscripts->items[subscripts->count - 1] = subscript;
        if (!take(&text, ","))
            break;
    }
    return take(&text, "]") == bracketed && !text[strspn(text, " ")];
}

static Subscript subscript_of_axis(const Subscripts *subscripts, size_t axis, size_t rank) {
    size_t leading = subscripts->ellipsis == SIZE_MAX ? subscripts->count : subscripts->ellipsis;
    size_t skipped = rank - subscripts->count;
    if (axis < leading)
        return subscripts->items[axis];
    return axis < leading + skipped ? (Subscript){0} : subscripts->items[axis - skipped];
}

/* One end of a range. Going down, -1 stands before the first item. */
static ptrdiff_t range_end(const Subscript *range, int part, ptrdiff_t length, bool descends) {
    ptrdiff_t low = descends ? -1 : 0;
    ptrdiff_t high = low + length;
    if (!range->given[part])
        return (part == START) == descends ? high : low;
    ptrdiff_t end = range->part[part];
    return clamp(end < 0 ? end + length : end, low, high);
}

static bool keep_range(const ArrayView *whole, size_t axis, const Subscript *range, ArrayView *part,
                       Fault *fault) {
    ptrdiff_t length = (ptrdiff_t)whole->array.shape[axis];
    ptrdiff_t step = range->given[STEP] ? range->part[STEP] : 1;
    if (step == 0)
        return fault_set(fault, FAULT_BAD_VALUE, "the step of a slice cannot be 0");
    ptrdiff_t start = range_end(range, START, length, step < 0);
    ptrdiff_t stop = range_end(range, STOP, length, step < 0);
    ptrdiff_t span = step < 0 ? start - stop : stop - start;
    ptrdiff_t count = span > 0 ? (span - 1) / labs(step) + 1 : 0;
    size_t kept = part->array.rank++;
    part->array.shape[kept] = (size_t)count;
    part->array.axes[kept] = whole->array.axes[axis];
    part->strides[kept] = whole->strides[axis] * (count > 1 ? step : 1);
    part->offset += whole->strides[axis] * start;
    return true;
}

static bool keep_index(const ArrayView *whole, size_t axis, ptrdiff_t index, ArrayView *part,
                       Fault *fault) {
    ptrdiff_t length = (ptrdiff_t)whole->array.shape[axis];
    if (index < -length || index >= length) {
        fault_set(fault, FAULT_BAD_VALUE, "index %td is outside axis %zu, whose length is %td",
                  index, axis, length);
        return fault_hint(fault, "indices count from 0, and -1 is the last");
    }
    part->offset += whole->strides[axis] * (index < 0 ? index + length : index);
    return true;
}

bool slice_apply(const char *text, ArrayView *view, Fault *fault) {
    const ArrayView whole = *view;
    Subscripts subscripts = {.ellipsis = SIZE_MAX};
    if (!read_subscripts(text, &subscripts)) {
        fault_set(fault, FAULT_BAD_VALUE, "'%.100s' is not a slice", text);
        return fault_hint(fault, "give each axis an integer or start:stop:step, as in -1,::2");
    }
    if (subscripts.count > whole.array.rank)
        return fault_set(fault, FAULT_BAD_VALUE, "the slice has %zu axes, but the array has %zu",
                         subscripts.count, whole.array.rank);
    view->array.rank = 0;
    for (size_t axis = 0; axis < whole.array.rank; axis++) {
        Subscript subscript = subscript_of_axis(&subscripts, axis, whole.array.rank);
        if (subscript.is_index ? !keep_index(&whole, axis, subscript.part[START], view, fault)
                               : !keep_range(&whole, axis, &subscript, view, fault))
            return false;
    }
    return true;
}
