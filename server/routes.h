/* The table of routes, and the first step of each. */
#ifndef COURANT_SERVER_ROUTES_H
#define COURANT_SERVER_ROUTES_H

#include "server/request.h"

/* Takes the first step of the matching route, or refuses the request. */
void routes_dispatch(Request *request, const char *method);

Step route_run, route_submit;                          /* route_post.c */
Step route_list_jobs, route_get_job, route_delete_job; /* route_jobs.c */
Step route_get_array;                                  /* route_arrays.c */

#endif
