/* A worker's archive, which is its parent's vault, at the two ends of their link. */
#ifndef COURANT_SERVER_REMOTE_ARCHIVE_H
#define COURANT_SERVER_REMOTE_ARCHIVE_H

#include "server/attempt.h"
#include "server/frame.h"

/* In the worker. */
Archive remote_archive(Link *link);

/* In the parent, after the header of a FIND or a KEEP. False if the link can no longer be used. */
bool remote_archive_serve(Link *link, FrameHeader header, const Attempt *attempt);

#endif
