/* Bytes for the firmware. 0xFF lets time pass, and a line that starts with 0xFE is given its check.
 */
#include "machine/sim/board.h"
#include "tests/fuzz/fuzz.h"

enum { PASS_TIME = 0xFF, ADD_CHECK = 0xFE, MS_PER_PASS = 20 };

static void pass_time(fw_board *board)
{
    for (int i = 0; i < MS_PER_PASS; i++) {
        fw_host_advance(board);
        const fw_outputs *outputs = &board->machine.outputs;
        if (!(outputs->set_point >= 0 && outputs->set_point <= 1) ||
            (!outputs->is_ready && outputs->tool))
            abort();
        board->sent.count = 0;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    (void)count_error;
    pc_profile profile;
    pc_default_profile(&profile);
    profile.machine.tool = (int)(size % 4);
    fw_board *board = fw_host_open(&profile);
    const uint8_t *checked_from = NULL;
    for (const uint8_t *at = data; at < data + size; at++) {
        char check[FW_CHECK_BYTES];
        if (*at == '\n' && checked_from) {
            fw_format_check(check, pc_crc32(0, checked_from, (size_t)(at - checked_from)));
            fw_host_receive(board, check, sizeof check);
        }
        checked_from = *at == ADD_CHECK ? at + 1 : *at == '\n' ? NULL : checked_from;
        if (*at == PASS_TIME)
            pass_time(board);
        fw_host_receive(board, (const char *)at, 1);
    }
    /* Whatever came before, a reset leaves the tool off and the motors still. */
    fw_host_receive(board, (const char[]){FW_RESET, FW_RESET}, 2);
    pass_time(board);
    if (board->machine.outputs.tool || board->stepping)
        abort();
    fw_host_close(board);
    return 0;
}
