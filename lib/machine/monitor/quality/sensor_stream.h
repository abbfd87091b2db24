/* Reads an external sensor from a file or a pipe of JSON lines, CSV or frames. It never blocks,
   and a file may still be growing. */
#ifndef PC_QUALITY_SENSOR_STREAM_H
#define PC_QUALITY_SENSOR_STREAM_H

#include "base/csv/csv.h"
#include "base/text/json.h"
#include "machine/monitor/quality/bead_image.h"

#define PC_OLDEST_READING_S 3.0
enum { PC_MAX_SENSOR_STREAMS = 8, PC_SENSOR_COLUMNS = 10 };

typedef struct {
    double time_s, values[PC_SENSOR_COLUMNS];
    bool has_unix_time; /* its time is Unix time, not the telemetry's */
} pc_sensor_row;

typedef struct {
    const char *name;
    const pc_camera *camera; /* NULL unless it has frames */
    pc_report *report;
    int fd;
    bool is_file, follows_cr;
    pc_buffer bytes;
    size_t taken;
    long number, rows_read, warnings;
    PC_ARRAY(pc_sensor_row) rows;

    pc_csv table;
    int columns[PC_SENSOR_COLUMNS];
    pc_frame_image frame;
    uint32_t last_crc;
    struct {
        double mean[3], count, squares, peak, since_s;
    } vibration;
} pc_sensor_stream;

/* Close it whether or not this succeeds. */
bool pc_open_sensor_stream(pc_sensor_stream *stream, const char *path, const pc_camera *camera,
                           pc_report *report);
void pc_close_sensor_stream(pc_sensor_stream *stream);
/* Takes in what a pipe has, so that its writer need not wait. */
void pc_drain_sensor_stream(pc_sensor_stream *stream);
/* Adds what has been measured up to the sample's time to its list "readings". */
void pc_add_readings(pc_sensor_stream *stream, cJSON *sample, double time_s);

#endif
