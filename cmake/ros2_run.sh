#!/bin/sh
# `ros2 run` and launch files look for executables in lib/carchase.
exec "$(dirname "$0")/../../bin/carchase" "$@"
