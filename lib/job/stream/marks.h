/* Writing the comments that frame a job. pipecam(7) describes them. */
#ifndef PC_STREAM_MARKS_H
#define PC_STREAM_MARKS_H

#include "job/stream/space.h"

#define PC_MARK ";pipecam:"
#define PC_CLOSING_MARK " " PC_MARK "close"
/* In a flattened job, the lines from here to the next layer are in machine coordinates. */
#define PC_OWN_CODE_COMMENT ";TYPE:CUSTOM"
#define PC_NORMAL_KEY "NORMAL:"
/* The ;TYPE: of outlines. All but the first need the mark of supports, which older releases refuse.
 */
#define PC_PART_TYPE "OUTLINE"
#define PC_SUPPORT_TYPE "SUPPORT-OUTLINE"
#define PC_INTERFACE_TYPE "INTERFACE-OUTLINE"
#define PC_FOOTING_TYPE "FOOTING-OUTLINE"
#define PC_OVERHANG_TYPE "OVERHANG-OUTLINE"
enum { PC_STREAM_VERSION = 1, PC_SUPPORTS_VERSION = 1 };

void pc_put_begin_mark(pc_buffer *out);
void pc_put_profile_marks(pc_buffer *out, const pc_profile_spec *spec);
/* For a job whose M3 lights MIG or a laser. Nothing for any other `mode`. */
void pc_put_torch_mark(pc_buffer *out, pc_tool_mode mode);
/* A shop's controller wants M2 or M30 last. The mark on its line makes the tools take it for a part
   of the end mark, so that jobs can still be joined. Nothing for a `code` of NULL. */
void pc_put_closing_code(pc_buffer *out, const char *code);
/* Only once everything has succeeded: this is what lets a machine move. */
void pc_put_end_mark(pc_buffer *out);
void pc_put_layer_marks(pc_buffer *out, long layer, double z_mm, double height_mm);
/* The normal of the surface under the ends of the moves that follow. */
void pc_put_normal_mark(pc_buffer *out, pc_vector normal);
/* False if the comment is no such mark. A damaged one gives NAN. */
bool pc_parse_normal_mark(pc_span comment, pc_vector *normal);

#endif
