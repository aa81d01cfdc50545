/* What the routes of jobs share: finding a stored job, and answering with it. */
#ifndef COURANT_SERVER_JOB_REPLY_H
#define COURANT_SERVER_JOB_REPLY_H

#include "server/reply.h"

/* If the job cannot be had it replies, and returns false. */
bool job_reply_find(Request *request, const char *id, bool with_spec, StoredJob *job);

/* The job's numbers. NULL if memory is out. */
ChunkReader *job_reply_numbers(Request *request, JobKey key);

/* Adds what only the queue knows. */
void job_reply_add_progress(const Request *request, Envelope *envelope);

void job_reply_send(Request *request, unsigned status, const StoredJob *job, bool inline_data);

#endif
