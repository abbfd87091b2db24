/* qemu's STM32F405 is wired as the real board is. */
#include "firmware/boards/stm32f407/pins.h"
