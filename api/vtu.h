/* A job's fields as VTK's XML file of an unstructured grid, for ParaView and meshio. */
#ifndef COURANT_API_VTU_H
#define COURANT_API_VTU_H

#include "api/envelope.h"

/* The envelope must have its data. NULL if the job has no field over space, or memory is out. */
Stream *vtu_stream(Arena *arena, const Envelope *envelope, Fault *fault);

#endif
