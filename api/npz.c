/* The layout is that of PKWARE's APPNOTE.TXT, section 4.3:
 *
 *   (local header, .npy, descriptor) for each array; a central header for each; three end records
 *
 * A checksum is known only after its bytes have gone out, hence the descriptors. Every size is in
 * its 64-bit form, so that large archives take no other path than small ones. */
#include "api/npz.h"

#include "api/array_stream.h"

#include <string.h>
#include <zlib.h>

enum {
    ZIP64_VERSION = 45,
    FLAGS = 1 << 3 | 1 << 11, /* a descriptor follows; the name is UTF-8 */
    FIRST_DAY = 1 << 5 | 1,   /* 1980-01-01, so that the same result is the same file */
    LONGEST_NAME = 60000,
    LOCAL_BYTES = 30 + 20,
    DESCRIPTOR_BYTES = 24,
    CENTRAL_BYTES = 46 + 28,
    END_BYTES = 56 + 20 + 22,
};

#define SEE_ZIP64 UINT64_MAX

typedef struct {
    const char *name;
    ArrayStream contents;
    uint64_t offset, size;
    uLong checksum;
} Member;

typedef struct {
    Stream stream;
    Member *members;
    size_t count, written;
    uint64_t central_offset, central_size;
} NpzStream;

static void put(JsonWriter *out, size_t bytes, uint64_t number) {
    json_append(out, (const char *)&number, bytes); /* little-endian, as array_stream.c asserts */
}

/* What the local and the central header share. */
static void put_description(JsonWriter *out, const Member *member, size_t extra_bytes) {
    put(out, 2, ZIP64_VERSION);
    put(out, 2, FLAGS);
    put(out, 4, 0); /* stored; midnight */
    put(out, 2, FIRST_DAY);
    put(out, 4, member->checksum);
    put(out, 8, SEE_ZIP64);
    put(out, 2, strlen(member->name));
    put(out, 2, 4 + extra_bytes);
}

static void put_name_and_sizes(JsonWriter *out, const Member *member, size_t extra_bytes) {
    json_append(out, member->name, strlen(member->name));
    put(out, 2, 1); /* the tag of ZIP64's extra field */
    put(out, 2, extra_bytes);
    put(out, 8, member->size);
    put(out, 8, member->size);
}

static void put_local_header(JsonWriter *out, const Member *member) {
    json_append(out, "PK\3\4", 4);
    put_description(out, member, 16);
    put_name_and_sizes(out, member, 16);
}

static void put_descriptor(JsonWriter *out, const Member *member) {
    json_append(out, "PK\7\10", 4);
    put(out, 4, member->checksum);
    put(out, 8, member->size);
    put(out, 8, member->size);
}

static void put_central_header(JsonWriter *out, const Member *member) {
    json_append(out, "PK\1\2", 4);
    put(out, 2, 3 << 8 | ZIP64_VERSION); /* made on Unix */
    put_description(out, member, 24);
    put(out, 6, 0); /* no comment; disk 0; not text */
    put(out, 4, 0100644UL << 16);
    put(out, 4, SEE_ZIP64);
    put_name_and_sizes(out, member, 24);
    put(out, 8, member->offset);
}

static void put_zip64_end(JsonWriter *out, const NpzStream *self) {
    json_append(out, "PK\6\6", 4);
    put(out, 8, 44); /* the rest of this record */
    put(out, 2, ZIP64_VERSION);
    put(out, 2, ZIP64_VERSION);
    put(out, 8, 0);
    put(out, 8, self->count);
    put(out, 8, self->count);
    put(out, 8, self->central_size);
    put(out, 8, self->central_offset);

    json_append(out, "PK\6\7", 4);
    put(out, 4, 0);
    put(out, 8, self->central_offset + self->central_size);
    put(out, 4, 1); /* disks */
}

/* NumPy knows an empty archive only by its beginning with the plain end record. */
static void put_end(JsonWriter *out, const NpzStream *self) {
    uint64_t in_zip64 = self->count ? SEE_ZIP64 : 0;
    if (self->count)
        put_zip64_end(out, self);
    json_append(out, "PK\5\6", 4);
    put(out, 4, 0);
    put(out, 4, in_zip64); /* the counts */
    put(out, 8, in_zip64); /* the size and the offset of the central headers */
    put(out, 2, 0);
}

static StreamState put_contents(JsonWriter *out, Member *member) {
    if (!member->contents.begun)
        put_local_header(out, member);
    size_t start = out->length;
    StreamState state = member->contents.stream.next(&member->contents.stream, out);
    if (state != STREAM_BROKEN)
        member->checksum =
            crc32_z(member->checksum, (const Bytef *)out->text + start, out->length - start);
    return state;
}

static StreamState next_piece(Stream *stream, JsonWriter *out) {
    NpzStream *self = (NpzStream *)stream;
    for (; self->written < self->count; self->written++) {
        StreamState state = put_contents(out, &self->members[self->written]);
        if (state != STREAM_END)
            return state;
        put_descriptor(out, &self->members[self->written]);
    }
    for (size_t k = 0; k < self->count; k++)
        put_central_header(out, &self->members[k]);
    put_end(out, self);
    return out->failed ? STREAM_BROKEN : STREAM_END;
}

/* An array may be named by its user, and must not unpack into another folder. */
static const char *file_name(Arena *arena, const char *name) {
    JsonWriter text = {0};
    for (; *name && text.length < LONGEST_NAME; name++)
        if (*name == '/' || *name == '\\')
            json_append(&text, *name == '/' ? "%2F" : "%5C", 3);
        else
            json_append(&text, name, 1);
    json_append(&text, ".npy", 4);
    return json_finish(&text, arena);
}

Stream *npz_stream(Arena *arena, const Envelope *envelope, uint64_t *length) {
    const ArrayFormat *npy = ARRAY_FORMATS;
    while (strcmp(npy->suffix, ".npy") != 0)
        npy++;
    ArrayDirectory directory;
    NpzStream *self = ARENA_NEW(arena, NpzStream, 1);
    if (!self || !array_directory_read(arena, envelope->state.arrays, &directory))
        return NULL;
    *self = (NpzStream){
        {next_piece}, ARENA_NEW(arena, Member, directory.count), .count = directory.count};
    for (size_t k = 0; k < self->count; k++) {
        const char *name = file_name(arena, directory.views[k].array.name);
        if (!name || !self->members)
            return NULL;
        ArrayStream contents = array_stream(&directory.views[k], npy, envelope->data);
        uint64_t size = array_stream_length(&contents);
        self->members[k] = (Member){name, contents, self->central_offset, size, 0};
        self->central_offset += LOCAL_BYTES + strlen(name) + size + DESCRIPTOR_BYTES;
        self->central_size += CENTRAL_BYTES + strlen(name);
    }
    *length = self->count ? self->central_offset + self->central_size + END_BYTES : 22;
    return &self->stream;
}
