"""What every kind of bag file holds, and the decompression that they share.

A bag that passes a limit counts as cut short at that point.
"""

import bz2
import importlib
import sys
from dataclasses import dataclass
from typing import Any, BinaryIO, NamedTuple

MAX_RECORD_BYTES = 2**30
MAX_EXPANSION, FREE_BYTES = 1000, 2**27  # packed data may unpack to this many times its size, plus this many bytes
ZSTD_START = b"\x28\xb5\x2f\xfd"


class DamageError(Exception):
    """The file cannot be read beyond this point."""


@dataclass(frozen=True)
class Topic:
    name: str
    message_type: str  # as package/msg/Name
    definition: str  # of the type and those in it; empty in an SQLite bag from before Iron
    is_ros1: bool = False


class Record(NamedTuple):
    topic: Topic
    logged_ns: int
    data: bytes


def read_exactly(file: BinaryIO, size: int) -> bytes:
    data = file.read(size) if size <= MAX_RECORD_BYTES else b""
    if len(data) != size:
        raise DamageError("a record is incomplete")
    return data


def zstd() -> Any:
    return importlib.import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")


def refuse_expansion(packed: int, unpacked: int) -> None:
    if unpacked > FREE_BYTES + MAX_EXPANSION * packed:
        raise DamageError(f"it unpacks to more than the limit of {MAX_EXPANSION:,} times its size")


def decompress(data: bytes, method: str) -> bytes:
    """Unpack data within the size limits. If the data is cut short, return the part that can be unpacked."""
    if method in ("", "none"):
        return data
    decompressors = {
        "bz2": bz2.BZ2Decompressor,
        "lz4": importlib.import_module("lz4.frame").LZ4FrameDecompressor,
        "zstd": zstd().ZstdDecompressor,
    }
    if method not in decompressors:
        raise DamageError(f"the compression {method[:20]!r} is not known")
    # A little at a time, since lz4 sets aside as much memory as it is allowed to return.
    decompressor, parts, packed, size = decompressors[method](), [], len(data), 0
    try:
        while not decompressor.eof and (part := decompressor.decompress(data, max_length=2**22)):
            data, size = b"", size + len(part)
            parts.append(part)
            refuse_expansion(packed, size)
            if size > MAX_RECORD_BYTES:
                raise DamageError(f"a record unpacks to more than {MAX_RECORD_BYTES:,} bytes")
    except (OSError, RuntimeError, zstd().ZstdError) as error:
        raise DamageError(f"a record cannot be unpacked: {error}") from error
    return b"".join(parts)
