/* What the routes of jobs share: finding a stored job, and answering with it. */
#ifndef COURANT_SERVER_JOB_REPLY_H
#define COURANT_SERVER_JOB_REPLY_H

#include "server/reply.h"

/* Finds a job, and keeps it from eviction for as long as the request lasts. */
StoreStatus job_reply_hold(Request *request, const char *id, bool with_spec, StoredJob *job);

/* The same, but if the job cannot be had it replies, and returns false. */
bool job_reply_find(Request *request, const char *id, bool with_spec, StoredJob *job);

/* As reply_if_known, for one form of a job that has ended. */
bool job_reply_if_known(Request *request, const StoredJob *job, const char *form);

/* The job's numbers, through any connection or through the loop's. NULL if memory is out. */
ChunkReader *job_numbers(Arena *arena, Store *store, JobKey key);
ChunkReader *job_reply_numbers(Request *request, JobKey key);

/* Adds what only the queue knows. */
void job_reply_add_progress(const Request *request, Envelope *envelope);

void job_reply_send(Request *request, unsigned status, const StoredJob *job, bool inline_data);

#endif
