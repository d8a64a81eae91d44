"""What the readers of small line-by-line formats share."""

import datetime as dt
import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from seid.errors import FormatError, warn
from seid.formats.damage import Damage
from seid.formats.files import MAX_LINES, PathLike, read_text, split_lines
from seid.gnss.time import DAY_S, full_year

_GPS_ORDINAL = dt.date(1980, 1, 6).toordinal()
_BARE_EXPONENT = re.compile(r"\s*([+-]?\d?\.\d+)([+-][1-9]\d\d)\s*")

UNREADABLE = (ValueError, IndexError, OverflowError)

Line = tuple[int, str]  # its number and its text
Parsed = TypeVar("Parsed")


def counted_lines(text: bytes | bytearray, source: str) -> list[str]:
    """Decoded lines, which are counted before they take up memory."""
    if text.count(b"\n") > MAX_LINES:
        raise FormatError(source, f"it has more lines than the limit of {MAX_LINES:,}.")
    return split_lines(bytes(text), source)


class Text:
    """A file's lines, with errors that name the line being read."""

    def __init__(self, path: PathLike, unit: str = "record") -> None:
        self.source, self.lines = str(path), counted_lines(read_text(path), str(path))
        self.number, self.damage = 1, Damage(self.source, unit)

    def numbered(self, start: int = 0) -> Iterator[str]:
        """The lines that are not blank, from an index on."""
        for self.number, line in enumerate(self.lines[start:], start + 1):  # noqa: B020
            if line.strip():
                yield line

    def grouped(self, opens: Callable[[str], object], start: int = 0) -> Iterator[list[Line]]:
        """The lines that are not blank, in groups that each begin at a line that ``opens`` one."""
        group: list[Line] = []
        for place, line in enumerate(self.lines[start:], start + 1):
            if line.strip():
                if group and opens(line):
                    yield group
                    group = []
                group.append((place, line))
        if group:
            yield group

    def following(self, lines: Iterable[Line]) -> Iterator[str]:
        """Some lines, each the present one in turn."""
        for self.number, line in lines:
            yield line

    def each(self, lines: Iterable[str], what: str, parse: Callable[[str], Parsed | None]) -> dict[int, Parsed]:
        """By line, what ``parse`` makes of lines that stand alone. Those it fails on are left out and reported."""
        found = {}
        for line in lines:
            try:
                if (parsed := parse(line)) is not None:
                    found[self.number] = parsed
            except UNREADABLE:
                self.skip(what)
        self.damage.report(len(found))
        return found

    @contextmanager
    def skipping(self, what: str) -> Iterator[None]:
        """A failure to parse ends the block, and counts as one unit of ``damage``, which the caller reports."""
        try:
            yield
        except UNREADABLE:
            self.skip(what)
        except FormatError as error:
            self.damage.add(error.line or self.number, error.cause)

    def skip(self, what: str, count: int = 1) -> None:
        """Note that the present line is not what was expected."""
        if self.number < len(self.lines):
            self.damage.add(self.number, self._expected(what), count)
        else:
            self.damage.cut = self.number, f"the file is cut off in this line, whose {self.damage.unit} is left out."

    def _expected(self, what: str) -> str:
        return f"expected {what}, found {self.lines[self.number - 1].strip()[:60]!r}."

    def error(self, cause: str) -> FormatError:
        """An error at the present line."""
        return FormatError(self.source, cause, self.number)

    @contextmanager
    def parsing(self, what: str) -> Iterator[None]:
        """For what is of use only whole: a failure to parse is an error, or at a last line that is cut, a warning."""
        try:
            yield
        except UNREADABLE:
            if self.number < len(self.lines):
                raise self.error(self._expected(what)) from None
            warn(f"{self.source}, line {self.number}: the file is cut off in this line, which is left out.")

    def whole(self, line: str) -> str:
        """The present line, unless it has no line end and is shorter than the one before: then it was cut."""
        if self.number == len(self.lines) and len(line.rstrip()) < len(self.lines[self.number - 2].rstrip()):
            raise ValueError(line)
        return line

    def header_end(self) -> int:
        """The index of the line after END OF HEADER."""
        for line in self.numbered():
            if "END OF HEADER" in line:
                return self.number
        raise self.error("the file ends before END OF HEADER.")


def fortran_float(word: str) -> float:
    """A number whose exponent has the letter E or D, or none, as Fortran writes one of three digits.

    >>> fortran_float("0.25D+01"), fortran_float("-0.5-269")
    (2.5, -5e-270)
    """
    if "_" in word:  # Python would read past it
        raise ValueError(word)
    try:
        return float(word.replace("D", "E").replace("d", "e"))
    except ValueError:
        if bare := _BARE_EXPONENT.fullmatch(word):
            return float(f"{bare[1]}E{bare[2]}")
        raise


def number(word: str) -> float:
    """A finite number, also with Fortran's exponent."""
    value = fortran_float(word)
    if not math.isfinite(value):
        raise ValueError(word)
    return value


def reading_s(year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: float = 0.0) -> float:
    """A calendar reading as seconds since 1980-01-06, in whatever time system it is in."""
    if not (0 <= hour <= 24 and 0 <= minute <= 60 and 0 <= second < 61 and 1900 < full_year(year) < 2200):
        raise ValueError(hour, minute, second)
    return (
        (dt.date(full_year(year), month, day).toordinal() - _GPS_ORDINAL) * DAY_S + 3600 * hour + 60 * minute + second
    )


def sinex_reading_s(word: str) -> float:
    """The reading of YYYY:DDD:SSSSS or YY:DDD:SSSSS."""
    year, day, second = word.split(":")
    if not (1 <= int(day) <= 367 and 0 <= float(second) <= DAY_S):
        raise ValueError(word)
    return reading_s(int(year), 1, 1) + (int(day) - 1) * DAY_S + float(second)
