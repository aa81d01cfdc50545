#include "solvers/base/nearest.h"

#include <ctype.h>
#include <string.h>

enum { LONGEST = 48 }; /* names are compared this far */

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static bool alike(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Edit distance with transpositions, blind to case. */
static size_t distance(const char *a, const char *b) {
    size_t m = strnlen(a, LONGEST);
    size_t n = strnlen(b, LONGEST);
    size_t d[LONGEST + 1][LONGEST + 1];
    for (size_t i = 0; i <= m; i++)
        for (size_t j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                d[i][j] = i + j;
                continue;
            }
            d[i][j] = smaller(smaller(d[i - 1][j], d[i][j - 1]) + 1,
                              d[i - 1][j - 1] + !alike(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && alike(a[i - 1], b[j - 2]) && alike(a[i - 2], b[j - 1]))
                d[i][j] = smaller(d[i][j], d[i - 2][j - 2] + 1);
        }
    return d[m][n];
}

void nearest_offer(Nearest *nearest, const char *name) {
    size_t apart = distance(nearest->wanted, name);
    if (!nearest->best || apart < nearest->distance) {
        nearest->best = name;
        nearest->distance = apart;
    }
}

bool nearest_is_close(const Nearest *nearest) {
    return nearest->best && nearest->distance <= (strnlen(nearest->wanted, LONGEST) + 1) / 3;
}
