# Builds $(OUT)/$(CHIP).uf2, for rp2040 or rp2350. The top-level Makefile calls this one for each.
# To try a change, give it an OUT of its own, and DEFINES or a SOURCE folder with edited copies.
ROOT := $(abspath ../..)
CHIP ?= rp2040
OUT ?= $(ROOT)/build/firmware/pico/$(CHIP)
SOURCE ?= .
DEFINES ?=
PYTHON ?= python3
PICO_SDK_PATH ?= $(ROOT)/build/pico-sdk/usr/src/pico-sdk
SPEC := $(ROOT)/host/wsctl/protocol/spec.py $(ROOT)/host/wsctl/protocol/spec_extras.py
INPUTS := $(sort $(wildcard $(SOURCE)/*)) ../gen/generate.py ../gen/uf2.py $(SPEC)

all: $(OUT)/spec.h | $(PICO_SDK_PATH)
	cmake -S $(SOURCE) -B $(OUT) --log-level=WARNING \
		-DCHIP=$(CHIP) -DPICO_SDK_PATH=$(PICO_SDK_PATH) "-DDEFINES=$(DEFINES)"
	$(MAKE) -s --no-print-directory -C $(OUT)
	arm-none-eabi-objcopy -O binary $(OUT)/$(CHIP).elf $(OUT)/$(CHIP).bin
	$(PYTHON) ../gen/uf2.py $(CHIP) $(OUT)/$(CHIP).bin $(OUT)/$(CHIP).uf2
	{ $(MAKE) -s --no-print-directory sources; cat $(OUT)/tools.txt; } > $(OUT)/$(CHIP)-built-from.txt

# This tells whether the shipped images are stale, and needs no compiler.
sources:
	@echo "sources $$(cat $(INPUTS) | cksum)"

$(OUT)/spec.h: ../gen/generate.py $(SPEC)
	$(PYTHON) ../gen/generate.py $(CHIP) $(OUT)

$(ROOT)/build/pico-sdk/usr/src/pico-sdk:
	sh $(ROOT)/tools/pico_sdk.sh $(ROOT)/build/pico-sdk

.PHONY: all sources
