/* The table of routes, and the first step of each. */
#ifndef COURANT_SERVER_ROUTES_H
#define COURANT_SERVER_ROUTES_H

#include "server/request.h"

/* Whether the body is a data file, and not a spec. */
bool routes_take_upload(Request *request, const char *method);

/* Takes the first step of the matching route, or refuses the request. */
void routes_dispatch(Request *request, const char *method);

Step route_run, route_submit;                          /* route_post.c */
Step route_list_jobs, route_get_job, route_delete_job; /* route_jobs.c */
Step route_upload, route_delete_upload;                /* route_data.c */
Step route_get_array;                                  /* route_arrays.c */

#endif
