/* From the solve that is returned to the values and the arrays. */
#include "solvers/eigen/hunt.h"
#include "solvers/eigen/listing.h"
#include "solvers/linalg/sparse_algebra.h"

/* Of one variable. `room` holds its values at the nodes and on the lattice. */
static bool resample(const Resampler *resampler, const double complex *values,
                     double complex factor, double complex *sum, double *room) {
    size_t points = resampler->box->points;
    for (int part = 0; part < 2; part++) {
        for (size_t i = 0; i < points; i++)
            room[i] = part ? cimag(values[i]) : creal(values[i]);
        if (!resampler_apply(resampler, room, NULL, room + points))
            return false;
        for (size_t j = 0; j < extents_size(resampler->lattice.extents); j++)
            sum[j] += (part ? I * factor : factor) * room[points + j];
    }
    return true;
}

/* Each unknown on the lattice, one after another. */
static bool move_to_lattice(const Eigen *eigen, Box *box, const Lattice *lattice,
                            Listing *listing) {
    const Problem *problem = &eigen->terms.selecting;
    size_t columns = extents_size(lattice->extents),
           size = size_product(columns, problem->unknown_count);
    double complex *moved =
        ARENA_NEW(problem->arena, double complex, size_product(size, listing->count));
    double *room = ARENA_NEW(problem->arena, double, box->points + columns);
    Resampler resampler;
    bool done = moved && room && resampler_init(&resampler, problem->arena, box, lattice);
    for (size_t k = 0; done && k < listing->count; k++)
        for (size_t v = 0; done && v < problem->variable_count; v++)
            done = resample(&resampler, listing->vectors + k * listing->size + v * box->points,
                            v % problem->parts ? I : 1,
                            moved + k * size + v / problem->parts * columns, room);
    listing->vectors = moved;
    listing->size = size;
    return done;
}

static void add_axis(Answer *answer, const char *name, const double *at, size_t count) {
    answer->arrays[answer->array_count++] = (Array){name, false, 1, {count}, {name}, at};
}

static bool add_modes(const Eigen *eigen, Box *box, Listing *listing, Answer *answer) {
    const Problem *problem = &eigen->terms.selecting;
    const Evolution *evolution = eigen->evolution;
    Lattice lattice = box_nodes(box);
    Array array = {.rank = 1 + (size_t)problem->dimensions};
    for (int a = 0; a < problem->dimensions; a++) {
        lattice.extents.of[a] = evolution->request->output[a].count;
        lattice.at[a] = evolution->output_places[a]
                            ? evolution->output_places[a]
                            : basis_distinct(box->basis[a], problem->arena, &lattice.extents.of[a]);
        add_axis(answer, array.axes[a + 1] = problem->axes[a].name, lattice.at[a],
                 array.shape[a + 1] = lattice.extents.of[a]);
    }
    if (problem->arena->failed || !move_to_lattice(eigen, box, &lattice, listing))
        return false;
    listing_normalise(listing);
    for (size_t u = 0; u < problem->unknown_count; u++) {
        array.name = problem->unknowns[u].name;
        if (!listing_add_array(listing, problem->arena, array, u * extents_size(lattice.extents),
                               answer))
            return false;
    }
    return true;
}

/* The bands are the ranges of the real parts. */
static bool add_bands(const Eigen *eigen, const Hunted *hunted, double error, Answer *answer) {
    Arena *arena = eigen->evolution->arena;
    size_t exponents = eigen->request->floquet, count = hunted->catches[0].count, parts = 1;
    for (size_t k = 0; k < exponents; k++) {
        count = hunted->catches[k].count < count ? hunted->catches[k].count : count;
        for (size_t b = 0; b < count; b++)
            parts = fabs(cimag(hunted->catches[k].list.modes[b].value)) > 10 * error ? 2 : parts;
    }
    double *bands = ARENA_NEW(arena, double, 2 * count),
           *axis = ARENA_NEW(arena, double, exponents);
    double *spectrum = ARENA_NEW(arena, double, exponents *count *parts);
    for (size_t k = 0; !arena->failed && k < exponents; k++) {
        axis[k] = eigen_exponent(eigen, k);
        for (size_t b = 0; b < count; b++) {
            double complex value = hunted->catches[k].list.modes[b].value;
            number_put(spectrum, k * count + b, parts, value);
            bands[2 * b] = fmin(k ? bands[2 * b] : INFINITY, creal(value));
            bands[2 * b + 1] = fmax(k ? bands[2 * b + 1] : -INFINITY, creal(value));
        }
    }
    answer->values[answer->value_count++] = (Value){
        EIGEN_VALUE_NAMES[EIGEN_BANDS], true, 2 * count, bands, .estimate = error, .columns = 2};
    answer->arrays[answer->array_count++] =
        (Array){"spectrum", parts == 2, 2, {exponents, count}, {"floquet", "mode"}, spectrum};
    add_axis(answer, "floquet", axis, exponents);
    return !arena->failed;
}

bool eigen_output(const Hunted *hunted, double error, Answer *answer, Fault *fault) {
    const Hunt *hunt = (const Hunt *)hunted->run.plan;
    const Eigen *eigen = hunt->eigen;
    const Problem *problem = &hunt->problem;
    const char *why_fewer =
        eigen->scouting.why_fewer ? eigen->scouting.why_fewer : "this grid has no more";
    Listing listing;
    return (listing_init(&listing, problem->arena,
                         spectrum_head(hunted->catches->list, hunted->catches->count),
                         problem->variable_count * hunted->run.box->points,
                         !eigen->terms.is_complex) &&
            listing_begin_answer(&listing, problem->arena, &eigen->request->wanted, why_fewer,
                                 error, problem->unknown_count + AXIS_COUNT + 2, answer) &&
            add_modes(eigen, hunted->run.box, &listing, answer) &&
            (!eigen->request->floquet ||
             add_bands(eigen, hunted, isfinite(error) ? error : 0, answer))) ||
           fault_no_memory(fault);
}
