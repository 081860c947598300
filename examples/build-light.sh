#!/bin/sh
# Run a command with the strip amber, then turn it green or red: build-light.sh make test
set -u
export WSCTL_PORT="${WSCTL_PORT:-fake://}" WSCTL_LEDS="${WSCTL_LEDS:-8}"

wsctl fill orange
"$@"
status=$?
if [ $status = 0 ]; then wsctl fill lime; else wsctl fill red; fi
exit $status
