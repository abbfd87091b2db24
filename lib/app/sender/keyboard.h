/* Single keys from the terminal, even while standard input is a pipe. */
#ifndef PC_SENDER_KEYBOARD_H
#define PC_SENDER_KEYBOARD_H

#include <termios.h>

typedef struct {
    int fd; /* -1 if there is no terminal, or the tool runs in the background */
    struct termios before;
} pc_keyboard;

void pc_keyboard_open(pc_keyboard *keyboard);
/* Never waits. 0 if no key was pressed. */
char pc_keyboard_read(pc_keyboard *keyboard);
void pc_keyboard_close(pc_keyboard *keyboard);

#endif
