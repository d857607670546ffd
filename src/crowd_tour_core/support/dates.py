"""Time zones, and times as people read them."""

from datetime import datetime, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from crowd_tour_core.support.errors import InputError, suggestion

SLOT_S = 900  # a quarter of an hour; every time zone's offset from UTC is a multiple of it
SLOTS = 86_400 // SLOT_S
_YEAR = 365 * 86_400


def zone_named(name: str) -> tzinfo:
    """Return the time zone with an IANA name, or raise InputError."""
    try:
        return timezone.utc if name == "UTC" else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        hint = suggestion(name, available_timezones()) or ", such as Asia/Tokyo"
        raise InputError(f"{name!r} is not the name of a time zone{hint}") from error


def is_date(seconds: float) -> bool:
    """Say whether a time is a Unix date. One before 1971 is taken to come from a simulator or a stopwatch."""
    return _YEAR <= seconds < 8000 * _YEAR


def describe_time(seconds: float, zone: tzinfo = timezone.utc) -> str:
    """Format a time as a local date, or as plain seconds if it is not a date."""
    if not is_date(seconds):
        return f"{seconds:.15g} s"
    return datetime.fromtimestamp(seconds, zone).strftime("%Y-%m-%d %H:%M:%S %Z")


def day_and_slot(seconds: float, zone: tzinfo) -> tuple[int, int]:
    """Return 0 for Monday to Friday or 1 for Saturday and Sunday, and the quarter of an hour of the local day."""
    local = datetime.fromtimestamp(float(seconds), zone)
    return int(local.weekday() >= 5), (local.hour * 3600 + local.minute * 60) // SLOT_S
