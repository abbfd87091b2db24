/* The pin table of the STM32F407 board. README.md in firmware/ has it as a wiring list. */
#ifndef FW_STM32F407_PINS_H
#define FW_STM32F407_PINS_H

/* Port A. All of the motors' pins are here, so that one write moves them together. */
enum {
    PA_X_STEP = 0,
    PA_X_DIRECTION = 1,
    PA_Y_STEP = 2,
    PA_Y_DIRECTION = 3,
    PA_E_DIRECTION = 4,
    PA_TOOL_RELAY = 5,
    PA_Z_STEP = 6,
    PA_Z_DIRECTION = 7,
    PA_E_STEP = 8,
    PA_USB_MINUS = 11,
    PA_USB_PLUS = 12,
};
/* Port B. */
enum {
    PB_SET_POINT = 0, /* TIM3 channel 3 */
    PB_FAN = 1,       /* TIM3 channel 4 */
    PB_UART_TX = 6,
    PB_UART_RX = 7,
    PB_EMERGENCY_STOP = 10,
    PB_GAS = 12,
    PB_MIST = 13,
    PB_TOOL_M4 = 14, /* reverse on a spindle, MIG on a torch */
    PB_TOOL_M7 = 15, /* the laser on a torch */
};
/* Port C. Its pins from 0 on are the analogue channels, which the ADC counts from 10. */
enum { FIRST_ADC_CHANNEL = 10, PC_SPI_CLOCK = 10, PC_SPI_OUT = 12 };
/* Port D. The encoder is on TIM4's channels 1 and 2. */
enum { PD_NETWORK_SELECT = 2, PD_ENCODER_A = 12, PD_ENCODER_B = 13 };
/* Port E. The switches are in the order of their bits. */
enum { PE_FIRST_SWITCH = 2, SWITCH_PINS = 5 };
enum { PE_NOZZLE_HEATER = 7, PE_BED_HEATER, PE_WIRE_FORWARD, PE_WIRE_BACK, PE_READY };

#endif
