# Builds one image for each chip into $(OUT). The top-level Makefile calls this one.
OUT ?= ../../build/firmware
PYTHON ?= python3
MCUS := atmega328p atmega2560
SOURCES := $(sort $(wildcard *.c *.S))
FLAGS := -Os -std=gnu11 -DF_CPU=16000000L -Wall -Wextra -Werror -Wa,--fatal-warnings \
	-ffunction-sections -fdata-sections -Wl,--gc-sections
INPUTS := $(sort $(wildcard *)) ../gen/generate.py ../gen/weave.py \
	../../host/wsctl/protocol/spec.py ../../host/wsctl/protocol/spec_extras.py

all: $(MCUS:%=$(OUT)/%.hex) $(OUT)/built-from.txt

# Another compiler makes other bytes, so this tells whether shipped images are stale.
$(OUT)/built-from.txt: $(OUT)/loops.inc
	{ echo "sources $$(cat $(INPUTS) | cksum)"; echo "avr-gcc $$(avr-gcc -dumpversion)"; } > $@

$(OUT)/loops.inc: $(INPUTS)
	$(PYTHON) ../gen/generate.py avr $(OUT)

$(OUT)/%.elf: $(OUT)/loops.inc
	avr-gcc -mmcu=$* $(FLAGS) -I$(OUT) $(SOURCES) -o $@

$(OUT)/%.hex: $(OUT)/%.elf
	avr-objcopy -O ihex -j .text -j .data $< $@

.PHONY: all
.SECONDARY:
