/* A request, read and checked against its problem: what all the solves of one job share. */
#ifndef COURANT_EVOLVE_EVOLUTION_H
#define COURANT_EVOLVE_EVOLUTION_H

#include "solvers/evolve/events.h"
#include "solvers/evolve/stations.h"
#include "solvers/evolve/survey.h"
#include "solvers/laws/law.h"

struct Evolution {
    Arena *arena;
    const Problem *problem;
    const Request *request;
    ExprParts *reports;                     /* lowered */
    ExprParts *exact;                       /* of each unknown; re is NULL where none is given */
    Places report_places[AXIS_SPACE_COUNT]; /* the positions in space that reports read */
    const double *output_places[AXIS_SPACE_COUNT]; /* as many as the request asks for */
    Events events;
    Stations stations;
    Survey survey;
    const Law *law;   /* NULL if the problem is none, or no method needs to know */
    const char *jump; /* why the solution has one that lasts, so that errors are means; or NULL */
    bool at_outputs_only; /* solves are compared nowhere else, since somewhere none converges */
    Discrete ordinary;    /* serves every solve of an ordinary differential equation */
    double start_radius;  /* of its spectrum at the start, if a step is pinned and no stepper */
};

/* The part of evolve_prepare that leaves the method alone. */
Evolution *evolution_read(const Problem *problem, const Request *request, Fault *fault);

#endif
