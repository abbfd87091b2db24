/* Containers: gzip, Prusa's binary G-code, and the ZIP archives in which slicers send G-code.

   A container is unpacked whole, into an unnamed file in $TMPDIR, before any of it is read. Memory
   stays bounded, and nobody acts on bytes whose checksum is still to come. */
#ifndef PC_TEXT_UNPACK_H
#define PC_TEXT_UNPACK_H

#include <zip.h>

#include "base/text/output.h"

/* Real programs and meshes grow 3 to 20 times, and a decompression bomb 1000 times. The ratio is
   judged only from a size that takes about a second to reach. */
enum { PC_MAX_UNPACKED_MIB = 2048, PC_MAX_GROWTH = 100, PC_ANY_GROWTH_MIB = 256 };
enum { PC_MIB_SHIFT = 20, PC_CHUNK_BYTES = 1 << 16 };

typedef struct {
    pc_input *input;
    pc_output spool;
    uint64_t packed_bytes, unpacked_bytes;
    uint64_t decoded_bytes; /* of a stage between the two, to which the limits apply too */
    double outer_growth;    /* of the containers around this one */
} pc_unpacker;

/* These replace the rest of the input by its contents, if it starts as a container does, and set
   `failed` if they cannot. The first leaves all but gzip, since a 3MF may also be a mesh. */
void pc_unpack_gzip(pc_input *input);
void pc_unpack_text(pc_input *input);

bool pc_is_zip(pc_span start);
bool pc_is_bgcode(pc_span start);
/* Either of those, or gzip. */
bool pc_is_container(pc_span start);
/* The number of G-code programs in a slicer's archive. */
size_t pc_count_plates(zip_t *archive);

/* The formats, and what they share. */
bool pc_inflate_gzip(pc_unpacker *unpacker);
bool pc_decode_bgcode(pc_unpacker *unpacker);
bool pc_extract_plate(pc_unpacker *unpacker);

void pc_skip_packed(pc_unpacker *unpacker, size_t bytes);
/* Checks the limits. */
bool pc_put_unpacked(pc_unpacker *unpacker, const void *bytes, size_t count);
/* Says nothing if reading has failed, since that is the cause. */
#define pc_refuse_packed(unpacker, ...)                                                            \
    (!(unpacker)->input->failed &&                                                                 \
     pc_fail((unpacker)->input->report, pc_in_file((unpacker)->input->name, 0), __VA_ARGS__))

#endif
