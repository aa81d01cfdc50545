/* A user's text inside XML. */
#ifndef COURANT_API_XML_TEXT_H
#define COURANT_API_XML_TEXT_H

#include "api/json_writer.h"

/* Escaped for an element or an attribute. What XML cannot hold becomes U+FFFD. */
void xml_put_text(JsonWriter *out, const char *text);

#endif
