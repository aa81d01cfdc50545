/* The vault of a server. */
#ifndef COURANT_SERVER_VAULT_DATABASE_H
#define COURANT_SERVER_VAULT_DATABASE_H

#include "server/scribe.h"

/* NULL if memory is out. */
Vault *vault_of_database(Arena *arena, const char *path, Scribe *scribe);

/* Returns once the bytes are on disk, so it is not for the loop. */
StoreStatus vault_keep_upload(Scribe *scribe, const char *id, Bytes packed);

/* Says that no upload has this id. Returns false. */
bool vault_refuse_id(const char *id, Fault *fault);

#endif
