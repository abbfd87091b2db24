# make deps demo    install what is needed, build, and run a job on a simulated machine
# make deps test    the same, and run every test
# make              the host tools, in build/bin
# make firmware     the images, in build/firmware; `make flash BOARD=NAME` writes one
# make weights      train the built-in networks again, from their seed
# make install      honours PREFIX and DESTDIR; `make deb` builds a package
# make conformance  try gsend on the controller at DEVICE
# make bench        speed, memory and quality beside the peers; `make fuzz` tries the readers

VERSION := $(shell sed -n 's/.*PC_VERSION "\(.*\)"/\1/p' lib/base/common.h)
PREFIX ?= /usr/local
BUILD ?= build
CFLAGS ?= -O2 -g
MAKEFLAGS += --no-builtin-rules $(if $(filter 0,$(MAKELEVEL)),-j$(shell nproc))

WARNINGS = -Wall -Wextra -Wconversion -Wshadow $(if $(STRICT),-Werror)
# No fused multiply-add, so that every processor writes the same G-code.
LANGUAGE = -std=c11 -fno-math-errno -ffp-contract=off -Ilib -I.
HOST_FLAGS = $(LANGUAGE) -D_GNU_SOURCE -pthread $(WARNINGS) $(CPPFLAGS) $(CFLAGS)
PUBLIC_LIBS = -lcyaml -lzip -lz -lm -pthread
LIBS = -Wl,--as-needed -lcminpack -llapacke -lblas -lexpat -llzf -lpng -lcjson -lserialport -lncursesw -ltinfo $(PUBLIC_LIBS)

TOOLS := $(basename $(notdir $(wildcard cmd/*.c)))
PROGRAMS := $(TOOLS:%=$(BUILD)/bin/%)
LIBRARY := $(BUILD)/libpipecam.a
LIBRARY_SOURCES := $(sort $(shell find lib firmware/core firmware/links -name '*.c'))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$1)

.PHONY: all deps demo test check clean completions weights pictures install uninstall deb
.SECONDARY:
.DELETE_ON_ERROR:
all: $(PROGRAMS)

# `make deps GOAL` installs what GOAL needs, before anything is compiled.
DEPS := $(filter deps,$(MAKECMDGOALS))
deps:
	@.ci/install-packages $(filter-out deps,$(MAKECMDGOALS))

$(BUILD)/obj/%.o: %.c | $(DEPS)
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(CC) $(HOST_FLAGS) -MMD -MP -c $< -o $@
# A line is handed through these field by field. Loading two fields at once waits for both stores,
# which costs gcode-lint a sixth of its time.
LINE_BY_LINE = lib/base/text/input.c lib/core/% lib/job/stream/% lib/job/macros/% lib/job/program/% lib/filter/lint/%
$(call objects,$(filter $(LINE_BY_LINE),$(LIBRARY_SOURCES))): HOST_FLAGS += -fno-tree-slp-vectorize
$(call objects,lib/job/profile/builtin.c): $(wildcard lib/job/profile/builtin/*)
$(call objects,lib/job/post/keys.c): $(wildcard lib/job/post/builtin/*)
$(call objects,lib/math/network/shipped.c): $(wildcard lib/math/network/weights/*)
$(call objects,lib/filter/view/page.c): $(wildcard lib/filter/view/page/*)
$(call objects,lib/filter/sheet/page.c): lib/filter/sheet/page.css
$(call objects,lib/app/serve/routes.c lib/app/serve/drawings.c): $(wildcard lib/app/serve/page/*)

$(LIBRARY): $(call objects,$(LIBRARY_SOURCES))
	@rm -f $@
	@$(AR) rcs $@ $^

$(BUILD)/bin/gpanel: LIBS += -lmicrohttpd
$(BUILD)/bin/%: $(BUILD)/obj/cmd/%.o $(LIBRARY)
	@mkdir -p $(@D)
	@echo "LD $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) $^ $(LIBS) -o $@

include firmware/firmware.mk tests/tests.mk

demo: all
	PATH="$(abspath $(BUILD))/bin:$$PATH" $(MAKE) --no-print-directory -C examples/bracket

weights: all
	for net in depth wear flow; do $(BUILD)/bin/model-fit $$net -o lib/math/network/weights/$$net.txt || exit; done
	PATH=$(abspath $(BUILD))/bin:$$PATH tests/labelled-prints >$(BUILD)/labelled.csv
	$(BUILD)/bin/model-fit defects $(BUILD)/labelled.csv -o lib/math/network/weights/defects.txt

# Draws the walk-throughs' pictures again, by their own commands.
pictures: all
	for name in repair machine router; do \
	    rm -rf $(BUILD)/pictures && cp -r examples/$$name $(BUILD)/pictures && \
	    (cd $(BUILD)/pictures && PATH=$(abspath $(BUILD))/bin:$$PATH $(CURDIR)/tests/walk-through) && \
	    cp $(BUILD)/pictures/*.png examples/$$name || exit; \
	done
	PATH=$(abspath $(BUILD))/bin:$$PATH $(MAKE) -C examples/polar pictures
	$(MAKE) -C examples/polar clean

completions: all
	mkdir -p completions/bash completions/zsh completions/fish
	for tool in $(TOOLS); do \
	    $(BUILD)/bin/$$tool --completions bash -o completions/bash/$$tool && \
	    $(BUILD)/bin/$$tool --completions zsh -o completions/zsh/_$$tool && \
	    $(BUILD)/bin/$$tool --completions fish -o completions/fish/$$tool.fish || exit; \
	done

ROOT = $(DESTDIR)$(PREFIX)
EXAMPLES = $(filter-out %/out,$(wildcard examples/*/*))
install: all
	install -Dm755 -t "$(ROOT)/bin" $(PROGRAMS)
	install -Dm644 -t "$(ROOT)/lib" $(LIBRARY)
	install -Dm644 -t "$(ROOT)/include" lib/pipecam.h
	for n in 1 5 7; do install -Dm644 -t "$(ROOT)/share/man/man$$n" man/*.$$n || exit; done
	install -Dm644 -t "$(ROOT)/share/bash-completion/completions" completions/bash/*
	install -Dm644 -t "$(ROOT)/share/zsh/$(ZSH_FOLDER)" completions/zsh/*
	install -Dm644 -t "$(ROOT)/share/fish/vendor_completions.d" completions/fish/*
	install -Dm644 -t "$(ROOT)/share/doc/pipecam" README.md LICENSE
	for file in $(EXAMPLES); do install -Dm644 $$file "$(ROOT)/share/doc/pipecam/$$file" || exit; done
	install -d "$(ROOT)/lib/pkgconfig"
	sed 's|@PREFIX@|$(PREFIX)|; s|@VERSION@|$(VERSION)|; s|@LIBS@|$(PUBLIC_LIBS)|' \
	    lib/pipecam.pc.in >"$(ROOT)/lib/pkgconfig/pipecam.pc"
ZSH_FOLDER = $(if $(filter /usr,$(PREFIX)),vendor-completions,site-functions)

uninstall:
	cd "$(ROOT)" && rm -rf share/doc/pipecam && rm -f $(TOOLS:%=bin/%) lib/libpipecam.a \
	    include/pipecam.h lib/pkgconfig/pipecam.pc \
	    $(foreach page,$(notdir $(wildcard man/*)),share/man/man$(subst .,,$(suffix $(page)))/$(page)) \
	    $(TOOLS:%=share/bash-completion/completions/%) $(TOOLS:%=share/zsh/$(ZSH_FOLDER)/_%) \
	    $(TOOLS:%=share/fish/vendor_completions.d/%.fish)

deb: all
	rm -rf $(BUILD)/deb
	$(MAKE) --no-print-directory install PREFIX=/usr DESTDIR=$(BUILD)/deb/root
	.ci/make-deb $(BUILD)/deb $(VERSION)

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD)/obj $(BUILD)/arm -name '*.d' 2>/dev/null)
