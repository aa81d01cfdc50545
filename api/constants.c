#include "api/constants.h"

Scope *constants_read(Field spec, const Limits *limits, Fault *fault) {
    Declarations declared = {.longest_formula = limits->formula_bytes,
                             .deepest_formula = limits->formula_depth};
    return scope_new(spec.arena, expr_pool_new(spec.arena), &declared, fault);
}
