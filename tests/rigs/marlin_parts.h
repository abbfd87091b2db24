/* What the files of the stand-in for Marlin share. */
#ifndef PC_TESTS_MARLIN_PARTS_H
#define PC_TESTS_MARLIN_PARTS_H

#include "tests/rigs/marlin.h"
#include "tests/rigs/words.h"

/* A command is run again at each step for as long as it waits. */
typedef enum { MARLIN_WAITS, MARLIN_DONE, MARLIN_ANSWERED, MARLIN_UNKNOWN } marlin_outcome;

bool marlin_is_reporting(marlin *printer);
void marlin_read_lines(marlin *printer);
void marlin_queue_line(marlin *printer);

marlin_outcome marlin_run_g_code(marlin *printer, long code, const char *words);
void marlin_begin_stop(marlin *printer);
void marlin_end_stop(marlin *printer);
size_t marlin_free_blocks(const marlin *printer);

marlin_outcome marlin_run_m_code(marlin *printer, long code, const char *words);
void marlin_kill(marlin *printer, const char *why);
#define MARLIN_KILLED_BY_M112 "echo:M112 Shutdown"

/* Its steps are counted up to `counted_mm`, a place of the true machine. */
void marlin_say_position(marlin *printer, const double *counted_mm);
void marlin_say_temperatures(marlin *printer);
void marlin_say_capabilities(marlin *printer);
void marlin_say_endstops(marlin *printer);

static inline marlin_outcome marlin_done_if(bool is_done)
{
    return is_done ? MARLIN_DONE : MARLIN_WAITS;
}

#endif
