#include "math/mesh/patch.h"

#include <endian.h>

#include "base/crc.h"

#define HEADING "pipecam patch "
enum { HEADER_BYTES = 80, COUNT_BYTES = 4, RECORD_BYTES = 50, SPARE_BYTES = 2 };
enum { PART_LINE_BYTES = 64, MAX_NOTE_BYTES = 1 << 20 };

static void put_word(pc_buffer *out, const void *word)
{
    uint32_t bits;
    memcpy(&bits, word, sizeof bits);
    pc_put_bytes(out, &(uint32_t){htole32(bits)}, sizeof bits);
}

size_t pc_room_for_obstacles(const pc_mesh *mesh)
{
    size_t room = PC_MIN(SPARE_BYTES * mesh->count, MAX_NOTE_BYTES);
    return room > PART_LINE_BYTES ? room - PART_LINE_BYTES : 0;
}

void pc_put_patch(pc_buffer *out, const pc_mesh *mesh, const pc_patch_header *header)
{
    pc_buffer notes = {0};
    if (header->part_volume_mm3 >= 1 && header->part_area_mm2 >= 1 && pc_room_for_obstacles(mesh)) {
        pc_put_number(&notes, "part ", header->part_volume_mm3, 0);
        pc_put_number(&notes, " ", header->part_area_mm2, 0);
        pc_put(&notes, "\n");
    }
    pc_put_bytes(&notes, header->obstacles.at, header->obstacles.count);
    size_t start = out->count, written = 0;
    pc_put_number(out, HEADING, PC_PATCH_VERSION, 0);
    pc_put_number(out, header->is_covered ? " covered top " : " open top ", header->top_mm, 3);
    pc_put_format(out, " notes %zu %u", notes.count, pc_crc32(0, notes.at, notes.count));
    pc_put_format(out, "%*s", (int)(start + HEADER_BYTES - out->count), "");
    put_word(out, &(uint32_t){(uint32_t)mesh->count});
    PC_EACH (facet, mesh) {
        pc_vector normal = pc_unit3(pc_doubled_area(facet));
        for (int i = 0; i < 3; i++)
            put_word(out, &(float){(float)normal.at[i]});
        for (int i = 0; i < 9; i++)
            put_word(out, &facet->corner[i / 3][i % 3]);
        for (int i = 0; i < SPARE_BYTES; i++, written++)
            pc_put_bytes(out, written < notes.count ? &notes.at[written] : "", 1);
    }
    PC_FREE(&notes);
}

static bool peek_notes(pc_input *input, size_t count, double crc, pc_patch_header *header)
{
    size_t first = HEADER_BYTES + COUNT_BYTES, wanted = first + (count + 1) / 2 * RECORD_BYTES;
    pc_span bytes = pc_input_peek(input, wanted);
    pc_buffer notes = {0};
    for (size_t i = 0; pc_span_length(bytes) >= wanted && i < count; i++)
        PC_PUSH(&notes, bytes.at[first + (i / 2 + 1) * RECORD_BYTES - SPARE_BYTES + i % 2]);
    bool ok = notes.count == count && pc_crc32(0, notes.at, notes.count) == crc;
    pc_span text = pc_span_of(pc_buffer_text(&notes));
    double part[2] = {0};
    if (ok && pc_take_prefix(&text, "part ")) {
        ok = pc_parse_reals(pc_take_field(&text, '\n'), ' ', part, 2);
        header->part_volume_mm3 = part[0];
        header->part_area_mm2 = part[1];
    }
    pc_put_span(&header->obstacles, text);
    PC_FREE(&notes);
    return ok || pc_fail(input->report, pc_in_file(input->name, 0), "patch",
                         "this patch is cut short or has been edited, and no longer tells where "
                         "the part is; make it again with scan-diff");
}

bool pc_peek_patch(pc_input *input, pc_patch_header *header)
{
    pc_span bytes = pc_input_peek(input, HEADER_BYTES + COUNT_BYTES + 1);
    pc_span text = {bytes.at, bytes.at + PC_MIN(pc_span_length(bytes), HEADER_BYTES)};
    if (pc_span_length(bytes) < HEADER_BYTES + COUNT_BYTES || !pc_take_prefix(&text, HEADING))
        return true;
    pc_place file = pc_in_file(input->name, 0);
    double version = 0, top_mm = 0, notes[2] = {0};
    bool ok = pc_parse_real(pc_take_word(&text), &version) &&
              (version == 1 || version == PC_PATCH_VERSION);
    header->is_covered |= !pc_span_is(pc_take_word(&text), "open");
    ok =
        ok && pc_span_is(pc_take_word(&text), "top") && pc_parse_real(pc_take_word(&text), &top_mm);
    if (ok && version > 1)
        ok = pc_span_is(pc_take_word(&text), "notes") &&
             pc_parse_reals(pc_trim(text), ' ', notes, 2) && notes[0] >= 0 &&
             notes[0] <= MAX_NOTE_BYTES;
    if (!ok)
        return pc_fail(input->report, file, "patch",
                       "this patch's header is damaged, or needs a newer pipecam");
    header->top_mm = header->version ? fmax(header->top_mm, top_mm) : top_mm;
    header->version = (int)version;
    if (pc_span_length(bytes) == HEADER_BYTES + COUNT_BYTES &&
        memcmp(bytes.at + HEADER_BYTES, &(uint32_t){0}, COUNT_BYTES) == 0)
        return pc_fail(input->report, file, "empty",
                       "the patch is empty: there is nothing to repair");
    return peek_notes(input, (size_t)notes[0], notes[1], header);
}
