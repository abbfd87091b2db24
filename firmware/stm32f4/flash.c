/* The chip's own flash. While it is busy nothing can be fetched from it, so the wait runs from RAM
   with interrupts off, feeds the watchdog, and keeps what the UART receives. */
#include "firmware/stm32f4/chip.h"

/* Sectors 6 to 11, of 128 KiB each. The image stays below them. */
extern const uint32_t stored_words[];
enum { FIRST_SECTOR = 6, SECTOR_WORDS = 32768, JOB_SECTORS = 4, RX_BUFFER_BYTES = 256 };

fw_area fw_board_area(const fw_board *board, fw_area_id area)
{
    (void)board;
    return (fw_area){stored_words + area * SECTOR_WORDS,
                     (area == FW_JOB_AREA ? JOB_SECTORS : 1) * SECTOR_WORDS};
}

/* Returns how many bytes came. */
__attribute__((section(".ramcode"), noinline)) static size_t
write_and_wait(reg *target, uint32_t value, uint8_t *received)
{
    size_t count = 0;
    *target = value;
    __asm__ volatile("dsb" ::: "memory");
    while (FLASH.SR & FLASH_SR_BSY) {
        IWDG.KR = IWDG_KEY_FEED;
        if (USART1.SR & USART_SR_RXNE)
            received[count++ % RX_BUFFER_BYTES] = (uint8_t)USART1.DR;
    }
    return count;
}

static void operate(uint32_t mode, reg *target, uint32_t value)
{
    uint8_t received[RX_BUFFER_BYTES];
    __asm__ volatile("cpsid i" ::: "memory");
    FLASH.KEYR = FLASH_KEY_1;
    FLASH.KEYR = FLASH_KEY_2;
    FLASH.SR = FLASH_SR_ERRORS;
    FLASH.CR = mode;
    size_t count = write_and_wait(target, value, received);
    FLASH.CR = FLASH_CR_LOCK;
    /* The data cache still holds what was there before. */
    uint32_t access = FLASH.ACR, uncached = access & ~(uint32_t)FLASH_ACR_DCEN;
    FLASH.ACR = uncached;
    FLASH.ACR = uncached | FLASH_ACR_DCRST;
    FLASH.ACR = uncached;
    FLASH.ACR = access;
    for (size_t i = 0; i < PC_MIN(count, RX_BUFFER_BYTES); i++)
        board_take_uart_byte(received[i], count > RX_BUFFER_BYTES);
    __asm__ volatile("cpsie i" ::: "memory");
}

/* On a low supply neither of these does anything, which the core finds when it reads back. */
void fw_board_erase(fw_board *board, fw_area_id area, size_t words)
{
    (void)board;
    for (uint32_t i = 0; i * SECTOR_WORDS < words && !chip_supply_is_low(); i++) {
        uint32_t mode =
            FLASH_CR_SER | FLASH_CR_32_BITS | (FIRST_SECTOR + area + i) << FLASH_CR_SNB_SHIFT;
        /* For a second or two nothing watches the heaters. */
        __asm__ volatile("cpsid i" ::: "memory");
        board_cut_heaters();
        operate(mode, &FLASH.CR, mode | FLASH_CR_STRT);
    }
}

void fw_board_program(fw_board *board, const uint32_t *at, uint32_t word)
{
    (void)board;
    if (!chip_supply_is_low())
        operate(FLASH_CR_PG | FLASH_CR_32_BITS, (reg *)at, word);
}
