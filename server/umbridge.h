/* UM-Bridge 1.0: the models of --model, for uncertainty-quantification tools. */
#ifndef COURANT_SERVER_UMBRIDGE_H
#define COURANT_SERVER_UMBRIDGE_H

#include "server/request.h"

#define UMBRIDGE_PATH "/umbridge"

/* Reads and checks each model, and gives them to the service. */
bool umbridge_load(Arena *arena, Service *service, Fault *fault);

/* The protocol's own form of a refusal. */
Refusal umbridge_refuse;

Step umbridge_info, umbridge_model_info, umbridge_input_sizes, umbridge_output_sizes,
    umbridge_evaluate, umbridge_derive;

#endif
