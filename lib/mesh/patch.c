#include "mesh/patch.h"

#include <endian.h>

#define HEADING "pipecam patch "
enum { VERSION = 1, HEADER_BYTES = 80, COUNT_BYTES = 4 };

static void put_word(pc_buffer *out, const void *word)
{
    uint32_t bits;
    memcpy(&bits, word, sizeof bits);
    pc_put_bytes(out, &(uint32_t){htole32(bits)}, sizeof bits);
}

void pc_put_patch(pc_buffer *out, const pc_mesh *mesh, const pc_patch_mark *mark)
{
    size_t start = out->count;
    pc_put_number(out, HEADING, VERSION, 0);
    pc_put_number(out, mark->is_covered ? " covered top " : " open top ", mark->top_mm, 3);
    pc_put_format(out, "%*s", (int)(start + HEADER_BYTES - out->count), "");
    put_word(out, &(uint32_t){(uint32_t)mesh->count});
    PC_EACH (facet, mesh) {
        pc_vector normal = pc_unit3(pc_doubled_area(facet));
        for (int i = 0; i < 3; i++)
            put_word(out, &(float){(float)normal.at[i]});
        for (int i = 0; i < 9; i++)
            put_word(out, &facet->corner[i / 3][i % 3]);
        pc_put_bytes(out, "\0", 2);
    }
}

bool pc_peek_patch(pc_input *input, pc_patch_mark *mark)
{
    pc_span bytes = pc_input_peek(input, HEADER_BYTES + COUNT_BYTES + 1);
    pc_span header = {bytes.at, bytes.at + PC_MIN(pc_span_length(bytes), HEADER_BYTES)};
    if (pc_span_length(bytes) < HEADER_BYTES + COUNT_BYTES || !pc_take_prefix(&header, HEADING))
        return true;
    pc_place file = pc_in_file(input->name, 0);
    double version = 0, top_mm = 0;
    bool ok = pc_parse_real(pc_take_word(&header), &version) && version == VERSION;
    mark->is_covered |= !pc_span_is(pc_take_word(&header), "open");
    if (!ok || !pc_span_is(pc_take_word(&header), "top") ||
        !pc_parse_real(pc_take_word(&header), &top_mm))
        return pc_fail(input->report, file, "patch",
                       "this patch's header is damaged, or needs a newer pipecam");
    mark->top_mm = mark->is_patch ? fmax(mark->top_mm, top_mm) : top_mm;
    mark->is_patch = true;
    return pc_span_length(bytes) > HEADER_BYTES + COUNT_BYTES ||
           memcmp(bytes.at + HEADER_BYTES, &(uint32_t){0}, COUNT_BYTES) != 0 ||
           pc_fail(input->report, file, "empty", "the patch is empty: there is nothing to repair");
}
