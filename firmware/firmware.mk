# The ARM images. They share every file but chip.c and flash.c.

CRYSTAL_MHZ ?= 8
ARM = arm-none-eabi-
ARM_TARGET = -mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard
ARM_FLAGS = $(ARM_TARGET) $(LANGUAGE) $(WARNINGS) -Wdouble-promotion -O2 -g -ffunction-sections \
    -fdata-sections -fcallgraph-info=su -DCRYSTAL_MHZ=$(CRYSTAL_MHZ)
IMAGES = $(BUILD)/firmware/pipecam-stm32f407 $(BUILD)/firmware/pipecam-qemu
IMAGE_SOURCES = lib/base/text/number.c $(wildcard lib/core/*/*.c firmware/core/*.c firmware/links/*.c) \
    $(filter-out %/chip.c %/flash.c,$(wildcard firmware/stm32f4/*.c))

.PHONY: firmware flash
firmware: $(IMAGES:=.elf) $(IMAGES:=.bin)

flash: $(BUILD)/firmware/pipecam-stm32f407.bin
	st-flash --reset write $< 0x08000000

$(BUILD)/arm/%.o: %.c | $(DEPS)
	@mkdir -p $(@D)
	@echo "ARM $<"
	@$(ARM)gcc $(ARM_FLAGS) -MMD -MP -c $< -o $@

# Scheduling tears the step interrupt's conditional pairs apart, and gains nothing on this core.
$(BUILD)/arm/firmware/stm32f4/board.o: ARM_FLAGS += -fno-schedule-insns -fno-schedule-insns2

# Its name holds the crystal's frequency, so that another frequency rebuilds the clock's code.
$(BUILD)/arm/firmware/stm32f4/chip.o: $(BUILD)/arm/crystal-$(CRYSTAL_MHZ)
$(BUILD)/arm/crystal-%:
	@mkdir -p $(@D) && rm -f $(@D)/crystal-* && touch $@

$(BUILD)/firmware/pipecam-stm32f407.elf: $(addprefix $(BUILD)/arm/firmware/stm32f4/,chip.o flash.o)
$(BUILD)/firmware/pipecam-qemu.elf: $(addprefix $(BUILD)/arm/firmware/boards/qemu/,chip.o flash.o)
$(BUILD)/firmware/pipecam-%.elf: $(IMAGE_SOURCES:%.c=$(BUILD)/arm/%.o) firmware/stm32f4/image.ld
	@mkdir -p $(@D)
	@$(ARM)gcc $(ARM_TARGET) -nostartfiles --specs=nano.specs -Wl,--gc-sections,--no-warn-rwx-segments \
	    -T firmware/stm32f4/image.ld $(filter %.o,$^) -lm -o $@
	@$(ARM)size $@

$(BUILD)/firmware/%.bin: $(BUILD)/firmware/%.elf
	@$(ARM)objcopy -O binary $< $@
