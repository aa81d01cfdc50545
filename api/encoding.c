#include "api/encoding.h"

#include <iconv.h>
#include <stdint.h>
#include <string.h>

/* A text starts with a byte-order mark or an ASCII character, so its zero bytes give it away. */
const char *encoding_detect(Bytes bytes) {
    const unsigned char *b = bytes.start;
    if (bytes.length >= 4 && !b[0] && !b[1] && b[3])
        return "UTF-32BE";
    if (bytes.length >= 4 && b[0] && !b[2] && !b[3])
        return "UTF-32LE";
    if (bytes.length >= 2 && ((!b[0] && b[1]) || (b[0] == 0xFE && b[1] == 0xFF)))
        return "UTF-16BE";
    if (bytes.length >= 2 && ((b[0] && !b[1]) || (b[0] == 0xFF && b[1] == 0xFE)))
        return "UTF-16LE";
    return "UTF-8";
}

/* Returns how many bytes were left unread. *length is the room, and then what was written. */
static size_t convert(const char *encoding, Bytes bytes, char *text, size_t *length) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    char *in = (char *)bytes.start;
    char *out = text;
    if ((intptr_t)converter != -1) {
        iconv(converter, &in, &bytes.length, &out, length);
        iconv_close(converter);
    }
    *length = (size_t)(out - text);
    return bytes.length;
}

char *encoding_decode(Arena *arena, Bytes bytes, const char *encoding, size_t *length,
                      FaultCode code, Fault *fault) {
    bool is_plain = strcmp(encoding, "UTF-8") == 0;
    size_t growth = strncmp(encoding, "UTF", 3) == 0 ? 2 - (size_t)is_plain : 3;
    *length = size_product(bytes.length, growth);
    char *text = arena_alloc(arena, bytes.length + 1, growth);
    if (!text) {
        fault_no_memory(fault);
        return NULL;
    }
    size_t unread = is_plain ? 0 : convert(encoding, bytes, text, length);
    if (unread) {
        fault_set(fault, code, "the text starts as %s, but cannot be read so at byte %zu", encoding,
                  bytes.length - unread + 1);
        fault_hint(fault, "save the file as UTF-8");
        return NULL;
    }
    if (is_plain && bytes.length)
        memcpy(text, bytes.start, bytes.length);
    for (; strncmp(text, "\xEF\xBB\xBF", 3) == 0; text += 3)
        *length -= 3;
    return text;
}
