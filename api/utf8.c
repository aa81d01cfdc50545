#include "api/utf8.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

size_t utf8_character_length(const char *text) {
    static const uint32_t SMALLEST[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80)
        return 1;
    if (bytes[0] < 0xC0 || bytes[0] >= 0xF8)
        return 0;
    size_t length = 2U + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    uint32_t code = bytes[0] & (0x7FU >> length);
    for (size_t k = 1; k < length; k++) {
        if ((bytes[k] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[k] & 0x3FU);
    }
    bool is_surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code < SMALLEST[length] || code > 0x10FFFF || is_surrogate ? 0 : length;
}

size_t utf8_printable_length(const char *text) {
    const unsigned char *bytes = (const unsigned char *)text;
    size_t length = utf8_character_length(text);
    bool is_control = bytes[0] < 0x20 || bytes[0] == 0x7F || (bytes[0] == 0xC2 && bytes[1] < 0xA0);
    bool is_forbidden = length == 3 && bytes[0] == 0xEF && bytes[1] == 0xBF && bytes[2] >= 0xBE;
    return is_control || is_forbidden ? 0 : length;
}

size_t utf8_copy_printable(char *copy, size_t most, const char *text) {
    size_t used = 0;
    while (*text) {
        size_t printable = utf8_printable_length(text), length = printable ? printable : 1;
        if (used + length > most)
            break;
        memcpy(copy + used, printable ? text : " ", length);
        used += length;
        text += length;
    }
    copy[used] = '\0';
    return used;
}
