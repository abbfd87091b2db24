/* From reset to main(). */
#include <string.h>

#include "firmware/stm32f4/chip.h"

extern char stack_top[], data_start[], data_end[], data_image[], bss_start[], bss_end[];

enum { CORE_VECTORS = 15, RESET_VECTOR = 0, SYSTICK_VECTOR = 14 };

void on_reset(void)
{
    SCB.CPACR |= SCB_CPACR_FULL_FPU;
    __asm__ volatile("dsb\n isb" ::: "memory");
    memcpy(data_start, data_image, (uintptr_t)data_end - (uintptr_t)data_start);
    memset(bss_start, 0, (uintptr_t)bss_end - (uintptr_t)bss_start);
    main();
    on_fault();
}

/* The fault may be the stack's own, so the handler starts on a fresh one. */
__attribute__((naked)) static void on_exception(void)
{
    __asm__ volatile("cpsid i\n ldr r0, =stack_top\n mov sp, r0\n b on_fault");
}

__attribute__((section(".vectors"), used)) static const struct {
    void *stack;
    void (*core[CORE_VECTORS])(void);
    void (*interrupt[IRQ_COUNT])(void);
} VECTORS = {
    stack_top,
    {[RESET_VECTOR] = on_reset,
     [RESET_VECTOR + 1 ... SYSTICK_VECTOR - 1] = on_exception,
     [SYSTICK_VECTOR] = on_systick},
    {[0 ... IRQ_TIM2 - 1] = on_exception,
     [IRQ_TIM2] = on_step_timer,
     [IRQ_TIM2 + 1 ... IRQ_USART1 - 1] = on_exception,
     [IRQ_USART1] = on_uart,
     [IRQ_USART1 + 1 ... IRQ_COUNT - 1] = on_exception},
};
