/* The STM32F407VG, and qemu's STM32F405, which has the same map. */
MEMORY
{
    flash (rx) : ORIGIN = 0x08000000, LENGTH = 256K
    ram (rw)   : ORIGIN = 0x20000000, LENGTH = 128K
}
ENTRY(on_reset)

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text .text.* .rodata .rodata.*) } > flash
    .ARM.exidx : { *(.ARM.exidx*) } > flash

    /* The stack comes first, so that an overflow faults instead of overwriting the state. */
    .stack (NOLOAD) : { . += 16K; stack_top = .; } > ram
    .data : ALIGN(8) { data_start = .; *(.data .data.* .ramcode) . = ALIGN(4); data_end = .; } > ram AT > flash
    data_image = LOADADDR(.data);
    .bss (NOLOAD) : ALIGN(8) { bss_start = .; *(.bss .bss.* COMMON) . = ALIGN(4); bss_end = .; } > ram
}

stored_words = 0x08040000; /* flashing an image leaves these sectors alone */

UNIQUE_ID = 0x1FFF7A10;
TIM2    = 0x40000000;
TIM3    = 0x40000400;
TIM4    = 0x40000800;
SPI3    = 0x40003C00;
IWDG    = 0x40003000;
PWR     = 0x40007000;
USART1  = 0x40011000;
ADC1    = 0x40012000;
GPIOA   = 0x40020000;
GPIOB   = 0x40020400;
GPIOC   = 0x40020800;
GPIOD   = 0x40020C00;
GPIOE   = 0x40021000;
RCC     = 0x40023800;
FLASH   = 0x40023C00;
DMA2_STREAM0 = 0x40026410;
OTG_FS  = 0x50000000;
SYSTICK = 0xE000E010;
NVIC    = 0xE000E100;
SCB     = 0xE000ED00;
