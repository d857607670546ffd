"""Reads MCAP and ROS 1 files from front to back. A recorder writes the index last, so a crash leaves none.

Each scan yields a Topic where the file declares one, and raises DamageError where the file breaks off.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from crowd_tour_core.formats.bags.records import MAX_RECORD_BYTES, DamageError, Record, Topic, decompress, read_exactly

MCAP_START, ROS1_START = b"\x89MCAP0\r\n", b"#ROSBAG V2.0\n"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 3, 4, 5, 6, 15  # MCAP's records
_ROS1_MESSAGE, _ROS1_CHUNK, _ROS1_CONNECTION = b"\x02", b"\x05", b"\x07"


def scan_mcap(file: BinaryIO) -> Iterator[Topic | Record]:
    file.seek(len(MCAP_START))
    schemas: dict[int, tuple[str, str]] = {}
    topics: dict[int, Topic] = {}
    for code, body in _mcap_records(file, in_chunk=False):
        if code == _SCHEMA:
            number, name, _, definition = (
                _number(body, 2),
                _length_prefixed(body),
                _length_prefixed(body),
                _length_prefixed(body),
            )
            schemas[number] = _text(name), _text(definition)
        elif code == _CHANNEL:
            number, schema = _number(body, 2), schemas.get(_number(body, 2), ("", ""))
            name, encoding = _length_prefixed(body), _length_prefixed(body)
            topics[number] = Topic(_text(name), _full_name(schema[0]), schema[1], encoding == b"ros1")
            yield topics[number]
        elif code == _MESSAGE:
            number, _, logged_ns, _ = struct.unpack("<HIQQ", read_exactly(body, 22))
            if number in topics:
                yield Record(topics[number], logged_ns, body.read())


def _mcap_records(file: BinaryIO, in_chunk: bool) -> Iterator[tuple[int, BinaryIO]]:
    """Yield each record's opcode and body, including the records inside chunks."""
    while start := file.read(1):
        code, size = start[0], _number(file, 8)
        if code == _DATA_END:
            return
        if code == _CHUNK and not in_chunk:
            body = io.BytesIO(file.read(min(size, MAX_RECORD_BYTES)))
            *_, unpacked_size, checksum = struct.unpack("<QQQI", read_exactly(body, 28))
            method, packed_size = _text(_length_prefixed(body)), _number(body, 8)
            records = decompress(body.read(min(packed_size, MAX_RECORD_BYTES)), method)
            if checksum and len(records) == unpacked_size and zlib.crc32(records) != checksum:
                raise DamageError("a chunk fails its checksum")
            yield from _mcap_records(io.BytesIO(records), in_chunk=True)
        else:
            yield code, io.BytesIO(read_exactly(file, size))
    if not in_chunk:
        raise DamageError("its end is missing")


def scan_ros1(file: BinaryIO) -> Iterator[Topic | Record]:
    file.seek(len(ROS1_START))
    topics: dict[bytes, Topic] = {}
    for header, data in _ros1_records(file, in_chunk=False):
        if header[b"op"] == _ROS1_CONNECTION:
            about = _ros1_fields(data)
            name, message_type = _text(header[b"topic"]), _full_name(_text(about[b"type"]))
            topics[header[b"conn"]] = Topic(name, message_type, _text(about[b"message_definition"]), is_ros1=True)
            yield topics[header[b"conn"]]
        elif header[b"op"] == _ROS1_MESSAGE and header[b"conn"] in topics:
            seconds, nanoseconds = struct.unpack("<II", header[b"time"])
            yield Record(topics[header[b"conn"]], seconds * 10**9 + nanoseconds, data)
    raise DamageError("its index is missing")


def _ros1_records(file: BinaryIO, in_chunk: bool) -> Iterator[tuple[dict[bytes, bytes], bytes]]:
    """Yield each record's header fields and data, including the records inside chunks.

    The chunk that was open at a crash has a size of zero, and runs to the end of the file.
    """
    while start := file.read(1):
        header = _ros1_fields(read_exactly(file, int.from_bytes(start + read_exactly(file, 3), "little")))
        size = _number(file, 4)
        if header[b"op"] == _ROS1_CHUNK and not in_chunk:
            packed = file.read(min(size or MAX_RECORD_BYTES, MAX_RECORD_BYTES))
            yield from _ros1_records(io.BytesIO(decompress(packed, _text(header[b"compression"]))), in_chunk=True)
        else:
            yield header, read_exactly(file, size)


def _ros1_fields(data: bytes) -> dict[bytes, bytes]:
    stream, fields = io.BytesIO(data), {}
    while stream.tell() < len(data):
        name, _, value = _length_prefixed(stream).partition(b"=")
        fields[name] = value
    return fields


def _number(stream: BinaryIO, size: int) -> int:
    return int.from_bytes(read_exactly(stream, size), "little")


def _length_prefixed(stream: BinaryIO) -> bytes:
    return read_exactly(stream, _number(stream, 4))


def _text(data: bytes) -> str:
    return data.decode(errors="replace")


def _full_name(message_type: str) -> str:
    return message_type.replace("/", "/msg/") if message_type.count("/") == 1 else message_type
