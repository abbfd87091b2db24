/* The real image on a model of the STM32F407's registers, with its pins wired to the simulated
   machine as firmware/README.md says. Addresses and bits are RM0090's, and not the firmware's. */
#ifndef PC_TESTS_STM32_MODEL_H
#define PC_TESTS_STM32_MODEL_H

#include "machine/sim/machine.h"
#include "tests/unit/cpu_model.h"

enum { STM32_PORTS = 5, STM32_REGISTERS = 0x30000 / 4, STM32_SYSTEM_REGISTERS = 0x1000 / 4 };

typedef struct {
    uint64_t started_at; /* the cycle at which it last counted 0 */
    uint32_t top;        /* the shadow of ARR */
    bool has_flag, is_pending;
} stm32_timer;

typedef struct stm32_model {
    cpu_model cpu;
    pc_sim_machine machine;
    pc_buffer heard;
    double supply_v;

    bool repeats_step_interrupt; /* as when its flag is cleared too late for the NVIC */
    /* If set, it is called for each change of the motors' pins, with a word of the stepper's. */
    void (*watch_pins)(struct stm32_model *chip, uint32_t pins);
    void *watch_context;
    long step_timer_starts, stale_starts; /* the second with an old period or flag still there */
    long flash_operations;

    uint32_t registers[STM32_REGISTERS], system[STM32_SYSTEM_REGISTERS], levels[STM32_PORTS];
    stm32_timer timer;
    uint64_t tick_at, byte_at;
    bool tick_is_pending, has_byte;
    const char *to_send;
} stm32_model;

/* With a torch on the reference machine. Time passes only in the calls below. */
stm32_model *stm32_power_on(void);
void stm32_power_off(stm32_model *chip);
void stm32_run_for(stm32_model *chip, double seconds);
/* Returns when the last byte has arrived on the UART. */
void stm32_tell(stm32_model *chip, const char *text);
/* Runs until this has been said, and forgets all that was. False if the time is up first. */
bool stm32_hears(stm32_model *chip, const char *text, double within_s);
/* The pin is an output, and high. */
bool stm32_is_high(const stm32_model *chip, char port, unsigned pin);

#endif
