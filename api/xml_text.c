#include "api/xml_text.h"

#include "api/utf8.h"

#include <stdio.h>
#include <string.h>

void xml_put_text(JsonWriter *out, const char *text) {
    while (*text) {
        char reference[8];
        size_t length = utf8_printable_length(text);
        if (strchr("<>&\"'\t\n\r", *text))
            json_append(out, reference, (size_t)sprintf(reference, "&#%d;", *text));
        else
            json_append(out, length ? text : "\uFFFD", length ? length : strlen("\uFFFD"));
        text += length ? length : 1;
    }
}
