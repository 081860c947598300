# Builds $(OUT)/rp2040.uf2. The top-level Makefile calls this one.
# To try a change, give it an OUT of its own, and DEFINES or a SOURCE folder with edited copies.
ROOT := $(abspath ../..)
OUT ?= $(ROOT)/build/firmware/rp2040
SOURCE ?= .
DEFINES ?=
PYTHON ?= python3
PICO_SDK_PATH ?= $(ROOT)/build/pico-sdk/usr/src/pico-sdk
INPUTS := $(sort $(wildcard $(SOURCE)/*)) ../gen/generate.py ../gen/uf2.py \
	$(ROOT)/host/wsctl/protocol/spec.py

all: $(OUT)/spec.h | $(PICO_SDK_PATH)
	cmake -S $(SOURCE) -B $(OUT) --log-level=WARNING \
		-DPICO_SDK_PATH=$(PICO_SDK_PATH) "-DDEFINES=$(DEFINES)"
	$(MAKE) -s --no-print-directory -C $(OUT)
	arm-none-eabi-objcopy -O binary $(OUT)/rp2040.elf $(OUT)/rp2040.bin
	$(PYTHON) ../gen/uf2.py $(OUT)/rp2040.bin $(OUT)/rp2040.uf2
	{ $(MAKE) -s --no-print-directory sources; cat $(OUT)/tools.txt; } > $(OUT)/rp2040-built-from.txt

# This tells whether the shipped image is stale, and needs no compiler.
sources:
	@echo "sources $$(cat $(INPUTS) | cksum)"

$(OUT)/spec.h: ../gen/generate.py $(ROOT)/host/wsctl/protocol/spec.py
	$(PYTHON) ../gen/generate.py rp2040 $(OUT)

$(ROOT)/build/pico-sdk/usr/src/pico-sdk:
	sh $(ROOT)/tools/pico_sdk.sh $(ROOT)/build/pico-sdk

.PHONY: all sources
