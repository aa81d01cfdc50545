/* The store's part of the vault. A blob gets its name after its last piece, so no reader meets half
 * of one. */
#include "server/query.h"

static const char *const SHELF_NAMES[] = {[SHELF_UPLOADS] = "upload", [SHELF_LEVELS] = "level"};

/* One statement reads from one state of the database, whatever is removed meanwhile. */
StoreStatus store_read_blob(Store *store, Shelf shelf, const char *name, const Pipe *out) {
    sqlite3_stmt *statement = store->statements[READ_BLOB];
    int result = query_start(store, READ_BLOB, SHELF_NAMES[shelf], name);
    if (result != SQLITE_ROW)
        return query_stop(store, READ_BLOB, result, SQLITE_ROW);
    size_t left = (size_t)sqlite3_column_int64(statement, 0);
    bool flows = out->open(out->context, left);
    for (; flows && result == SQLITE_ROW; result = sqlite3_step(statement)) {
        void *piece = (void *)sqlite3_column_blob(statement, 1);
        size_t length = (size_t)sqlite3_column_bytes(statement, 1);
        flows =
            length <= left && (length == 0 || (piece && out->move(out->context, piece, length)));
        left -= length;
    }
    StoreStatus status = query_stop(store, READ_BLOB, result, SQLITE_DONE);
    return flows && left == 0 ? status : STORE_BROKEN;
}

StoreStatus store_open_blob(Store *store, const Blob *blob, BlobKey *key) {
    StoreStatus status =
        RUN(store, OPEN_BLOB, SHELF_NAMES[blob->shelf], blob->job, (int64_t)blob->length);
    *key = sqlite3_last_insert_rowid(store->database);
    return status;
}

StoreStatus store_put_piece(Store *store, BlobKey key, size_t offset, Bytes piece) {
    return RUN(store, PUT_PIECE, key, (int64_t)offset, piece.start, piece.length);
}

StoreStatus store_name_blob(Store *store, const Blob *blob, BlobKey key) {
    StoreStatus status = store_remove_blob(store, blob->shelf, blob->name);
    return status == STORE_OK || status == STORE_MISSING ? RUN(store, NAME_BLOB, blob->name, key)
                                                         : status;
}

StoreStatus store_abandon_blob(Store *store, BlobKey key) {
    return RUN(store, DROP_BLOB, key);
}

StoreStatus store_remove_blob(Store *store, Shelf shelf, const char *name) {
    StoreStatus status = RUN(store, DROP_NAMED_BLOB, SHELF_NAMES[shelf], name);
    return status == STORE_OK && sqlite3_changes(store->database) == 0 ? STORE_MISSING : status;
}
