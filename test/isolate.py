"""Runs a command with a network and shared memory of its own, where the system allows that.

The network has only loopback. Fast DDS shares some files in /dev/shm among all domains and networks, and one that a
killed process has left locked can make every later node hang.
"""

import ctypes
import fcntl
import os
import socket
import struct
import sys

CLONE_NEWNET, SIOCSIFFLAGS, UP = 0x40000000, 0x8914, 0x1
CLONE_NEWNS, MS_REC, MS_PRIVATE = 0x20000, 0x4000, 0x40000

libc = ctypes.CDLL(None)
if libc.unshare(CLONE_NEWNET) == 0:
    with socket.socket(type=socket.SOCK_DGRAM) as control:
        fcntl.ioctl(control, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", UP))
if libc.unshare(CLONE_NEWNS) == 0 and libc.mount(None, b"/", None, ctypes.c_ulong(MS_REC | MS_PRIVATE), None) == 0:
    libc.mount(b"tmpfs", b"/dev/shm", b"tmpfs", ctypes.c_ulong(0), None)
os.execvp(sys.argv[1], sys.argv[1:])
