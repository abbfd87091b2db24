# make test        every test; `make test ONLY=text` runs those whose names contain the text
# make sanitize    the same under ASan and UBSan, less the slowest
# make check       layout, clang-tidy, shellcheck, flake8, mypy and the manual's syntax; DEEP names the
#                  C files that get the analyser at full depth, by default all
# make bench       the tables of tests/bench/README.md; ONLY picks among them, and LINUXCNC names
#                  a copy of LinuxCNC's source, whose programs are then compared
# make conformance DEVICE=/dev/ttyUSB0
#                  gsend's scenarios on that controller; see tests/conformance/README.md
# make fuzz        each target of tests/fuzz for FUZZ_S seconds; ONLY picks among them

UNIT = $(BUILD)/tests/unit
RIGS = $(call objects,$(wildcard tests/rigs/*.c))
SANITIZERS = -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
C_FILES = $(shell find cmd lib firmware tests -name '*.[ch]')
PYTHON_FILES = $(wildcard tests/*/*.py)
ARM_ONLY = $(wildcard firmware/stm32f4/*.c firmware/boards/qemu/*.c)
SCRIPTS = $(wildcard .ci/* firmware/pins-page tests/run tests/conformance/run tests/labelled-prints tests/walk-through tests/*/*.sh tests/bench/growth/*.sh completions/bash/*)

.PHONY: bench conformance fuzz run-fuzzers check-page sanitize run-tests check-layout check-scripts check-python
test: firmware
test run-tests: all $(UNIT) $(BUILD)/tests/standin $(BUILD)/tests/wear $(BUILD)/tests/shop $(BUILD)/tests/millcheck $(BUILD)/tests/supportcheck
	@BUILD=$(BUILD) tests/run $(ONLY)

# Linked in this way, a tool starts a third sooner.
sanitize: firmware | $(DEPS)
	@SANITIZED=1 $(MAKE) --no-print-directory run-tests BUILD=$(BUILD)/sanitize \
	    CFLAGS='-O1 -g1 -pipe -fno-pie $(SANITIZERS)' \
	    LDFLAGS='-no-pie -static-libasan -static-libubsan'

$(UNIT): $(call objects,$(wildcard tests/unit/*.c)) $(RIGS) $(LIBRARY)
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(LDFLAGS) $^ $(LIBS) -lcunit -lunicorn -lgeos_c -o $@

bench: all firmware $(UNIT) $(patsubst tests/bench/%.c,$(BUILD)/tests/%,$(wildcard tests/bench/*.c))
	@BUILD=$(BUILD) LINUXCNC="$(if $(LINUXCNC),$(abspath $(LINUXCNC)))" tests/bench/run.sh $(ONLY)
$(BUILD)/tests/%: $(BUILD)/obj/tests/bench/%.o $(RIGS) $(LIBRARY)
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(LDFLAGS) $^ $(LIBS) -o $@

# Variables from make's command line reach the script through the environment.
conformance: all
	@PATH="$(abspath $(BUILD))/bin:$$PATH" tests/conformance/run

FUZZ_S ?= 30
FUZZERS = $(basename $(notdir $(wildcard tests/fuzz/*$(ONLY)*.c)))
fuzz: | $(DEPS)
	@tests/fuzz/seeds.sh $(BUILD)/fuzz/corpus
	@$(MAKE) --no-print-directory run-fuzzers CC=clang BUILD=$(BUILD)/fuzz \
	    CFLAGS='-O1 -g -fsanitize=fuzzer-no-link $(SANITIZERS)'
run-fuzzers: $(FUZZERS:%=run-fuzzer-%)
run-fuzzer-%: $(BUILD)/fuzzers/%
	@$< -max_total_time=$(FUZZ_S) -timeout=20 -max_len=4096 -artifact_prefix=$<- $(BUILD)/corpus/$* \
	    2>$<.log || { tail -n 40 $<.log; exit 1; }
	@echo "$*: $$(tail -n 1 $<.log)"
$(BUILD)/fuzzers/%: $(BUILD)/obj/tests/fuzz/%.o $(LIBRARY)
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) -fsanitize=fuzzer $^ $(LIBS) -o $@

TIDIED = $(filter %.c,$(C_FILES))
DEEP = $(TIDIED)
check: check-page check-layout check-scripts check-python $(TIDIED:%=$(BUILD)/tidy/%.ok) $(DEEP:%=$(BUILD)/tidy/%.deep)
check-layout: | $(DEPS)
	@clang-format --dry-run -Werror $(C_FILES)
check-page: | $(DEPS)
	@NODE_PATH=/usr/share/nodejs eslint --format unix lib/app/serve/page/*.js
	@tsc --noEmit --allowJs --checkJs --strict --target es2020 --typeRoots lib/app/serve/page lib/app/serve/page/*.js
	@NODE_PATH=/usr/share/nodejs eslint --format unix lib/filter/view/page/*.js
	@tsc --noEmit --allowJs --checkJs --strict --target es2020 --typeRoots lib/filter/view/page lib/filter/view/page/*.js
check-scripts: | $(DEPS)
	@shellcheck -x $(SCRIPTS)
	@mandoc -Tlint -Wwarning man/*
check-python: | $(DEPS)
	@flake8 --max-line-length 100 $(PYTHON_FILES)
	@mypy --strict --no-error-summary --cache-dir $(BUILD)/mypy $(PYTHON_FILES)

TIDY_FLAGS = $(LANGUAGE) -D_GNU_SOURCE
# newlib's stdatomic.h needs stdint.h before it.
$(ARM_ONLY:%=$(BUILD)/tidy/%.ok) $(ARM_ONLY:%=$(BUILD)/tidy/%.deep): \
    TIDY_FLAGS = $(LANGUAGE) --target=arm-none-eabi $(ARM_TARGET) -isystem /usr/include/newlib \
    -include stdint.h -Ifirmware/boards/octopus-f446
# One file at a time: given several, clang-tidy 14 misreads va_start in all but the first.
tidy = mkdir -p $(@D) && clang-tidy --quiet $1 $< -- $(TIDY_FLAGS) >$@.log 2>&1 && touch $@ || \
    { cat $@.log; exit 1; }
# Every check, but the analyser leaves a function after 10,000 states, not 225,000.
SHALLOW = $(addprefix --extra-arg=,-Xclang -analyzer-config -Xclang max-nodes=10000)
ANALYSER_ALONE = --checks='-bugprone-*,-misc-*,-performance-*,-portability-*,-readability-*'
$(BUILD)/tidy/%.ok: % .clang-tidy $(filter %.h,$(C_FILES)) | $(DEPS)
	@$(call tidy,$(SHALLOW))
$(BUILD)/tidy/%.deep: % .clang-tidy $(filter %.h,$(C_FILES)) | $(DEPS)
	@$(call tidy,$(ANALYSER_ALONE))
