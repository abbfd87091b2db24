/* The host board's flash: in memory or in a file, and able to lose its power in mid-write. */
#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/random.h"
#include "machine/sim/board.h"

enum { FLASH_BYTES = FW_HOST_FLASH_WORDS * sizeof(uint32_t) };

fw_area fw_board_area(const fw_board *board, fw_area_id area)
{
    size_t start = (size_t)area * FW_HOST_SETTINGS_WORDS;
    return (fw_area){board->flash.words + start,
                     area == FW_JOB_AREA ? FW_HOST_FLASH_WORDS - start : FW_HOST_SETTINGS_WORDS};
}

static uint32_t random_bits(fw_host_flash *flash)
{
    return (uint32_t)(pc_random(&flash->random) * UINT32_MAX);
}

void fw_board_erase(fw_board *board, fw_area_id id, size_t words)
{
    fw_host_flash *flash = &board->flash;
    if (!flash->power_left)
        return;
    bool is_cut = flash->power_left > 0 && !--flash->power_left;
    uint32_t *area = flash->words + (size_t)id * FW_HOST_SETTINGS_WORDS;
    for (size_t i = 0; i < words; i++)
        area[i] |= is_cut ? random_bits(flash) : UINT32_MAX;
    flash->erasures++;
}

void fw_board_program(fw_board *board, const uint32_t *at, uint32_t word)
{
    fw_host_flash *flash = &board->flash;
    if (!flash->power_left)
        return;
    bool is_cut = flash->power_left > 0 && !--flash->power_left;
    flash->words[at - flash->words] &= word | (is_cut ? random_bits(flash) : 0);
}

void fw_host_free_flash(fw_host_flash *flash)
{
    if (flash->is_mapped)
        munmap(flash->words, FLASH_BYTES);
    else
        free(flash->words);
}

bool fw_host_map_flash(fw_board *board, const char *path, pc_report *report)
{
    int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    off_t size = fd < 0 ? -1 : lseek(fd, 0, SEEK_END);
    if (size == 0)
        size = write(fd, board->flash.words, FLASH_BYTES);
    void *words = size == FLASH_BYTES
                      ? mmap(NULL, FLASH_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0)
                      : MAP_FAILED;
    int error = errno;
    if (fd >= 0)
        close(fd);
    if (words == MAP_FAILED)
        return pc_fail(report, pc_in_file(path, 0), "flash", "cannot keep the flash here: %s",
                       size < 0 || size == FLASH_BYTES ? strerror(error)
                                                       : "this file is not a flash image");
    fw_host_free_flash(&board->flash);
    board->flash.words = words;
    board->flash.is_mapped = true;
    fw_host_restart(board, FW_NO_ALARM);
    return true;
}
