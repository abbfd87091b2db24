/* What the files of the stand-in for Klipper share. */
#ifndef PC_TESTS_KLIPPER_PARTS_H
#define PC_TESTS_KLIPPER_PARTS_H

#include "tests/rigs/klipper.h"
#include "tests/rigs/words.h"

enum { KLIPPER_LINE_BYTES = 256 };

typedef struct {
    char text[KLIPPER_LINE_BYTES]; /* in capitals, without number, checksum or comment */
    char name[KLIPPER_LINE_BYTES];
    const char *words;
} klipper_command;

/* A command is run again at each step for as long as it waits. One that failed is answered "ok"
   too. */
typedef enum { KLIPPER_WAITS, KLIPPER_DONE, KLIPPER_FAILED, KLIPPER_ANSWERED } klipper_outcome;
typedef klipper_outcome klipper_action(klipper *printer, const klipper_command *command);

klipper_outcome klipper_run_command(klipper *printer, const klipper_command *command);
klipper_action klipper_move, klipper_dwell, klipper_home, klipper_set_position, klipper_resume;

void klipper_shut_down(klipper *printer, const char *why);
#define KLIPPER_STOPPED_BY_M112 "Shutdown due to M112 command"
klipper_outcome klipper_fail(klipper *printer, const char *why);

static inline klipper_outcome klipper_done_if(bool is_done)
{
    return is_done ? KLIPPER_DONE : KLIPPER_WAITS;
}

static inline bool klipper_is(const klipper_command *command, const char *names)
{
    return is_among(command->name, names);
}

#endif
