#include "server/token.h"

#include "server/system.h"

#include <ctype.h>
#include <nettle/memops.h>
#include <nettle/sha2.h>
#include <stdlib.h>
#include <string.h>

#define VARIABLE "COURANT_TOKEN"
#define SCHEME "Bearer "

enum { LONGEST_TOKEN = 4096 };

static Bytes trim(Bytes text) {
    const unsigned char *start = text.start;
    const unsigned char *end = start + text.length;
    while (start < end && isspace(*start))
        start++;
    while (start < end && isspace(end[-1]))
        end--;
    return (Bytes){start, (size_t)(end - start)};
}

static bool is_one_word(Bytes text) {
    for (size_t k = 0; k < text.length; k++)
        if (!isgraph(((const unsigned char *)text.start)[k]))
            return false;
    return text.length > 0;
}

bool token_load(Arena *arena, const Options *options, const char **token, Fault *fault) {
    const char *file = options->token_file;
    const char *variable = getenv(VARIABLE);
    Bytes text = {variable, variable ? strlen(variable) : 0};
    *token = NULL;
    if (!file && text.length == 0)
        return true;
    if (file && !file_load(arena, file, LONGEST_TOKEN, &text, fault))
        return false;
    Bytes word = trim(text);
    if (text.length > LONGEST_TOKEN || !is_one_word(word)) {
        fault_set(fault, FAULT_BAD_VALUE, "%.200s does not hold a token", file ? file : VARIABLE);
        return fault_hint(fault, "give one word of up to %d ASCII characters", LONGEST_TOKEN);
    }
    *token = arena_format(arena, "%.*s", (int)word.length, (const char *)word.start);
    return *token || fault_no_memory(fault);
}

static void digest(Bytes text, uint8_t sum[SHA256_DIGEST_SIZE]) {
    struct sha256_ctx hash;
    sha256_init(&hash);
    sha256_update(&hash, text.length, text.start);
    sha256_digest(&hash, SHA256_DIGEST_SIZE, sum);
}

/* Digests have one length, so not even the token's length shows. */
bool token_is_borne(const char *token, const char *header) {
    if (!header || strncasecmp(header, SCHEME, strlen(SCHEME)) != 0)
        return false;
    uint8_t wanted[SHA256_DIGEST_SIZE];
    uint8_t given[SHA256_DIGEST_SIZE];
    digest((Bytes){token, strlen(token)}, wanted);
    digest(trim((Bytes){header + strlen(SCHEME), strlen(header) - strlen(SCHEME)}), given);
    return memeql_sec(wanted, given, sizeof wanted);
}
