/* The interrupt handlers, and the functions that qemu's board replaces. */
#ifndef FW_STM32F4_CHIP_H
#define FW_STM32F4_CHIP_H

#include "firmware/board.h"
#include "firmware/stm32f4/registers.h"
#include "pins.h" /* the board's */

enum { CORE_HZ = 168000000, APB2_HZ = CORE_HZ / 2, BAUD = 115200, PWM_COUNTS = 4096 };

/* For BSRR. */
#define HIGH(pin) (1U << (pin))
#define LOW(pin) (1U << GPIO_BSRR_RESET_SHIFT << (pin))
#define LEVEL(pin, is_high) ((is_high) ? HIGH(pin) : LOW(pin))

/* The pins that belong to a peripheral, and so are the same on every board. */
enum { PA_USB_MINUS = 11, PA_USB_PLUS = 12, PA_SWD_DATA = 13, PA_SWD_CLOCK = 14 };
enum { PB_SET_POINT = 0, PB_FAN = 1 }; /* TIM3's channels 3 and 4 */
enum { PB_UART_TX = 6, PB_UART_RX = 7 };
/* Port C's pins from 0 on are the analogue channels, which the ADC counts from 10. */
enum { FIRST_ADC_CHANNEL = 10, PC_SPI_CLOCK = 10, PC_SPI_OUT = 12 };
enum { PD_ENCODER_A = 12, PD_ENCODER_B = 13 }; /* TIM4's channels 1 and 2 */
enum { SWITCH_PINS = 5 };

void on_reset(void);
void on_fault(void);
void on_systick(void);
void on_step_timer(void);
void on_uart(void);
int main(void);

void board_take_uart_byte(uint8_t byte, bool is_damaged);
void board_cut_heaters(void);

void set_pin(gpio_registers *port, unsigned pin, uint32_t mode, uint32_t pull, uint32_t function);
void start_pins(void);
void start_watchdog(void);
void start_peripherals(void);

/* False if the crystal does not start. The chip then runs at the same speed from its RC clock. */
bool chip_start_clock(void);
uint32_t chip_step_timer_hz(void);
/* Makes the step timer start over with the period that has just been written, and only then lets it
   interrupt. */
void chip_restart_step_timer(void);
/* Too low for 168 MHz, and for writing flash. */
bool chip_supply_is_low(void);
void chip_start_inputs(void);
/* False if there is no such port. */
bool chip_start_usb(void);
uint32_t chip_serial_number(void);

#endif
