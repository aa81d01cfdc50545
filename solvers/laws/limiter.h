/* Slopes that make no new extremes. They are written so that loops over them vectorise. */
#ifndef COURANT_LAWS_LIMITER_H
#define COURANT_LAWS_LIMITER_H

static inline double lesser(double a, double b) {
    return a < b ? a : b;
}

static inline double greater(double a, double b) {
    return a > b ? a : b;
}

/* The one nearer to zero, or zero if they differ in sign. */
static inline double minmod(double a, double b) {
    return greater(lesser(a, b), lesser(greater(a, b), 0));
}

/* Van Leer's monotonised central slope. */
static inline double monotonised_central(double behind, double ahead) {
    return minmod(0.5 * (behind + ahead), 2 * minmod(behind, ahead));
}

#endif
