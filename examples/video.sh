#!/bin/sh
# Play a video on a 32x8 matrix: video.sh [FILE]. With no file it plays a test pattern.
set -eu
export WSCTL_PORT="${WSCTL_PORT:-fake://}"

if [ $# -gt 0 ]; then
    exec wsctl --matrix 32x8 --gamma 2.2 play -- "$1"
fi

# Whatever else ffmpeg can make or capture comes through a pipe.
ffmpeg -v error -f lavfi -i testsrc2=s=128x32:r=30:d=1 -pix_fmt yuv444p -f yuv4mpegpipe - |
    wsctl --matrix 32x8 --gamma 2.2 play -
