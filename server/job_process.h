/* The inside of a worker process: it runs the jobs that its parent sends, one at a time. */
#ifndef COURANT_SERVER_JOB_PROCESS_H
#define COURANT_SERVER_JOB_PROCESS_H

/* Returns the exit status, once the parent has closed the socket. */
int job_process_main(void);

#endif
