#!/bin/sh
# Play a video on a 32x8 matrix: video.sh [FILE]. With no file it plays a test pattern.
set -eu
export WSCTL_PORT="${WSCTL_PORT:-fake://}"

if [ $# -gt 0 ]; then set -- -i "$1"; else set -- -f lavfi -i testsrc2=d=1; fi
ffmpeg -v error "$@" -vf scale=32:8,fps=30 -f rawvideo -pix_fmt rgb24 - |
    wsctl --matrix 32x8 --gamma 2.2 play - --format raw --fps 30
