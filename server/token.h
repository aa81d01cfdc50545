/* The bearer token, which a server asks for and `courant run --server` sends. */
#ifndef COURANT_SERVER_TOKEN_H
#define COURANT_SERVER_TOKEN_H

#include "server/options.h"

/* From --token-file, or else COURANT_TOKEN; NULL if neither is given. No fault quotes it. */
bool token_load(Arena *arena, const Options *options, const char **token, Fault *fault);

/* Whether an Authorization header, which may be NULL, bears the token. The time taken does not
 * depend on how much of it is right. */
bool token_is_borne(const char *token, const char *header);

#endif
