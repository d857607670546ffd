#!/usr/bin/env bash
set -e
source /ws/install/setup.bash
exec "$@"
