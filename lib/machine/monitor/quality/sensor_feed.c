#include "machine/monitor/quality/sensor_feed.h"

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
#define SHAKE_WINDOW_S 0.2
#define FARTHEST_AHEAD_S 2.0
enum { READ_BYTES = 1 << 16, MOST_COMPLAINTS = 3, MOST_WAITING_ROWS = 20000, MOST_TITLES = 100 };
enum { TIME, FILAMENT, WIDTH, GAPS, SHIFT, FAR_EDGE, EDGE_REACH, AX, AY, AZ };
static const char *const KEYS[PC_FEED_VALUES] = {
    "time_s",      "filament_mm",   "width_mm", "gaps_pct", "shift_mm",
    "far_edge_mm", "edge_reach_mm", "ax",       "ay",       "az"};
static const char *const COLUMNS[PC_FEED_VALUES] = {
    "time|timestamp|t", "filament|encoder", "width|bead_width", "gaps",       "shift|edge_shift",
    "far_edge",         "edge_reach",       "ax|accel_x",       "ay|accel_y", "az|accel_z"};

static double unix_now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

/* A file in a wide encoding has been saved, so it grows no more. */
static bool decode_whole(pc_feed *feed)
{
    char start[4];
    if (pread(feed->fd, start, sizeof start, 0) != sizeof start ||
        !pc_wide_encoding((pc_span){start, start + sizeof start}))
        return true;
    pc_input input;
    pc_input_attach(&input, feed->fd, feed->name, feed->report);
    pc_input_begin_text(&input);
    pc_put_span(&feed->bytes, pc_input_peek(&input, SIZE_MAX));
    pc_put(&feed->bytes, "\n");
    pc_input_close(&input);
    return !input.failed;
}

bool pc_open_feed(pc_feed *feed, const char *path, const pc_camera *camera, pc_report *report)
{
    struct stat about;
    *feed = (pc_feed){path, camera, report, -1, .table.file = path};
    /* Opened for writing too, a named pipe outlasts its writers. */
    if (stat(path, &about) == 0)
        feed->fd = open(path, (S_ISFIFO(about.st_mode) ? O_RDWR : O_RDONLY) | O_NONBLOCK |
                                  O_NOCTTY | O_CLOEXEC);
    if (feed->fd < 0 || S_ISDIR(about.st_mode))
        return pc_fail(report, pc_in_file(path, 0), "io", "cannot open it: %s",
                       strerror(feed->fd < 0 ? errno : EISDIR));
    feed->is_file = S_ISREG(about.st_mode);
    return !feed->is_file || camera || decode_whole(feed);
}

void pc_close_feed(pc_feed *feed)
{
    if (feed->name && feed->fd >= 0)
        close(feed->fd);
    PC_FREE(&feed->bytes);
    PC_FREE(&feed->rows);
    PC_FREE(&feed->frame.grey);
    pc_free_table(&feed->table);
}

static void complain(pc_feed *feed, const char *problem)
{
    if (++feed->complaints <= MOST_COMPLAINTS)
        pc_warn(feed->report, pc_in_file(feed->name, feed->number), "sensor", "%s%s", problem,
                feed->complaints == MOST_COMPLAINTS ? "; no more such are told" : "");
}

static void keep_row(pc_feed *feed, pc_feed_row row)
{
    bool has_time = !isnan(row.values[TIME]);
    row.is_stamped = !has_time || row.values[TIME] > UNIX_TIME_FROM_S;
    row.time_s = has_time ? row.values[TIME]
                          : unix_now_s() - (feed->camera ? feed->camera->frame_delay_s : 0);
    feed->rows_read++;
    if (feed->rows.count < MOST_WAITING_ROWS)
        PC_PUSH(&feed->rows, row);
}

/* A picture that is the last one again comes from a camera that has frozen. */
static bool take_frame(pc_feed *feed, pc_span *rest)
{
    const pc_frame_image *frame = &feed->frame;
    pc_frame_status status = pc_take_frame(&feed->frame, rest);
    feed->number += status != PC_FRAME_PARTIAL;
    if (status == PC_FRAME_DAMAGED)
        complain(feed, frame->problem);
    if (status != PC_FRAME_WHOLE)
        return status == PC_FRAME_DAMAGED;
    uint32_t crc =
        pc_crc32(0, frame->grey.at + frame->height / 2 * frame->width, (size_t)frame->width * 2);
    pc_sight sight = crc == feed->last_crc ? (pc_sight){NAN, NAN, NAN, NAN, NAN}
                                           : pc_measure_bead(frame, feed->camera);
    feed->last_crc = crc;
    double time_s = isnan(frame->time_s) && feed->is_file
                        ? (double)(feed->number - 1) / feed->camera->frame_hz
                        : frame->time_s;
    keep_row(feed,
             (pc_feed_row){.values = {time_s, NAN, sight.width_mm, sight.gaps_pct, sight.shift_mm,
                                      sight.far_edge_mm, sight.edge_reach_mm, NAN, NAN, NAN}});
    return true;
}

static void take_object(pc_feed *feed, pc_span line)
{
    cJSON *object = cJSON_ParseWithLength(line.at, pc_span_length(line));
    pc_feed_row row = {0};
    bool is_known = false, has_text = false;
    for (int i = 0; i < PC_FEED_VALUES; i++) {
        const cJSON *item = cJSON_GetObjectItem(object, KEYS[i]);
        row.values[i] = cJSON_GetNumberValue(item);
        has_text |=
            cJSON_IsString(item) && !pc_parse_real(pc_span_of(item->valuestring), &row.values[i]);
        is_known |= item && i != TIME;
    }
    if (has_text)
        complain(feed, "this line has text for a number, and is passed over");
    else if (is_known)
        keep_row(feed, row);
    else
        complain(feed, object ? "this line has no key that gwatch knows, and is passed over"
                              : "this line is damaged JSON, and is passed over");
    cJSON_Delete(object);
}

/* A title, such as "Encoder log", may pass for the header until the real one comes. */
static void find_header(pc_feed *feed, pc_span line)
{
    pc_table table = {.file = feed->name};
    int columns[PC_FEED_VALUES];
    bool is_known = false;
    pc_begin_rows(&table, line);
    for (int i = 0; i < PC_FEED_VALUES; i++) {
        columns[i] = pc_find_column(&table, COLUMNS[i]);
        is_known |= columns[i] >= 0 && i != TIME;
    }
    if (is_known) {
        feed->table = table;
        memcpy(feed->columns, columns, sizeof columns);
    } else if (feed->number == MOST_TITLES) {
        complain(feed, "no header has named filament_mm, ax, width_mm, gaps_pct or shift_mm");
    }
}

static void take_row(pc_feed *feed, pc_span line)
{
    double cells[PC_MOST_COLUMNS];
    pc_feed_row row = {0};
    uint64_t texts = pc_split_row(&feed->table, line, cells);
    bool is_damaged = false, is_empty = true;
    for (int i = 0; i < PC_FEED_VALUES; i++) {
        int column = feed->columns[i];
        row.values[i] = column < 0 ? (double)NAN : cells[column];
        is_damaged |= column >= 0 && (texts >> column & 1);
        is_empty &= isnan(row.values[i]);
    }
    if (is_damaged && !feed->rows_read && pc_take_units_row(&feed->table, line))
        return;
    if (is_damaged && is_empty && !feed->rows_read)
        find_header(feed, line);
    else if (is_damaged)
        complain(feed, "this row has text for a number, too many cells or an ambiguous 1,200, and "
                       "is passed over");
    else if (!is_empty)
        keep_row(feed, row);
}

static bool take_line(pc_feed *feed, pc_span *rest, bool may_be_unended)
{
    rest->at += feed->follows_cr && rest->at < rest->end && *rest->at == '\n';
    const char *end = rest->at;
    while (end < rest->end && *end != '\n' && *end != '\r')
        end++;
    bool is_endless = end - rest->at > PC_MAX_LINE_BYTES;
    feed->follows_cr &= rest->at == rest->end;
    if (end == rest->end && !is_endless && !(may_be_unended && end > rest->at))
        return false;
    pc_span line = {rest->at, end};
    feed->follows_cr = end < rest->end && *end == '\r';
    rest->at = end + (end < rest->end);
    feed->number++;
    pc_take_prefix(&line, PC_UTF8_MARK);
    pc_span text = pc_trim(line);
    if (is_endless)
        complain(feed, "this line is over the limit of 1 MiB, and is passed over");
    else if (text.at < text.end && *text.at == '{')
        take_object(feed, text);
    else if (!feed->table.has_header)
        find_header(feed, text);
    else
        take_row(feed, line);
    return true;
}

static bool read_more(pc_feed *feed)
{
    pc_buffer *bytes = &feed->bytes;
    PC_RESERVE(bytes, bytes->count + READ_BYTES);
    bytes->count -= feed->taken;
    if (feed->taken)
        memmove(bytes->at, bytes->at + feed->taken, bytes->count);
    feed->taken = 0;
    ssize_t got = read(feed->fd, bytes->at + bytes->count, READ_BYTES);
    bytes->count += (size_t)PC_MAX(got, 0);
    if (!feed->is_file && (got == 0 || (got < 0 && errno != EAGAIN && errno != EINTR))) {
        close(feed->fd);
        feed->fd = -1;
    }
    return got > 0;
}

/* A saved file's last line may lack its end; a growing file's may be half written. */
static bool is_at_rest(const pc_feed *feed)
{
    struct stat about;
    return feed->is_file && feed->taken < feed->bytes.count && fstat(feed->fd, &about) == 0 &&
           unix_now_s() - (double)about.st_mtim.tv_sec > FARTHEST_AHEAD_S;
}

static bool take_one(pc_feed *feed)
{
    for (bool has_more = true;; has_more = feed->fd >= 0 && read_more(feed)) {
        if (!feed->bytes.at)
            continue;
        pc_span rest = {feed->bytes.at + feed->taken, feed->bytes.at + feed->bytes.count};
        bool took = feed->camera ? has_more && take_frame(feed, &rest)
                                 : take_line(feed, &rest, !has_more && is_at_rest(feed));
        feed->taken = (size_t)(rest.at - feed->bytes.at);
        if (took || !has_more)
            return took;
    }
}

void pc_drain_feed(pc_feed *feed)
{
    /* A writer that never pauses must not keep the loop from its telemetry. */
    for (double until_s = unix_now_s() + SHAKE_WINDOW_S / 4;
         !feed->is_file && unix_now_s() < until_s && take_one(feed);)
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

/* An accelerometer is too fast to pass on: each window gives its RMS and its peak, without gravity.
 */
static void add_shake(pc_feed *feed, const double *values, cJSON *sample, double time_s)
{
    double squared = 0;
    bool has_any = false;
    for (int i = 0; i < 3; i++) {
        double value = values[AX + i], *mean = &feed->shake.mean[i];
        if (!(fabs(value) <= PC_LARGEST_VALUE))
            continue;
        *mean = *mean == 0 ? value : *mean + (value - *mean) / GRAVITY_SETTLES_READINGS;
        squared += (value - *mean) * (value - *mean);
        has_any = true;
    }
    if (!has_any)
        return;
    feed->shake.since_s = feed->shake.count++ > 0 ? feed->shake.since_s : time_s;
    feed->shake.squares += squared;
    feed->shake.peak = fmax(feed->shake.peak, squared);
    if (fabs(time_s - feed->shake.since_s) < SHAKE_WINDOW_S)
        return;
    cJSON *reading = add_reading(sample, time_s);
    pc_json_add_number(reading, "shake_m_s2", sqrt(feed->shake.squares / feed->shake.count));
    pc_json_add_number(reading, "knock_m_s2", sqrt(feed->shake.peak));
    feed->shake.count = feed->shake.squares = feed->shake.peak = 0;
}

static void pass_on(pc_feed *feed, const double *values, cJSON *sample, double time_s)
{
    cJSON *reading = NULL;
    for (int i = FILAMENT; i < AX; i++) {
        if (!(fabs(values[i]) <= PC_LARGEST_VALUE))
            continue;
        reading = reading ? reading : add_reading(sample, time_s);
        pc_json_add_number(reading, KEYS[i], values[i]);
    }
    add_shake(feed, values, sample, time_s);
}

void pc_add_readings(pc_feed *feed, cJSON *sample, double time_s)
{
    pc_drain_feed(feed);
    size_t done = 0;
    for (; done < feed->rows.count || feed->is_file; done++) {
        while (done == feed->rows.count && take_one(feed))
            continue;
        if (done == feed->rows.count)
            break;
        const pc_feed_row *row = &feed->rows.at[done];
        double at_s = row->is_stamped ? time_s - fmax(unix_now_s() - row->time_s, 0) : row->time_s;
        if (at_s > time_s && (feed->is_file || at_s < time_s + FARTHEST_AHEAD_S))
            break;
        if (at_s > time_s || at_s < time_s - PC_OLDEST_READING_S)
            complain(feed, "this reading is over 3 s old, or from the future, and is passed over; "
                           "give the telemetry's time, Unix time or none");
        else
            pass_on(feed, row->values, sample, at_s);
    }
    feed->rows.count -= done;
    if (done)
        memmove(feed->rows.at, feed->rows.at + done, feed->rows.count * sizeof *feed->rows.at);
}
