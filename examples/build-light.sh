#!/bin/sh
# Breathe amber while a command runs, then turn green or red: build-light.sh make test
# With PIXELS=0-3, the rest of the strip is left to other scripts.
set -u
export WSCTL_PORT="${WSCTL_PORT:-fake://build}" WSCTL_LEDS="${WSCTL_LEDS:-8}"
pixels=${PIXELS:-all}

trap 'wsctl stop "build $pixels"; exit 130' HUP INT TERM
wsctl play breathe --on "$pixels" --color orange --background --name "build $pixels"
"$@"
status=$?
# This takes all the show's pixels, which ends it.
if [ $status = 0 ]; then wsctl set "$pixels" lime; else wsctl set "$pixels" red; fi
exit $status
