/* The table of routes, and the first step of each. */
#ifndef COURANT_SERVER_ROUTES_H
#define COURANT_SERVER_ROUTES_H

#include "server/request.h"

/* Notes, before the body arrives, whether it is a data file, and how a refusal is to be written. */
void routes_foresee(Request *request, const char *method);

/* Whether the path is one of those that need no token. */
bool routes_is_public(Request *request);

/* Takes the first step of the matching route, or refuses the request. */
void routes_dispatch(Request *request, const char *method);

Step route_run, route_submit;                                    /* route_post.c */
Step route_list_jobs, route_get_job, route_delete_job;           /* route_jobs.c */
Step route_upload, route_delete_upload;                          /* route_data.c */
Step route_get_array;                                            /* route_arrays.c */
Step route_get_npz, route_get_vtu, route_get_svg, route_get_png; /* route_files.c */
Step route_get_junit;                                            /* route_junit.c */
Step route_get_events;                                           /* route_events.c */
Step route_metrics;                                              /* route_metrics.c */
Step route_get_page, route_get_page_file;                        /* route_page.c */

/* As route_run, with another answer than the job itself. */
typedef void JobAnswer(Request *request, const StoredJob *job);
void route_run_and(Request *request, JobAnswer *answer);

/* Takes the next step once the job has ended, or after ?wait seconds. */
void route_wait_and(Request *request, Step *next);

JobAnswer junit_answer_run;
Refusal junit_refuse;

#endif
