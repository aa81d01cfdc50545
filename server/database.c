#include "server/database.h"

#include "server/system.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>

/* docs/running.md describes the format. Any change to it raises the version. */
enum { APPLICATION_ID = 0x434F5552 /* "COUR" */, FORMAT_VERSION = 2, BUSY_MILLISECONDS = 5000 };

static const char FORMAT_1[] =
    "CREATE TABLE jobs (\n"
    "  key      INTEGER PRIMARY KEY AUTOINCREMENT,\n"
    "  id       TEXT NOT NULL UNIQUE,\n"
    "  status   TEXT NOT NULL,\n"
    "  created  TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now')),\n"
    "  timeout  REAL NOT NULL,\n"
    "  role     INTEGER NOT NULL,\n"
    "  seconds  REAL,\n"
    "  passed   INTEGER,\n"
    "  reusable INTEGER,\n"
    "  name TEXT, error TEXT, verdict TEXT, arrays TEXT, result TEXT,\n"
    "  spec     TEXT NOT NULL);"
    "CREATE INDEX jobs_by_status ON jobs (status);"
    "CREATE TABLE chunks (\n"
    "  job     INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,\n"
    "  chunk   INTEGER NOT NULL,\n"
    "  numbers BLOB NOT NULL,\n"
    "  PRIMARY KEY (job, chunk));"
    "CREATE TABLE convergence (\n"
    "  job   INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,\n"
    "  level INTEGER NOT NULL,\n"
    "  points INTEGER, steps INTEGER, difference REAL,\n"
    "  PRIMARY KEY (job, level)) WITHOUT ROWID;"
    "CREATE TABLE blobs (\n"
    "  key     INTEGER PRIMARY KEY AUTOINCREMENT,\n"
    "  shelf   TEXT NOT NULL,\n"
    "  name    TEXT,\n"
    "  job     TEXT,\n"
    "  created TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now')),\n"
    "  length  INTEGER NOT NULL,\n"
    "  UNIQUE (shelf, name));"
    "CREATE INDEX blobs_by_job ON blobs (job);"
    "CREATE TABLE pieces (\n"
    "  blob  INTEGER NOT NULL REFERENCES blobs ON DELETE CASCADE,\n"
    "  start INTEGER NOT NULL,\n"
    "  bytes BLOB NOT NULL,\n"
    "  PRIMARY KEY (blob, start));";

static const char FORMAT_2[] =
    "CREATE VIEW sizes AS SELECT key, status,\n"
    "  length(CAST(printf('%s%s%s%s%s%s', name, error, verdict, arrays, result, spec) AS BLOB))\n"
    "  + (SELECT total(length(numbers)) FROM chunks WHERE job = jobs.key)\n"
    "  + (SELECT total(length) FROM blobs WHERE job = jobs.id) AS bytes FROM jobs;"
    "CREATE TABLE usage (\n"
    "  job   INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,\n"
    "  used  INTEGER NOT NULL,\n"
    "  bytes INTEGER NOT NULL);"
    "CREATE INDEX usage_by_time ON usage (used);"
    "CREATE TABLE total (bytes INTEGER NOT NULL);"
    "INSERT INTO total VALUES (0);"
    "CREATE TRIGGER total_rises AFTER INSERT ON usage\n"
    "  BEGIN UPDATE total SET bytes = bytes + new.bytes; END;"
    "CREATE TRIGGER total_falls AFTER DELETE ON usage\n"
    "  BEGIN UPDATE total SET bytes = bytes - old.bytes; END;"
    "INSERT INTO usage SELECT key, key, bytes FROM sizes WHERE status NOT IN ('queued', "
    "'running');";

/* Each takes a file from the format of its index to the next; a new file has format 0. */
static const char *const UPGRADES[FORMAT_VERSION] = {FORMAT_1, FORMAT_2};

static const char SETTINGS[] = "PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;"
                               "PRAGMA secure_delete = OFF; PRAGMA journal_size_limit = 134217728;";

#define HINT_OTHER_FILE "give another file with --db"

static bool refuse_damaged(const char *path, Fault *fault) {
    fault_set(fault, FAULT_INTERNAL, "%s is damaged", path);
    return fault_hint(fault,
                      "restore a backup, salvage it with sqlite3's .recover, or " HINT_OTHER_FILE);
}

static bool refuse(sqlite3 *database, const char *path, Fault *fault) {
    if (sqlite3_errcode(database) == SQLITE_CORRUPT)
        return refuse_damaged(path, fault);
    fault_set(fault, FAULT_INTERNAL, "cannot use %s: %s", path, sqlite3_errmsg(database));
    return fault_hint(fault, HINT_OTHER_FILE);
}

static bool execute(sqlite3 *database, const char *sql) {
    return sql && sqlite3_exec(database, sql, NULL, NULL, NULL) == SQLITE_OK;
}

static void disconnect(void *database) {
    for (sqlite3_stmt *statement = NULL; (statement = sqlite3_next_stmt(database, NULL));)
        sqlite3_finalize(statement);
    sqlite3_close(database);
}

sqlite3 *database_connect(Arena *arena, const char *path, Fault *fault) {
    /* The prefix keeps SQLite from taking ":memory:" or "file:..." for anything but a path. */
    const char *file = arena_format(arena, "%s%s", *path == '/' ? "" : "./", path);
    sqlite3 *database = NULL;
    int result =
        file ? sqlite3_open_v2(file, &database, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL)
             : SQLITE_NOMEM;
    if (!database || !arena_defer(arena, disconnect, database)) {
        fault_no_memory(fault);
        return NULL;
    }
    sqlite3_busy_timeout(database, BUSY_MILLISECONDS);
    if (result == SQLITE_OK && execute(database, SETTINGS))
        return database;
    refuse(database, path, fault);
    return NULL;
}

static bool read_integer(sqlite3 *database, const char *sql, int *value) {
    sqlite3_stmt *statement = NULL;
    bool ok = sqlite3_prepare_v2(database, sql, -1, &statement, NULL) == SQLITE_OK &&
              sqlite3_step(statement) == SQLITE_ROW;
    *value = ok ? sqlite3_column_int(statement, 0) : 0;
    sqlite3_finalize(statement);
    return ok;
}

/* A commit rewrites several whole pages: at 64 KiB a small job takes twice as long to store. */
static bool upgrade(Arena *arena, sqlite3 *database, int version) {
    return execute(database,
                   arena_format(arena,
                                "PRAGMA page_size = 8192; BEGIN; %s"
                                "PRAGMA application_id = %d; PRAGMA user_version = %d; COMMIT",
                                UPGRADES[version], APPLICATION_ID, version + 1));
}

/* The check reads every page, so a large file goes without. */
static bool check_soundness(sqlite3 *database, const char *path, Fault *fault) {
    int is_sound = 0;
    if (!read_integer(database,
                      "SELECT iif(page_count * page_size > 256 << 20, 1,"
                      " (SELECT quick_check = 'ok' FROM pragma_quick_check))"
                      " FROM pragma_page_count, pragma_page_size",
                      &is_sound))
        return refuse(database, path, fault);
    return is_sound || refuse_damaged(path, fault);
}

static bool prepare_file(Arena *arena, sqlite3 *database, const char *path, Fault *fault) {
    int application = 0;
    int version = 0;
    int tables = 0;
    if (!read_integer(database, "PRAGMA application_id", &application) ||
        !read_integer(database, "PRAGMA user_version", &version) ||
        !read_integer(database, "SELECT count(*) FROM sqlite_master", &tables))
        return refuse(database, path, fault);
    bool is_new = !application && !version && !tables;
    if (!is_new && application != APPLICATION_ID) {
        fault_set(fault, FAULT_INTERNAL, "%s is the database of another program", path);
        return fault_hint(fault, HINT_OTHER_FILE);
    }
    if (!is_new && (version < 1 || version > FORMAT_VERSION)) {
        fault_set(fault, FAULT_INTERNAL, "%s has format %d, and this courant reads format %d", path,
                  version, FORMAT_VERSION);
        return fault_hint(fault, "use a newer courant, or " HINT_OTHER_FILE);
    }
    if (!check_soundness(database, path, fault))
        return false;
    while (version < FORMAT_VERSION && upgrade(arena, database, version))
        version++;
    bool ok = version == FORMAT_VERSION &&
              execute(database, "PRAGMA journal_mode = WAL;"
                                "DELETE FROM blobs WHERE name IS NULL;"
                                "UPDATE jobs SET status = 'queued' WHERE status = 'running'");
    return ok || refuse(database, path, fault);
}

/* flock() does not meet SQLite's own locks. Closing any descriptor of the file would drop those,
 * but the arena closes this one after the connections, which are newer. */
static bool lock_file(Arena *arena, const char *path, Fault *fault) {
    int file = arena_own_descriptor(arena, open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0644));
    if (file >= 0 && flock(file, LOCK_EX | LOCK_NB) == 0)
        return true;
    fault_set(fault, FAULT_INTERNAL, "cannot use %s: %s", path,
              errno == EWOULDBLOCK ? "another courant is serving it" : strerror(errno));
    return fault_hint(fault, HINT_OTHER_FILE);
}

bool database_claim(Arena *arena, const char *path, Fault *fault) {
    Arena scratch = {0};
    sqlite3 *database =
        lock_file(arena, path, fault) ? database_connect(&scratch, path, fault) : NULL;
    bool ok = database && prepare_file(&scratch, database, path, fault);
    arena_release(&scratch);
    return ok;
}
