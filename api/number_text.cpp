#include "api/number_text.h"

#include <charconv>
#include <cmath>

size_t number_text(char text[NUMBER_TEXT_SIZE], double value) {
    char *end = text + NUMBER_TEXT_SIZE;
    if (std::isnan(value))
        value = std::fabs(value);
    /* Many readers take bare digits for an integer, which has no -0 and may overflow. */
    if (value == 0 && std::signbit(value))
        return std::to_chars(text, end, value, std::chars_format::fixed, 1).ptr - text;
    if (std::fabs(value) >= 0x1p53)
        return std::to_chars(text, end, value, std::chars_format::scientific).ptr - text;
    return std::to_chars(text, end, value).ptr - text;
}
