#include "solvers/space/box_tangent.h"

Tangent *box_tangent_new(Arena *arena, const System *system, TangentOptions options) {
    return tangent_new_direct(arena, system, options);
}
