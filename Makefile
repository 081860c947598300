# make demo | test | interop | bench | soak | sim | firmware | images. Each installs what it needs.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
RIG := PYTHONPATH=$(CURDIR)/tests $(BIN)/python
GUEST_FILES := $(shell find tests/interop/kernel/inside -type f)

demo: $(VENV)/.run
	$(BIN)/wsctl --port fake:// --matrix 32x8 --max-ma 10000 play rainbow --duration 5

test: lint build/mosquitto/mosquitto
	$(BIN)/pytest -n auto $(ARGS)

lint: tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Other people's programs look for other hosts, so they run in a network namespace with no way out.
# All that they need is fetched first.
interop: tools build/interop/.python build/interop/.linux build/interop/.home_assistant \
		build/mosquitto/mosquitto
	@sh tools/packages.sh qlcplus ola wine wine64
	$(RIG) -c 'from rig.pico import emulator; emulator.packages()'
	unshare --net $$([ $$(id -u) = 0 ] || echo --map-current-user --keep-caps) \
		$(BIN)/pytest tests/interop $(ARGS)

build/interop/.python: tools/windows_python.py $(VENV)/.dev
	$(BIN)/python tools/windows_python.py $(@D)
	touch $@

build/interop/.linux: tools/linux_guest.py $(GUEST_FILES) $(VENV)/.dev
	$(BIN)/python tools/linux_guest.py $(@D)/linux
	touch $@

build/interop/.home_assistant: tools/home_assistant.py $(VENV)/.dev
	$(BIN)/python tools/home_assistant.py $(@D)/homeassistant
	touch $@

build/mosquitto/mosquitto: tools/mosquitto.py | tools
	@command -v openssl >/dev/null || sh tools/packages.sh openssl
	$(BIN)/python tools/mosquitto.py $(@D)

bench: tools
	$(BIN)/python -m compileall -q host
	$(RIG) -m bench $(ARGS)

soak: tools
	$(RIG) -m bench.soak $(ARGS)

sim: tools
	$(RIG) -m rig $(ARGS)

firmware:
	@command -v $(PYTHON) >/dev/null || sh tools/packages.sh python3
	@sh tools/packages.sh gcc-avr avr-libc \
		cmake gcc-arm-none-eabi libnewlib-arm-none-eabi libstdc++-arm-none-eabi-newlib
	$(MAKE) -C firmware/avr PYTHON=$(PYTHON)
	$(MAKE) -C firmware/pico CHIP=rp2040 PYTHON=$(PYTHON)
	$(MAKE) -C firmware/pico CHIP=rp2350 PYTHON=$(PYTHON)

images: firmware
	cp build/firmware/*.hex build/firmware/built-from.txt host/wsctl/images/
	cp build/firmware/pico/*/*.uf2 build/firmware/pico/*/*-built-from.txt host/wsctl/images/

tools: $(VENV)/.dev
	@sh tools/packages.sh gcc libc6-dev gcc-avr avr-libc libsimavr-dev libelf-dev \
		arduino-core-avr avrdude sigrok-cli ffmpeg iproute2 pv fonts-dejavu-core
	@{ node -e 'process.exit(+(parseInt(process.versions.node) < 18))' && npm -v; } \
		>/dev/null 2>&1 || sh tools/packages.sh nodejs npm
	@command -v chromium >/dev/null || sh tools/packages.sh chromium
	@command -v systemd-analyze >/dev/null || sh tools/packages.sh systemd

$(BIN)/pip:
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || sh tools/packages.sh python3-venv
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -e '.[dev]'
	touch $@ $(VENV)/.run

clean:
	rm -rf build $(VENV)

.PHONY: demo test lint interop bench soak sim firmware images tools clean
