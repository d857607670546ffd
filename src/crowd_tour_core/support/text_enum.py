"""Python 3.10 has no StrEnum."""

from enum import Enum


class TextEnum(str, Enum):
    """Each member is its own text, in print too."""

    def __str__(self) -> str:
        return str(self.value)
