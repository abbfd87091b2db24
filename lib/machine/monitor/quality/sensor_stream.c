#include "machine/monitor/quality/sensor_stream.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/crc.h"
#include "core/gcode/block.h"

#define UNIX_TIME_FROM_S 1e9
#define GRAVITY_SETTLES_READINGS 200.0
#define VIBRATION_WINDOW_S 0.2
#define FARTHEST_AHEAD_S 2.0
enum { READ_BYTES = 1 << 16, MAX_WARNINGS = 3, MAX_WAITING_ROWS = 20000, MAX_TITLES = 100 };
enum { TIME, FILAMENT, WIDTH, GAPS, SHIFT, FAR_EDGE, EDGE_REACH, AX, AY, AZ };
static const char *const KEYS[PC_SENSOR_COLUMNS] = {
    "time_s",      "filament_mm",   "width_mm", "gaps_pct", "shift_mm",
    "far_edge_mm", "edge_reach_mm", "ax",       "ay",       "az"};
static const char *const COLUMNS[PC_SENSOR_COLUMNS] = {
    "time|timestamp|t", "filament|encoder", "width|bead_width", "gaps",       "shift|edge_shift",
    "far_edge",         "edge_reach",       "ax|accel_x",       "ay|accel_y", "az|accel_z"};

static double unix_now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

/* A file in UTF-16 or UTF-32 was saved by an editor, so it no longer grows. */
static bool decode_whole(pc_sensor_stream *stream)
{
    char start[4];
    if (pread(stream->fd, start, sizeof start, 0) != sizeof start ||
        !pc_wide_encoding((pc_span){start, start + sizeof start}))
        return true;
    pc_input input;
    pc_input_attach(&input, stream->fd, stream->name, stream->report);
    pc_input_begin_text(&input);
    pc_put_span(&stream->bytes, pc_input_peek(&input, SIZE_MAX));
    pc_put(&stream->bytes, "\n");
    pc_input_close(&input);
    return !input.failed;
}

bool pc_open_sensor_stream(pc_sensor_stream *stream, const char *path, const pc_camera *camera,
                           pc_report *report)
{
    struct stat about;
    *stream = (pc_sensor_stream){path, camera, report, -1, .table.file = path};
    /* Opened for writing too, a named pipe outlasts its writers. */
    if (stat(path, &about) == 0)
        stream->fd = open(path, (S_ISFIFO(about.st_mode) ? O_RDWR : O_RDONLY) | O_NONBLOCK |
                                    O_NOCTTY | O_CLOEXEC);
    if (stream->fd < 0 || S_ISDIR(about.st_mode))
        return pc_fail(report, pc_in_file(path, 0), "io", "cannot open it: %s",
                       strerror(stream->fd < 0 ? errno : EISDIR));
    stream->is_file = S_ISREG(about.st_mode);
    return !stream->is_file || camera || decode_whole(stream);
}

void pc_close_sensor_stream(pc_sensor_stream *stream)
{
    if (stream->name && stream->fd >= 0)
        close(stream->fd);
    PC_FREE(&stream->bytes);
    PC_FREE(&stream->rows);
    PC_FREE(&stream->frame.grey);
    pc_free_csv(&stream->table);
}

static void warn(pc_sensor_stream *stream, const char *problem)
{
    if (++stream->warnings <= MAX_WARNINGS)
        pc_warn(stream->report, pc_in_file(stream->name, stream->number), "sensor", "%s%s", problem,
                stream->warnings == MAX_WARNINGS ? "; further warnings are suppressed" : "");
}

static void keep_row(pc_sensor_stream *stream, pc_sensor_row row)
{
    bool has_time = !isnan(row.values[TIME]);
    row.has_unix_time = !has_time || row.values[TIME] > UNIX_TIME_FROM_S;
    row.time_s = has_time ? row.values[TIME]
                          : unix_now_s() - (stream->camera ? stream->camera->frame_delay_s : 0);
    stream->rows_read++;
    if (stream->rows.count < MAX_WAITING_ROWS)
        PC_PUSH(&stream->rows, row);
}

/* A frame that repeats exactly comes from a frozen camera. */
static bool take_frame(pc_sensor_stream *stream, pc_span *rest)
{
    const pc_frame_image *frame = &stream->frame;
    pc_frame_status status = pc_take_frame(&stream->frame, rest);
    stream->number += status != PC_FRAME_PARTIAL;
    if (status == PC_FRAME_DAMAGED)
        warn(stream, frame->problem);
    if (status != PC_FRAME_WHOLE)
        return status == PC_FRAME_DAMAGED;
    uint32_t crc =
        pc_crc32(0, frame->grey.at + frame->height / 2 * frame->width, (size_t)frame->width * 2);
    pc_bead_measurement measured = crc == stream->last_crc
                                       ? (pc_bead_measurement){NAN, NAN, NAN, NAN, NAN}
                                       : pc_measure_bead(frame, stream->camera);
    stream->last_crc = crc;
    double time_s = isnan(frame->time_s) && stream->is_file
                        ? (double)(stream->number - 1) / stream->camera->frame_hz
                        : frame->time_s;
    keep_row(stream, (pc_sensor_row){.values = {time_s, NAN, measured.width_mm, measured.gaps_pct,
                                                measured.shift_mm, measured.far_edge_mm,
                                                measured.edge_reach_mm, NAN, NAN, NAN}});
    return true;
}

static void take_object(pc_sensor_stream *stream, pc_span line)
{
    cJSON *object = cJSON_ParseWithLength(line.at, pc_span_length(line));
    pc_sensor_row row = {0};
    bool is_known = false, has_text = false;
    for (int i = 0; i < PC_SENSOR_COLUMNS; i++) {
        const cJSON *item = cJSON_GetObjectItem(object, KEYS[i]);
        row.values[i] = cJSON_GetNumberValue(item);
        has_text |=
            cJSON_IsString(item) && !pc_parse_real(pc_span_of(item->valuestring), &row.values[i]);
        is_known |= item && i != TIME;
    }
    if (has_text)
        warn(stream, "this line has text for a number, and is skipped");
    else if (is_known)
        keep_row(stream, row);
    else
        warn(stream, object ? "this line has no key that gwatch knows, and is skipped"
                            : "this line is damaged JSON, and is skipped");
    cJSON_Delete(object);
}

/* A title, such as "Encoder log", may pass for the header until the real one comes. */
static void find_header(pc_sensor_stream *stream, pc_span line)
{
    pc_csv table = {.file = stream->name};
    int columns[PC_SENSOR_COLUMNS];
    bool is_known = false;
    pc_begin_rows(&table, line);
    for (int i = 0; i < PC_SENSOR_COLUMNS; i++) {
        columns[i] = pc_find_column(&table, COLUMNS[i]);
        is_known |= columns[i] >= 0 && i != TIME;
    }
    if (is_known) {
        stream->table = table;
        memcpy(stream->columns, columns, sizeof columns);
    } else if (stream->number == MAX_TITLES) {
        warn(stream, "no header has named filament_mm, ax, width_mm, gaps_pct or shift_mm");
    }
}

static void take_row(pc_sensor_stream *stream, pc_span line)
{
    double cells[PC_MAX_COLUMNS];
    pc_sensor_row row = {0};
    uint64_t texts = pc_split_row(&stream->table, line, cells);
    bool is_damaged = false, is_empty = true;
    for (int i = 0; i < PC_SENSOR_COLUMNS; i++) {
        int column = stream->columns[i];
        row.values[i] = column < 0 ? (double)NAN : cells[column];
        is_damaged |= column >= 0 && (texts >> column & 1);
        is_empty &= isnan(row.values[i]);
    }
    if (is_damaged && !stream->rows_read && pc_take_units_row(&stream->table, line))
        return;
    if (is_damaged && is_empty && !stream->rows_read)
        find_header(stream, line);
    else if (is_damaged)
        warn(stream, "this row has text for a number, too many cells or an ambiguous 1,200, and "
                     "is skipped");
    else if (!is_empty)
        keep_row(stream, row);
}

static bool take_line(pc_sensor_stream *stream, pc_span *rest, bool may_be_unended)
{
    rest->at += stream->follows_cr && rest->at < rest->end && *rest->at == '\n';
    const char *end = rest->at;
    while (end < rest->end && *end != '\n' && *end != '\r')
        end++;
    bool is_endless = end - rest->at > PC_MAX_LINE_BYTES;
    stream->follows_cr &= rest->at == rest->end;
    if (end == rest->end && !is_endless && !(may_be_unended && end > rest->at))
        return false;
    pc_span line = {rest->at, end};
    stream->follows_cr = end < rest->end && *end == '\r';
    rest->at = end + (end < rest->end);
    stream->number++;
    pc_take_prefix(&line, PC_UTF8_MARK);
    pc_span text = pc_trim(line);
    if (is_endless)
        warn(stream, "this line is over the limit of 1 MiB, and is skipped");
    else if (text.at < text.end && *text.at == '{')
        take_object(stream, text);
    else if (!stream->table.has_header)
        find_header(stream, text);
    else
        take_row(stream, line);
    return true;
}

static bool read_more(pc_sensor_stream *stream)
{
    pc_buffer *bytes = &stream->bytes;
    PC_RESERVE(bytes, bytes->count + READ_BYTES);
    bytes->count -= stream->taken;
    if (stream->taken)
        memmove(bytes->at, bytes->at + stream->taken, bytes->count);
    stream->taken = 0;
    ssize_t got = read(stream->fd, bytes->at + bytes->count, READ_BYTES);
    bytes->count += (size_t)PC_MAX(got, 0);
    if (!stream->is_file && (got == 0 || (got < 0 && errno != EAGAIN && errno != EINTR))) {
        close(stream->fd);
        stream->fd = -1;
    }
    return got > 0;
}

/* A saved file's last line may lack its end; a growing file's may be half written. */
static bool has_stopped_growing(const pc_sensor_stream *stream)
{
    struct stat about;
    return stream->is_file && stream->taken < stream->bytes.count &&
           fstat(stream->fd, &about) == 0 &&
           unix_now_s() - (double)about.st_mtim.tv_sec > FARTHEST_AHEAD_S;
}

static bool take_one(pc_sensor_stream *stream)
{
    for (bool has_more = true;; has_more = stream->fd >= 0 && read_more(stream)) {
        if (!stream->bytes.at)
            continue;
        pc_span rest = {stream->bytes.at + stream->taken, stream->bytes.at + stream->bytes.count};
        bool took = stream->camera
                        ? has_more && take_frame(stream, &rest)
                        : take_line(stream, &rest, !has_more && has_stopped_growing(stream));
        stream->taken = (size_t)(rest.at - stream->bytes.at);
        if (took || !has_more)
            return took;
    }
}

void pc_drain_sensor_stream(pc_sensor_stream *stream)
{
    /* A writer that never pauses must not keep the loop from its telemetry. */
    for (double until_s = unix_now_s() + VIBRATION_WINDOW_S / 4;
         !stream->is_file && unix_now_s() < until_s && take_one(stream);)
        continue;
}

static cJSON *add_reading(cJSON *sample, double time_s)
{
    cJSON *list = cJSON_GetObjectItemCaseSensitive(sample, "readings"),
          *reading =
              pc_json_append_object(list ? list : cJSON_AddArrayToObject(sample, "readings"));
    pc_json_add_number(reading, "time_s", time_s);
    return reading;
}

/* Decimates the accelerometer to an RMS and a peak per window, with gravity removed. */
static void add_vibration(pc_sensor_stream *stream, const double *values, cJSON *sample,
                          double time_s)
{
    double squared = 0;
    bool has_any = false;
    for (int i = 0; i < 3; i++) {
        double value = values[AX + i], *mean = &stream->vibration.mean[i];
        if (!(fabs(value) <= PC_LARGEST_VALUE))
            continue;
        *mean = *mean == 0 ? value : *mean + (value - *mean) / GRAVITY_SETTLES_READINGS;
        squared += (value - *mean) * (value - *mean);
        has_any = true;
    }
    if (!has_any)
        return;
    stream->vibration.since_s = stream->vibration.count++ > 0 ? stream->vibration.since_s : time_s;
    stream->vibration.squares += squared;
    stream->vibration.peak = fmax(stream->vibration.peak, squared);
    if (fabs(time_s - stream->vibration.since_s) < VIBRATION_WINDOW_S)
        return;
    cJSON *reading = add_reading(sample, time_s);
    pc_json_add_number(reading, "shake_m_s2",
                       sqrt(stream->vibration.squares / stream->vibration.count));
    pc_json_add_number(reading, "knock_m_s2", sqrt(stream->vibration.peak));
    stream->vibration.count = stream->vibration.squares = stream->vibration.peak = 0;
}

static void add_row_to_sample(pc_sensor_stream *stream, const double *values, cJSON *sample,
                              double time_s)
{
    cJSON *reading = NULL;
    for (int i = FILAMENT; i < AX; i++) {
        if (!(fabs(values[i]) <= PC_LARGEST_VALUE))
            continue;
        reading = reading ? reading : add_reading(sample, time_s);
        pc_json_add_number(reading, KEYS[i], values[i]);
    }
    add_vibration(stream, values, sample, time_s);
}

void pc_add_readings(pc_sensor_stream *stream, cJSON *sample, double time_s)
{
    pc_drain_sensor_stream(stream);
    size_t done = 0;
    for (; done < stream->rows.count || stream->is_file; done++) {
        while (done == stream->rows.count && take_one(stream))
            continue;
        if (done == stream->rows.count)
            break;
        const pc_sensor_row *row = &stream->rows.at[done];
        double at_s =
            row->has_unix_time ? time_s - fmax(unix_now_s() - row->time_s, 0) : row->time_s;
        if (at_s > time_s && (stream->is_file || at_s < time_s + FARTHEST_AHEAD_S))
            break;
        if (at_s > time_s || at_s < time_s - PC_OLDEST_READING_S)
            warn(stream, "this reading is over 3 s old, or from the future, and is skipped; "
                         "give the telemetry's time, Unix time or none");
        else
            add_row_to_sample(stream, row->values, sample, at_s);
    }
    stream->rows.count -= done;
    if (done)
        memmove(stream->rows.at, stream->rows.at + done,
                stream->rows.count * sizeof *stream->rows.at);
}
