"""Runs a command in a network namespace that has only loopback, where the system allows that."""

import ctypes
import fcntl
import os
import socket
import struct
import sys

CLONE_NEWNET, SIOCSIFFLAGS, UP = 0x40000000, 0x8914, 0x1

if ctypes.CDLL(None).unshare(CLONE_NEWNET) == 0:
    with socket.socket(type=socket.SOCK_DGRAM) as control:
        fcntl.ioctl(control, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", UP))
os.execvp(sys.argv[1], sys.argv[1:])
