"""People's ids as numbers."""

import hashlib
import re
import unicodedata

_WHOLE_NUMBER = re.compile(r"(0|-?[1-9][0-9]{0,17})([.,]0*)?")


def person_number(name: str) -> int:
    """Return the id itself if it is a whole number, and else a number that stands for that text everywhere."""
    name = unicodedata.normalize("NFC", name.strip())
    if whole := _WHOLE_NUMBER.fullmatch(name):
        return int(whole[1])
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest(), "little") >> 2
