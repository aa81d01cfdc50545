#include "api/constants.h"

Scope *constants_read(Field spec, const Limits *limits, Fault *fault) {
    Declarations declared = {.longest_formula = limits->formula_bytes,
                             .deepest_formula = limits->formula_depth,
                             .is_lenient = true};
    if (!field_read_named(field_member(spec, "parameters"), &declared.parameters, fault))
        return NULL;
    return scope_new(spec.arena, expr_pool_new(spec.arena), &declared, fault);
}
