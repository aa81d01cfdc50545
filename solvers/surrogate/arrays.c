/* A surrogate's arrays: the roll-out, the true solution, and all that it takes to run the map. */
#include "solvers/surrogate/job.h"

#include <string.h>

static const char *const COMPONENT = "component";

typedef struct {
    const Surrogate *surrogate;
    bool with_data; /* or only names and shapes */
    Array *arrays;
    size_t count;
} Listing;

/* Adds an array of rank 1, and returns its numbers to be filled, if they are wanted. */
static double *add_vector(Listing *listing, const char *name, const char *axis, size_t count) {
    double *data = listing->with_data ? ARENA_NEW(listing->surrogate->arena, double, count) : NULL;
    listing->arrays[listing->count++] = (Array){name, false, 1, {count}, {axis}, data};
    return data;
}

static void add_index(Listing *listing, const char *axis, size_t count) {
    double *index = add_vector(listing, axis, axis, count);
    for (size_t i = 0; index && i < count; i++)
        index[i] = (double)i;
}

static void add_column(Listing *listing, const char *name, const double *rows, size_t k) {
    const Surrogate *s = listing->surrogate;
    double *column = add_vector(listing, name, listing->arrays[0].name, s->steps + 1);
    for (size_t n = 0; column && n <= s->steps; n++)
        column[n] = rows[n * s->flow->size + k];
}

static void add_solutions(Listing *listing) {
    const Surrogate *s = listing->surrogate;
    const char *time = s->flow->problem->axes[AXIS_TIME].name;
    listing->arrays[listing->count++] = (Array){time, false, 1, {s->steps + 1}, {time}, s->times};
    for (size_t k = 0; k < s->flow->size; k++) {
        const char *name = flow_name(s->flow, k);
        add_column(listing, name, s->rollout, k);
        add_column(listing, arena_format(s->arena, "%s_true", name), s->truth, k);
    }
}

static void add_scales(Listing *listing) {
    const Surrogate *s = listing->surrogate;
    size_t size = s->flow->size;
    add_index(listing, COMPONENT, size);
    double *centre = add_vector(listing, "input_centre", COMPONENT, size);
    double *radius = add_vector(listing, "input_scale", COMPONENT, size);
    double *scale = add_vector(listing, "output_scale", COMPONENT, size);
    for (size_t k = 0; centre && radius && scale && k < size; k++) {
        centre[k] = s->training.box[k].centre;
        radius[k] = s->training.box[k].radius;
        scale[k] = s->change_scale * radius[k];
    }
}

static void add_layers(Listing *listing) {
    const Surrogate *s = listing->surrogate;
    const char *from = COMPONENT;
    for (size_t l = 0; l < s->network.layers; l++) {
        size_t in = s->network.width[l];
        size_t out = s->network.width[l + 1];
        bool hidden = l + 1 < s->network.layers;
        const char *to = hidden ? arena_format(s->arena, "neuron_%zu", l + 1) : COMPONENT;
        const double *matrix = listing->with_data ? s->fit.weights + s->network.start[l] : NULL;
        if (hidden)
            add_index(listing, to, out);
        listing->arrays[listing->count++] = (Array){
            arena_format(s->arena, "weights_%zu", l + 1), false, 2, {in, out}, {from, to}, matrix};
        listing->arrays[listing->count++] =
            (Array){arena_format(s->arena, "bias_%zu", l + 1), false, 1, {out}, {to},
                    matrix ? matrix + in * out : NULL};
        from = to;
    }
}

static bool list(Listing *listing, Fault *fault) {
    const Surrogate *s = listing->surrogate;
    listing->arrays = ARENA_NEW(s->arena, Array, 2 * s->flow->size + 3 * s->network.layers + 4);
    if (!listing->arrays)
        return fault_no_memory(fault);
    add_solutions(listing);
    add_scales(listing);
    add_layers(listing);
    return !s->arena->failed || fault_no_memory(fault);
}

bool surrogate_check_names(const Surrogate *surrogate, Fault *fault) {
    Listing listing = {.surrogate = surrogate};
    if (!list(&listing, fault))
        return false;
    for (size_t i = 0; i < listing.count; i++)
        for (size_t j = 0; j < i; j++)
            if (strcmp(listing.arrays[i].name, listing.arrays[j].name) == 0) {
                fault_at(fault, FAULT_BAD_VALUE, "/equations",
                         "a surrogate returns an array of its own named \"%s\"",
                         listing.arrays[i].name);
                return fault_hint(fault, "use another name in the equations");
            }
    return true;
}

bool surrogate_list_arrays(const Surrogate *surrogate, Answer *answer, Fault *fault) {
    Listing listing = {.surrogate = surrogate, .with_data = true};
    if (!list(&listing, fault))
        return false;
    answer->arrays = listing.arrays;
    answer->array_count = listing.count;
    return true;
}
