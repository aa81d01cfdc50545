#include "solvers/fem/element.h"

#include "solvers/space/gauss.h"

#include <string.h>

const Element ELEMENTS[ELEMENT_COUNT] = {
    {"fem1", "Linear finite elements on triangles, bilinear on the rectangles of a box", 1},
    {"fem2", "Quadratic finite elements on triangles, biquadratic on the rectangles of a box", 2}};

const Element *element_find(const char *name) {
    for (size_t k = 0; k < ELEMENT_COUNT; k++)
        if (strcmp(ELEMENTS[k].name, name) == 0)
            return &ELEMENTS[k];
    return NULL;
}

Point shape_node(Shape shape, size_t k) {
    static const Point TRIANGLE[] = {{0, 0}, {1, 0}, {0, 1}, {0.5, 0}, {0.5, 0.5}, {0, 0.5}};
    static const Point SQUARE[] = {{0, 0},   {1, 0},   {1, 1},   {0, 1},    {0.5, 0},
                                   {1, 0.5}, {0.5, 1}, {0, 0.5}, {0.5, 0.5}};
    return shape.corners == 3 ? TRIANGLE[k] : SQUARE[k];
}

static Bases triangle_bases(int degree, Point p) {
    static const double DS[] = {-1, 1, 0}, DT[] = {-1, 0, 1};
    double l[] = {1 - p.x - p.y, p.x, p.y};
    Bases b = {0};
    for (int i = 0; i < 3; i++) {
        int j = (i + 1) % 3;
        double slope = degree == 1 ? 1 : 4 * l[i] - 1;
        b.value[i] = degree == 1 ? l[i] : l[i] * (2 * l[i] - 1);
        b.ds[i] = slope * DS[i];
        b.dt[i] = slope * DT[i];
        b.value[3 + i] = 4 * l[i] * l[j];
        b.ds[3 + i] = 4 * (DS[i] * l[j] + l[i] * DS[j]);
        b.dt[3 + i] = 4 * (DT[i] * l[j] + l[i] * DT[j]);
    }
    return b;
}

/* The polynomial on [0, 1] that is 1 at this node and 0 at the others. */
static double cardinal(int degree, double node, double s, double *slope) {
    if (node == 0.5) {
        *slope = 4 - 8 * s;
        return 4 * s * (1 - s);
    }
    double l = node == 1 ? s : 1 - s;
    *slope = (2 * node - 1) * (degree == 1 ? 1 : 4 * l - 1);
    return degree == 1 ? l : l * (2 * l - 1);
}

Bases shape_bases(Shape shape, Point local) {
    if (shape.corners == 3)
        return triangle_bases(shape.degree, local);
    Bases b = {0};
    for (size_t k = 0; k < shape_nodes(shape); k++) {
        double ds = 0, dt = 0;
        double s = cardinal(shape.degree, shape_node(shape, k).x, local.x, &ds);
        double t = cardinal(shape.degree, shape_node(shape, k).y, local.y, &dt);
        b.value[k] = s * t;
        b.ds[k] = ds * t;
        b.dt[k] = s * dt;
    }
    return b;
}

void rule_add(Rule *rule, Shape shape, Point local, double weight) {
    rule->at[rule->count] = local;
    rule->weight[rule->count] = weight;
    rule->bases[rule->count++] = shape_bases(shape, local);
}

void rule_of_gauss(Rule *rule, Shape shape, size_t points) {
    double x[5], w[5];
    gauss_rule(points, x, w);
    rule->count = 0;
    for (size_t i = 0; i < points; i++)
        for (size_t j = 0; j < points; j++) {
            double s = (1 + x[i]) / 2, height = shape.corners == 3 ? 1 - s : 1;
            rule_add(rule, shape, (Point){s, height * (1 + x[j]) / 2},
                     w[i] * w[j] * height / (shape.corners == 3 ? 2 : 4));
        }
}

/* The three points with barycentric coordinates a, a and 1 - 2a. */
static void add_orbit(Rule *rule, Shape shape, double a, double weight) {
    rule_add(rule, shape, (Point){a, a}, weight);
    rule_add(rule, shape, (Point){1 - 2 * a, a}, weight);
    rule_add(rule, shape, (Point){a, 1 - 2 * a}, weight);
}

void rule_for_assembly(Rule *rule, Shape shape) {
    rule->count = 0;
    if (shape.corners == 4)
        rule_of_gauss(rule, shape, (size_t)shape.degree + 1);
    else if (shape.degree == 1)
        add_orbit(rule, shape, 1.0 / 6, 1.0 / 3);
    else
        for (int sign = -1; sign <= 1; sign += 2)
            add_orbit(rule, shape, (8 - sqrt(10) + sign * sqrt(38 - 44 * sqrt(0.4))) / 18,
                      (620 + sign * sqrt(213125 - 53320 * sqrt(10))) / 3720);
}

void rule_for_side(Rule *rule, Shape shape, size_t side, double within) {
    double x[3], w[3];
    gauss_rule(3, x, w);
    rule->count = 0;
    for (size_t i = 0; i < 3; i++) {
        Point on = point_between(shape_node(shape, side),
                                 shape_node(shape, (side + 1) % shape.corners), (1 + x[i]) / 2);
        rule_add(rule, shape, point_between(on, (Point){1.0 / 3, 1.0 / 3}, within), w[i] / 2);
    }
}
