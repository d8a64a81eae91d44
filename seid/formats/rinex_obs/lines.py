"""A file's text, indexed by line without copying it."""

import bisect
import re

import numpy as np

from seid.arrays import Bytes, Ints
from seid.errors import FormatError, warn
from seid.formats.files import MAX_LINE_BYTES, MAX_LINES, line_too_long

_PIECE_BYTES = 2**18  # small enough for the processor's cache
_CONTENT = re.compile(rb"\S")


class Lines:
    """Lines by index, counted from 0. The last is empty unless the text stops in mid-line."""

    def __init__(self, text: bytes | bytearray, source: str, first_number: int = 1) -> None:
        self.source, self.first_number = source, first_number
        self.view = memoryview(text).toreadonly()
        self.text = np.frombuffer(self.view, np.uint8)
        self.starts = _line_starts(self.text, source)  # line i is text[starts[i] : starts[i + 1] - 1]
        self.count = len(self.starts) - 1
        self._starts = self.starts.data  # gives plain integers, faster than the array does
        too_long = np.diff(self.starts) > MAX_LINE_BYTES + 1
        if too_long.any():
            raise line_too_long(source, int(too_long.argmax()) + first_number)
        self.content_count = self._index_at(_content_end(text)) + 1  # up to the last line that is not blank
        self._notes: dict[str, tuple[int, int]] = {}  # first line and count, by remark

    def __getitem__(self, index: int) -> bytes:
        return self.view[self._starts[index] : self._starts[index + 1] - 1].tobytes()

    def take(self, start: int, stop: int) -> list[bytes]:
        """The lines of a range that are there."""
        return [self[index] for index in range(start, min(stop, self.count))]

    def next_content(self, index: int) -> int:
        """The first line from ``index`` on that is not blank, or else the last line."""
        found = _CONTENT.search(self.view, self._starts[min(index, self.count - 1)])
        return self._index_at(found.start()) if found else self.count - 1

    def error(self, index: int, cause: str) -> FormatError:
        """An error at a line."""
        return FormatError(self.source, cause, index + self.first_number)

    def note(self, index: int, remark: str, times: int = 1) -> None:
        """Keep a remark on a line for ``warn_of_notes``."""
        first, count = self._notes.get(remark, (index, 0))
        self._notes[remark] = first, count + times

    def warn_of_notes(self) -> None:
        """One warning for each kind of remark, with its first line and its count."""
        for remark, (index, count) in self._notes.items():
            more = f" ({count:,} times, first here)" if count > 1 else ""
            warn(f"{self.source}, line {index + self.first_number}: {remark}{more}.")

    def _index_at(self, position: int) -> int:
        return bisect.bisect_right(self._starts, position) - 1


def _line_starts(text: Bytes, source: str) -> Ints:
    pieces, count = [np.zeros(1, np.uint32)], 1
    for start in range(0, len(text), _PIECE_BYTES):
        ends = np.flatnonzero(text[start : start + _PIECE_BYTES] == ord("\n"))
        pieces.append((ends + (start + 1)).astype(np.uint32))
        if (count := count + len(ends)) > MAX_LINES:
            raise FormatError(source, f"it has more lines than the limit of {MAX_LINES:,}.")
    return np.concatenate([*pieces, np.array([len(text) + 1], np.uint32)])


def _content_end(text: bytes | bytearray) -> int:
    """Where the trailing white space starts; ``rstrip`` would copy the whole text."""
    for stop in range(len(text), 0, -(2**16)):
        start = max(stop - 2**16, 0)
        if kept := len(text[start:stop].rstrip()):
            return start + kept
    return 0
