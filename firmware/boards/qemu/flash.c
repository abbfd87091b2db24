/* qemu's flash cannot be written, so a little RAM stands in for it until the next restart. */
#include <string.h>

#include "firmware/stm32f4/chip.h"

enum { AREA_WORDS = 2048 };
static uint32_t areas[FW_AREAS][AREA_WORDS] = {
    [0 ... FW_AREAS - 1] = {[0 ... AREA_WORDS - 1] = UINT32_MAX}};

fw_area fw_board_area(const fw_board *board, fw_area_id area)
{
    (void)board;
    return (fw_area){areas[area], AREA_WORDS};
}

void fw_board_erase(fw_board *board, fw_area_id area, size_t words)
{
    (void)board;
    memset(areas[area], UINT8_MAX, words * sizeof(uint32_t));
}

void fw_board_program(fw_board *board, const uint32_t *at, uint32_t word)
{
    (void)board;
    *(uint32_t *)at &= word;
}
