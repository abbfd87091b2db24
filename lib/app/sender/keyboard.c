#include "app/sender/keyboard.h"

#include <fcntl.h>
#include <unistd.h>

void pc_keyboard_open(pc_keyboard *keyboard)
{
    int fd = isatty(STDERR_FILENO) ? open("/dev/tty", O_RDONLY | O_NONBLOCK | O_CLOEXEC) : -1;
    keyboard->fd = -1;
    if (fd < 0)
        return;
    if (tcgetpgrp(fd) != getpgrp() || tcgetattr(fd, &keyboard->before) != 0) {
        close(fd);
        return;
    }
    struct termios mode = keyboard->before;
    mode.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
    /* Flushing drops what was typed ahead, which was not meant for a machine. */
    tcsetattr(fd, TCSAFLUSH, &mode);
    keyboard->fd = fd;
}

char pc_keyboard_read(pc_keyboard *keyboard)
{
    char key = 0;
    if (keyboard->fd < 0 || read(keyboard->fd, &key, 1) != 1)
        return 0;
    return key;
}

void pc_keyboard_close(pc_keyboard *keyboard)
{
    if (keyboard->fd < 0)
        return;
    tcsetattr(keyboard->fd, TCSANOW, &keyboard->before);
    close(keyboard->fd);
    keyboard->fd = -1;
}
