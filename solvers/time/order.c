/* A Runge-Kutta method has order p if b . Phi(tree) = 1 / gamma(tree) for every rooted tree of up
 * to p nodes. Each tree is made once, by grafting a branch onto the root of a smaller tree whose
 * other branches come no later in the list. If c is not the row sums of a, a leaf that stands for
 * time differs from one that stands for the state, and both are used. */
#include "solvers/time/order.h"

#include "solvers/base/arena.h"

#include <math.h>

enum { HIGHEST_ORDER = 12 };

static const double SLACK = 1e-10; /* of a condition, relative to its terms */

typedef struct {
    int nodes;
    size_t last_branch;
    double density;          /* gamma */
    const double *weights;   /* Phi at each stage; NULL for time, which bears no branches */
    const double *as_branch; /* a Phi */
} Tree;

typedef struct {
    const Tableau *tableau;
    Arena arena;
    Tree *trees;
    size_t count;
} Forest;

static bool plant(Forest *forest, Tree tree) {
    forest->trees = arena_extend(&forest->arena, forest->trees, forest->count, sizeof tree);
    if (forest->trees)
        forest->trees[forest->count++] = tree;
    return forest->trees != NULL;
}

/* Adds a tree, or the single node if `stem` is NULL. False if its condition fails. */
static bool graft(Forest *forest, const Tree *stem, size_t branch) {
    const Tableau *tableau = forest->tableau;
    size_t s = tableau->stages;
    double *weights = ARENA_NEW(&forest->arena, double, 2 * s);
    if (!weights)
        return false;
    Tree tree = {1, branch, 1, weights, weights + s};
    if (stem) {
        tree.nodes = stem->nodes + forest->trees[branch].nodes;
        tree.density = stem->density / stem->nodes * forest->trees[branch].density * tree.nodes;
    }
    double sum = 0;
    double terms = 0;
    for (size_t j = 0; j < s; j++) {
        weights[j] = stem ? stem->weights[j] * forest->trees[branch].as_branch[j] : 1;
        sum += tableau->b[j] * weights[j];
        terms += fabs(tableau->b[j] * weights[j]);
        for (size_t i = 0; i < s; i++)
            weights[s + i] += tableau->a[i * s + j] * weights[j];
    }
    return fabs(sum - 1 / tree.density) <= SLACK * terms && plant(forest, tree);
}

static bool plant_leaves(Forest *forest) {
    const Tableau *tableau = forest->tableau;
    if (!graft(forest, NULL, 0))
        return false;
    for (size_t i = 0; i < tableau->stages; i++)
        if (fabs(tableau->c[i] - forest->trees[0].as_branch[i]) > SLACK)
            return plant(forest, (Tree){1, 0, 1, NULL, tableau->c});
    return true;
}

static bool grow(Forest *forest, int nodes) {
    size_t smaller = forest->count;
    for (size_t i = 0; i < smaller; i++) {
        Tree stem = forest->trees[i];
        for (size_t j = stem.last_branch; stem.weights && j < smaller; j++) {
            int together = stem.nodes + forest->trees[j].nodes;
            if (together > nodes)
                break;
            if (together == nodes && !graft(forest, &stem, j))
                return false;
        }
    }
    return true;
}

int order_of_tableau(const Tableau *tableau) {
    Forest forest = {.tableau = tableau};
    int order = plant_leaves(&forest) ? 1 : 0;
    while (order > 0 && order < HIGHEST_ORDER && grow(&forest, order + 1))
        order++;
    if (forest.arena.failed)
        order = -1;
    arena_release(&forest.arena);
    return order;
}

/* Whether the formula is exact for u = t^power, with t counted from its middle level. */
static bool is_exact_for(const Multistep *multistep, int power) {
    double sum = 0;
    double terms = 0;
    for (size_t j = 0; j < multistep->levels; j++) {
        double t = (double)j - (double)(multistep->levels - 1) / 2;
        double left = multistep->alpha[j] * pow(t, power);
        double right = power ? multistep->beta[j] * power * pow(t, power - 1) : 0;
        sum += left - right;
        terms += fabs(left) + fabs(right);
    }
    return fabs(sum) <= SLACK * terms;
}

int order_of_multistep(const Multistep *multistep) {
    int power = 0;
    while (power < 2 * (int)multistep->levels && is_exact_for(multistep, power))
        power++;
    return power > 0 ? power - 1 : 0;
}
