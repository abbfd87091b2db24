/* A sensor outside the controller: a file or a pipe of JSON lines, CSV or frames. It is never
   waited for, and a file may still be growing. */
#ifndef PC_QUALITY_SENSOR_FEED_H
#define PC_QUALITY_SENSOR_FEED_H

#include "base/table/table.h"
#include "base/text/json.h"
#include "machine/monitor/quality/bead_image.h"

#define PC_OLDEST_READING_S 3.0
enum { PC_MOST_FEEDS = 8, PC_FEED_VALUES = 10 };

typedef struct {
    double time_s, values[PC_FEED_VALUES];
    bool is_stamped; /* its time is that of its arrival, or another of the computer's clock */
} pc_feed_row;

typedef struct {
    const char *name;
    const pc_camera *camera; /* NULL unless it has frames */
    pc_report *report;
    int fd;
    bool is_file, follows_cr;
    pc_buffer bytes;
    size_t taken;
    long number, rows_read, complaints;
    PC_ARRAY(pc_feed_row) rows;

    pc_table table;
    int columns[PC_FEED_VALUES];
    pc_frame_image frame;
    uint32_t last_crc;
    struct {
        double mean[3], count, squares, peak, since_s;
    } shake;
} pc_feed;

/* Close it whether or not this succeeds. */
bool pc_open_feed(pc_feed *feed, const char *path, const pc_camera *camera, pc_report *report);
void pc_close_feed(pc_feed *feed);
/* Takes in what a pipe has, so that its writer need not wait. */
void pc_drain_feed(pc_feed *feed);
/* Adds what has been measured up to the sample's time to its list "readings". */
void pc_add_readings(pc_feed *feed, cJSON *sample, double time_s);

#endif
