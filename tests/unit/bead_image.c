/* Frames as they arrive, and beads of known size drawn without the simulator. */
#include "machine/monitor/quality/bead_image.h"

#include <png.h>

#include "base/text/output.h"
#include "tests/unit/test.h"

enum { SIDE = 160, SUBPIXELS = 4 };
static const pc_camera CAMERA = {.pixel_mm = 0.03, .bead_level_pct = 60, .part_level_pct = 25};

typedef struct {
    double angle, width_mm, ledge_mm, gap_share;
} scene;

/* The part lies on one side of the bead, and stands out on the other by the ledge. */
static double level_at(const scene *shown, double x_mm, double y_mm)
{
    double along = x_mm * cos(shown->angle) + y_mm * sin(shown->angle),
           across = y_mm * cos(shown->angle) - x_mm * sin(shown->angle);
    return fabs(across) < shown->width_mm / 2 && fmod(along + 70, 0.7) >= 0.7 * shown->gap_share
               ? 215
           : across < shown->width_mm / 2 + shown->ledge_mm ? 105
                                                            : 25;
}

static pc_bead_measurement look_at(scene shown, bool is_dark)
{
    static uint8_t grey[SIDE * SIDE];
    for (int i = 0; i < SIDE * SIDE; i++) {
        double level = random_real(-8, 8);
        int column = i % SIDE - SIDE / 2, row = i / SIDE - SIDE / 2;
        for (int right = 0; right < SUBPIXELS; right++)
            for (int down = 0; down < SUBPIXELS; down++)
                level += level_at(&shown, (column + (right + 0.5) / SUBPIXELS) * CAMERA.pixel_mm,
                                  (row + (down + 0.5) / SUBPIXELS) * CAMERA.pixel_mm) /
                         (SUBPIXELS * SUBPIXELS);
        grey[i] = (uint8_t)(is_dark ? UINT8_MAX - level : level);
    }
    pc_camera camera = CAMERA;
    camera.bead_is_dark = is_dark;
    return pc_measure_bead(&(pc_frame_image){SIDE, SIDE, .grey.at = grey}, &camera);
}

TEST(a_frame_gives_a_beads_width_gaps_and_edge_in_any_direction)
{
    for (int trial = 0; trial < 30; trial++) {
        scene shown = {random_real(0, PC_TAU), random_real(0.25, 0.8), random_real(0, 0.9), 0};
        pc_bead_measurement measured = look_at(shown, trial % 2);
        /* A ledge of a pixel or two blurs into the bead. */
        CHECK_NEAR(measured.width_mm, shown.width_mm, shown.ledge_mm < 0.1 ? 0.03 : 0.01);
        CHECK_NEAR(measured.shift_mm, shown.ledge_mm, 0.05);
        CHECK(isnan(measured.far_edge_mm));
        CHECK_NEAR(measured.edge_reach_mm, 2 - shown.width_mm / 2, 0.08);
        CHECK_NEAR(measured.gaps_pct, 0, 0);
        shown = (scene){shown.angle, 0.35, 0, random_real(0.2, 0.6)};
        CHECK_NEAR(look_at(shown, false).gaps_pct, 100 * shown.gap_share, 6);
    }
    CHECK_NEAR(look_at((scene){0, 0.4, 0, 1}, false).gaps_pct, 100, 0);
    CHECK(isnan(look_at((scene){0, 9, 0, 0}, false).width_mm));
}

static uint8_t pattern(int i)
{
    return (uint8_t)(i * 37 % 256);
}

/* The same picture in each form, with a damaged one between them. */
static void put_stream(pc_buffer *out)
{
    uint8_t grey[20 * 16], png[1024];
    for (int i = 0; i < 20 * 16; i++)
        grey[i] = pattern(i);
    pc_put(out, "P5\n# time_s 1.5\n20 16\n255\n");
    pc_put_bytes(out, (const char *)grey, sizeof grey);
    pc_put(out, "P5 20 16 65535\n");
    for (int i = 0; i < 2 * 20 * 16; i++)
        pc_put_bytes(out, (const char *)&grey[i / 2], 1);
    pc_put(out, "P5\n99999 16\n255\nrubbish\nP2\r\n20 16\r\n255\r\n");
    for (int i = 0; i < 20 * 16; i++)
        pc_put_format(out, "%d\r\n", grey[i]);
    png_alloc_size_t size = sizeof png;
    png_image image = {.version = PNG_IMAGE_VERSION, .width = 20, .height = 16};
    CHECK(png_image_write_to_memory(&image, png, &size, 0, grey, 0, NULL));
    pc_put_bytes(out, (const char *)png, size);
}

TEST(frames_read_alike_in_every_form_however_the_pipe_splits_them)
{
    pc_buffer stream = {0};
    pc_frame_image frame = {0};
    put_stream(&stream);
    for (int trial = 0; trial < 50; trial++) {
        int whole = 0, damaged = 0;
        pc_span come = {stream.at, stream.at};
        while (come.end < stream.at + stream.count) {
            long more = random_whole(1, 1 + trial * trial);
            come.end += PC_MIN(more, stream.at + stream.count - come.end);
            for (pc_frame_status status;
                 (status = pc_take_frame(&frame, &come)) != PC_FRAME_PARTIAL;) {
                damaged += status == PC_FRAME_DAMAGED;
                if (status == PC_FRAME_DAMAGED)
                    continue;
                CHECK(frame.width == 20 && frame.height == 16);
                CHECK(whole++ ? isnan(frame.time_s) : frame.time_s == 1.5);
                for (int i = 0; i < 20 * 16; i++)
                    CHECK(frame.grey.at[i] == pattern(i));
            }
        }
        CHECK(whole == 4 && damaged >= 1);
    }
    PC_FREE(&frame.grey);
    PC_FREE(&stream);
}
