#include "machine/monitor/quality/frame.h"

#include <ctype.h>
#include <math.h>
#include <png.h>

#include "base/text/number.h"

#define PNG_MARK "\x89PNG\r\n\x1a\n"
#define WRONG_SIZE "each side of a frame must have 16 to 4096 pixels"
enum { MARK_BYTES = sizeof PNG_MARK - 1, CHUNK_FRAME_BYTES = 12, LONGEST_HEADER_BYTES = 4096 };

static pc_frame_status refuse(pc_frame_image *frame, const char *problem)
{
    frame->problem = problem;
    return PC_FRAME_DAMAGED;
}

static bool set_size(pc_frame_image *frame, double width, double height)
{
    if (fmin(width, height) < PC_MIN_FRAME_PX || fmax(width, height) > PC_MAX_FRAME_PX)
        return false;
    frame->width = (int)width;
    frame->height = (int)height;
    frame->grey.count = (size_t)frame->width * (size_t)frame->height;
    PC_RESERVE(&frame->grey, frame->grey.count);
    return true;
}

/* A number counts only once the blank after it has come, which is taken too. */
static pc_frame_status take_number(pc_frame_image *frame, pc_span *rest, double *value)
{
    while (rest->at < rest->end && (isspace((uint8_t)*rest->at) || *rest->at == '#')) {
        if (*rest->at++ != '#')
            continue;
        pc_span comment = pc_trim(pc_take_field(rest, '\n'));
        double time_s = NAN;
        if (pc_take_prefix(&comment, "time_s") && pc_parse_real(pc_trim(comment), &time_s))
            frame->time_s = time_s;
    }
    for (*value = 0; rest->at < rest->end && pc_is_digit(*rest->at); rest->at++)
        *value = *value * 10 + (*rest->at - '0');
    if (rest->at == rest->end)
        return PC_FRAME_PARTIAL;
    return isspace((uint8_t)*rest->at++) ? PC_FRAME_WHOLE
                                         : refuse(frame, "this PGM has a damaged number");
}

static pc_frame_status take_pgm(pc_frame_image *frame, pc_span *rest)
{
    bool is_text = rest->at[1] == '2';
    const char *start = rest->at;
    double header[3];
    rest->at += 2;
    for (int i = 0; i < 3; i++) {
        pc_frame_status status = take_number(frame, rest, &header[i]);
        if (rest->at - start > LONGEST_HEADER_BYTES)
            return refuse(frame, "this PGM's header is over the limit of 4096 bytes");
        if (status != PC_FRAME_WHOLE)
            return status;
    }
    if (header[2] < 1 || header[2] > UINT16_MAX)
        return refuse(frame, "this PGM's white must be from 1 to 65535");
    if (!set_size(frame, header[0], header[1]))
        return refuse(frame, WRONG_SIZE);
    size_t depth = header[2] > UINT8_MAX ? 2 : 1;
    if (pc_span_length(*rest) < frame->grey.count * depth)
        return PC_FRAME_PARTIAL;
    double scale = UINT8_MAX / header[2];
    PC_EACH (pixel, &frame->grey) {
        double value = 0;
        pc_frame_status status = is_text ? take_number(frame, rest, &value) : PC_FRAME_WHOLE;
        if (status != PC_FRAME_WHOLE)
            return status;
        for (size_t i = 0; !is_text && i < depth; i++)
            value = value * (UINT8_MAX + 1) + (uint8_t)*rest->at++;
        *pixel = (uint8_t)PC_MIN(value * scale + 0.5, UINT8_MAX);
    }
    return PC_FRAME_WHOLE;
}

/* Only the lengths of its chunks tell where a PNG ends. */
static pc_frame_status take_png(pc_frame_image *frame, pc_span *rest)
{
    size_t length = MARK_BYTES;
    for (bool has_ended = false; !has_ended;) {
        if (pc_span_length(*rest) < length + CHUNK_FRAME_BYTES)
            return PC_FRAME_PARTIAL;
        has_ended = memcmp(rest->at + length + 4, "IEND", 4) == 0;
        length += CHUNK_FRAME_BYTES +
                  (has_ended ? 0 : (size_t)png_get_uint_32((png_const_bytep)rest->at + length));
        if (length > PC_MAX_FRAME_BYTES)
            return refuse(frame, "this PNG is damaged, or over the limit of 64 MiB");
    }
    png_image image = {.version = PNG_IMAGE_VERSION};
    bool opens = png_image_begin_read_from_memory(&image, rest->at, length),
         fits = opens && set_size(frame, image.width, image.height);
    image.format = PNG_FORMAT_GRAY;
    image.flags |= PNG_IMAGE_FLAG_16BIT_sRGB;
    bool ok = fits && png_image_finish_read(&image, &(png_color){0}, frame->grey.at, 0, NULL);
    png_image_free(&image);
    rest->at += length;
    return ok ? PC_FRAME_WHOLE : refuse(frame, opens && !fits ? WRONG_SIZE : "this PNG is damaged");
}

static bool may_start_frame(pc_span bytes)
{
    size_t length = pc_span_length(bytes);
    if (*bytes.at != 'P')
        return memcmp(bytes.at, PNG_MARK, PC_MIN(length, MARK_BYTES)) == 0;
    return length < 3 ||
           ((bytes.at[1] == '5' || bytes.at[1] == '2') && isspace((uint8_t)bytes.at[2]));
}

pc_frame_status pc_take_frame(pc_frame_image *frame, pc_span *bytes)
{
    while (bytes->at < bytes->end && isspace((uint8_t)*bytes->at))
        bytes->at++;
    if (pc_span_length(*bytes) < MARK_BYTES)
        return PC_FRAME_PARTIAL;
    pc_span rest = *bytes;
    frame->time_s = NAN;
    pc_frame_status status = !may_start_frame(rest)
                                 ? refuse(frame, "this is neither PGM nor PNG; give ffmpeg -f "
                                                 "image2pipe -c:v pgm")
                             : *rest.at == 'P' ? take_pgm(frame, &rest)
                                               : take_png(frame, &rest);
    if (status == PC_FRAME_PARTIAL && pc_span_length(*bytes) > PC_MAX_FRAME_BYTES)
        status = refuse(frame, "this frame is over the limit of 64 MiB");
    if (status == PC_FRAME_WHOLE)
        *bytes = rest;
    if (status == PC_FRAME_DAMAGED)
        for (bytes->at++; bytes->at < bytes->end && !may_start_frame(*bytes);)
            bytes->at++;
    return status;
}
