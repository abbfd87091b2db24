#include "job/post/path.h"

#include "base/text/digits.h"

#define MIN_MOVE_MM 0.002
#define XY_STEPS_PER_MM 1e3
#define E_STEP_MM 1e-5
/* So that outlines are a valid program. */
#define OUTLINE_FEED_MM_MIN 600
enum { XY_DECIMALS = 3, Z_DECIMALS = 4, E_DECIMALS = 5 };

void pc_start_path(pc_path_writer *writer, const pc_post *post)
{
    writer->post = post;
    writer->at = pc_xyz(INFINITY, INFINITY, NAN);
    writer->feed_mm_min = NAN;
}

static double flat_distance_sq(const pc_path_writer *writer, double x, double y)
{
    return pc_distance_sq((pc_point){writer->at.x, writer->at.y}, (pc_point){x, y});
}

bool pc_is_elsewhere(const pc_path_writer *writer, pc_point to)
{
    return !(flat_distance_sq(writer, to.x, to.y) < MIN_MOVE_MM * MIN_MOVE_MM);
}

/* A blank, a letter and a number in units of its last decimal, which must fit eight digits. */
static inline char *format_word(char *to, char letter, int64_t units, int decimals)
{
    to[0] = ' ';
    to[1] = letter;
    return pc_format_eight_digits(to + 2, units, decimals);
}

static inline void put_xy(pc_path_writer *writer, pc_post_code code, double x, double y)
{
    pc_buffer *out = writer->out;
    writer->at.x = x;
    writer->at.y = y;
    if (writer->post->needs_points ||
        !pc_fits_eight_digits((fabs(x) + fabs(y)) * XY_STEPS_PER_MM, XY_DECIMALS)) {
        pc_put_code(out, code);
        pc_put_length(out, writer->post, 'X', x, XY_DECIMALS);
        pc_put_length(out, writer->post, 'Y', y, XY_DECIMALS);
        return;
    }
    PC_RESERVE(out, out->count + 3 * (size_t)PC_NUMBER_BYTES);
    char *text = out->at, *to = text + out->count;
    /* G0 and G1 are equally long. */
    memcpy(to, pc_spelling(code), 2);
    to = format_word(to + 2, 'X', pc_round(x * XY_STEPS_PER_MM), XY_DECIMALS);
    out->count = (size_t)(format_word(to, 'Y', pc_round(y * XY_STEPS_PER_MM), XY_DECIMALS) - text);
}

static void put_z(pc_path_writer *writer, double z_mm)
{
    pc_put_length(writer->out, writer->post, 'Z', writer->at.z = z_mm, Z_DECIMALS);
}

static inline void end_move(pc_path_writer *writer, double feed_mm_min)
{
    if (feed_mm_min != writer->feed_mm_min)
        pc_put_word(writer->out, 'F', feed_mm_min, feed_mm_min < 100);
    writer->feed_mm_min = feed_mm_min;
    pc_put(writer->out, "\n");
}

/* A rapid repeats its F, since only some controllers carry one over from the line before. */
static void end_rapid(pc_path_writer *writer, double feed_mm_min)
{
    if (feed_mm_min > 0) {
        writer->feed_mm_min = 0;
        end_move(writer, feed_mm_min);
    } else {
        pc_put(writer->out, "\n");
    }
}

/* Error diffusion: what rounding withholds from one move is added to the next. */
static void put_flow(pc_path_writer *writer, double length_mm, double flow_mm3_mm)
{
    double wanted_mm = writer->unsent_e_mm + length_mm * (flow_mm3_mm / writer->filament_mm2);
    int64_t steps = PC_MAX(pc_round(wanted_mm * (1 / E_STEP_MM)), 1);
    writer->unsent_e_mm = wanted_mm - (double)steps * E_STEP_MM;
    pc_buffer *out = writer->out;
    PC_RESERVE(out, out->count + PC_NUMBER_BYTES);
    if (pc_fits_eight_digits((double)steps, E_DECIMALS))
        out->count = (size_t)(format_word(out->at + out->count, 'E', steps, E_DECIMALS) - out->at);
    else
        pc_put_word(out, 'E', (double)steps * E_STEP_MM, E_DECIMALS);
}

void pc_post_point(pc_path_writer *writer, const pc_path_point *point)
{
    static const char *const roles[] = {
        [PC_SKIRT] = ";TYPE:SKIRT\n",
        [PC_BRIM] = ";TYPE:BRIM\n",
        [PC_SUPPORT] = ";TYPE:SUPPORT\n",
        [PC_SUPPORT_INTERFACE] = ";TYPE:SUPPORT-INTERFACE\n",
        [PC_INNER_WALL] = ";TYPE:WALL-INNER\n",
        [PC_OUTER_WALL] = ";TYPE:WALL-OUTER\n",
        [PC_OVERHANG_WALL] = ";TYPE:WALL-OVERHANG\n",
        [PC_THIN_WALL] = ";TYPE:RIB\n",
        [PC_BRIDGE] = ";TYPE:BRIDGE\n",
        [PC_SOLID_FILL] = ";TYPE:SOLID\n",
        [PC_SPARSE_FILL] = ";TYPE:FILL\n",
    };
    double length_sq = pc_distance3_sq(writer->at, point->at);
    if (length_sq < MIN_MOVE_MM * MIN_MOVE_MM)
        return;
    if (writer->role != (int)point->role)
        pc_put(writer->out, roles[point->role]);
    writer->role = (int)point->role;
    put_xy(writer, PC_POST_LINE, point->at.x, point->at.y);
    if (point->at.z != writer->at.z)
        put_z(writer, point->at.z);
    if (writer->filament_mm2 > 0)
        put_flow(writer, sqrt(length_sq), point->flow_mm3_mm);
    end_move(writer, point->feed_mm_min);
}

void pc_post_lift(pc_path_writer *writer, double z_mm, double feed_mm_min)
{
    if (z_mm == writer->at.z)
        return;
    pc_put_code(writer->out, PC_POST_RAPID);
    put_z(writer, z_mm);
    end_rapid(writer, feed_mm_min);
}

void pc_post_traverse(pc_path_writer *writer, pc_point to, double feed_mm_min)
{
    put_xy(writer, PC_POST_RAPID, to.x, to.y);
    end_rapid(writer, feed_mm_min);
}

void pc_post_extrusion(pc_path_writer *writer, double e_mm, double feed_mm_min)
{
    pc_put_code(writer->out, PC_POST_LINE);
    pc_put_word(writer->out, 'E', e_mm, E_DECIMALS);
    end_move(writer, feed_mm_min);
}

void pc_post_outline(pc_buffer *out, pc_ring ring, double z_mm)
{
    pc_path_writer writer = {.out = out, .post = pc_get_post(PC_ANY_DIALECT)};
    put_xy(&writer, PC_POST_RAPID, ring.at[0].x, ring.at[0].y);
    put_z(&writer, z_mm);
    end_rapid(&writer, 0);
    for (size_t i = 0; i < ring.count; i++) {
        pc_point to = pc_ring_next(ring, i);
        put_xy(&writer, PC_POST_LINE, to.x, to.y);
        end_move(&writer, OUTLINE_FEED_MM_MIN);
    }
}
