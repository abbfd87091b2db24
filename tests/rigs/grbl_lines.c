/* From grbl's receive buffer to its answers. An error ends only its own line. */
#include "tests/rigs/grbl_parts.h"

static void take_byte(grbl *mill, char byte)
{
    if (mill->comment_end) {
        if (byte == mill->comment_end)
            mill->comment_end = '\0';
    } else if (byte == '(' || byte == ';') {
        mill->comment_end = byte == '(' ? ')' : '\n';
    } else if (byte > ' ' && byte != '/') {
        mill->overflows |= mill->length == GRBL_LINE_BYTES - 1;
        if (!mill->overflows)
            mill->line[mill->length++] = pc_upper(byte);
    }
}

static int begin_line(grbl *mill)
{
    mill->line[mill->length] = '\0';
    if (mill->overflows)
        return GRBL_LINE_TOO_LONG;
    if (!mill->length)
        return GRBL_OK;
    if (*mill->line == '$')
        return grbl_run_system_line(mill);
    if (mill->state == GRBL_ALARM || mill->state == GRBL_JOG)
        return GRBL_LOCKED;
    return grbl_begin_block(mill, mill->line, false);
}

static void answer(grbl *mill, int error)
{
    if (error)
        pc_put_format(&mill->said, "error:%d\r\n", error);
    else
        pc_put(&mill->said, "ok\r\n");
    mill->length = 0;
    mill->comment_end = '\0';
    mill->overflows = mill->is_executing = false;
}

static bool end_line(grbl *mill)
{
    bool is_block = *mill->line != '$' || mill->line[1] == 'J';
    if ((mill->state == GRBL_HOME && !grbl_run_homing(mill)) ||
        (is_block && !grbl_run_block(mill)) || mill->machine->now_s < mill->storing_until_s)
        return false;
    if (*mill->line != '$' && mill->state != GRBL_CHECK)
        pc_put_format(&mill->executed, "%s\n", mill->line);
    answer(mill, GRBL_OK);
    return true;
}

/* In a hold no line is read, and none goes on. CR and LF each end a line. */
void grbl_run_lines(grbl *mill)
{
    while (mill->state != GRBL_HOLD && !mill->is_braking && !mill->wants_reset &&
           (mill->is_executing ? end_line(mill) : mill->received.count > 0)) {
        if (!mill->received.count)
            return;
        char byte = mill->received.at[0];
        drop_bytes(&mill->received, 1);
        if (byte != '\n' && byte != '\r') {
            take_byte(mill, byte);
            continue;
        }
        int error = begin_line(mill);
        if (!mill->is_executing)
            answer(mill, error);
    }
    if (mill->wants_reset)
        grbl_reset(mill);
}
