"""The one way in and the one way out: text from any file, and outputs that appear whole or not at all."""

import codecs
import os
import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from seid.errors import FormatError, SeidError, warn
from seid.formats.packing import archives
from seid.formats.packing.compression import MAX_BYTES, decompress, is_compressed
from seid.formats.packing.tar_archives import TAR_BLOCK

PathLike = str | os.PathLike[str]

MAX_LINES = 50_000_000  # a multi-GNSS day at 1 Hz has 4 million in RINEX 3, and 20 million in RINEX 2
MAX_LINE_BYTES = 16_384  # 999 observation types take 15,987
_FEW_BLANKS = 100


def read_bytes(path: PathLike, head: int | None = None) -> bytes | bytearray:
    """The unpacked content of a file or of an archive's member, or at least its first ``head`` bytes."""
    head = head and max(head, TAR_BLOCK)
    with reading(path):
        if archives.is_member(Path(path)):
            content, allowed = archives.read_member(Path(path), head)
        else:
            content, allowed = _read_file(Path(path), head), None
    return decompress(content, str(path), head, allowed)


def _read_file(path: Path, head: int | None) -> bytes:
    with path.open("rb") as file:
        whole = head is None or is_compressed(file.peek(4))
        if whole and os.fstat(file.fileno()).st_size > MAX_BYTES:
            raise FormatError(str(path), f"it is larger than the limit of {MAX_BYTES // 2**30} GB.")
        return file.read(None if whole else head)


@contextmanager
def reading(path: PathLike) -> Iterator[None]:
    """Turn the system's failure to read a file into an error that names it."""
    try:
        yield
    except OSError as error:
        raise SeidError(f"{path}: cannot read it ({error.strerror}).") from None


def on_disk(path: PathLike) -> Path:
    """The file itself, or for an archive's member the archive, whose size and time of change stand for its own."""
    return archives.on_disk(Path(path))


def exists(path: PathLike) -> bool:
    """Whether a file, or an archive's member, is there."""
    try:
        unpacking_allowance(path)
    except SeidError:
        return False
    return True


def unpacking_allowance(path: PathLike) -> int:
    """The bytes that a file may unpack to. An archive's members share the archive's."""
    with reading(path):
        return archives.allowance_of(Path(path))


def read_text(path: PathLike, head: int | None = None) -> bytes | bytearray:
    """A text file's unpacked content as 8-bit text with LF line ends and no byte-order mark."""
    text = normalise(read_bytes(path, head))
    if not re.search(rb"[^\s\0]", text):
        raise FormatError(str(path), _lack_of_text(text, head))
    if re.match(rb"\s*<[!?A-Za-z]", text):
        raise FormatError(str(path), "it is a web page, not data; a download probably failed.", 1)
    if not text.endswith(b"\0"):
        return text
    written = text.rstrip(b"\0")
    if head is None:
        line, padding = written.count(b"\n") + 1, len(text) - len(written)
        warn(f"{path}, line {line}: the file ends in {padding:,} NUL bytes, as after a power cut.")
    return written


def _lack_of_text(blank: bytes | bytearray, head: int | None) -> str:
    what = "NUL bytes" if b"\0" in blank else "blank lines"
    if head is not None and len(blank) >= head // 4:  # so more may follow: UTF-16 and CR LF each halve the length
        return f"its first {len(blank):,} characters are nothing but {what}, so it is not taken for data."
    if len(blank) > _FEW_BLANKS or b"\0" in blank:
        return f"the file is empty but for {len(blank):,} characters of {what}."
    return "the file is empty."


def read_lines(path: PathLike) -> list[str]:
    """The lines of a text file. The last is empty unless the file stops in mid-line."""
    return split_lines(read_text(path), str(path))


def split_lines(text: bytes | bytearray, source: str) -> list[str]:
    """Decoded lines, within the limit on their length."""
    lines = text.split(b"\n")
    if max(map(len, lines)) > MAX_LINE_BYTES:
        number = next(i for i, line in enumerate(lines, 1) if len(line) > MAX_LINE_BYTES)
        raise line_too_long(source, number)
    return text.decode("ascii").split("\n") if text.isascii() else [decode(line) for line in lines]


def line_too_long(source: str, number: int) -> FormatError:
    """The error for a line beyond ``MAX_LINE_BYTES``."""
    return FormatError(source, f"the line is longer than the limit of {MAX_LINE_BYTES} characters.", number)


def decode(line: bytes | bytearray) -> str:
    """UTF-8 where that is valid, else Latin-1."""
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("latin-1")


def normalise(text: bytes | bytearray) -> bytes | bytearray:
    """Undo UTF-16, byte-order marks, CR line ends and the DOS end-of-file mark."""
    if encoding := _wide_encoding(text):
        text = text[: len(text) // 2 * 2].decode(encoding, "replace").encode()
    if text.startswith(codecs.BOM_UTF8):
        text = text[len(codecs.BOM_UTF8) :]
    if b"\r" in text:
        text = text.replace(b"\r", b"" if b"\n" in text else b"\n")
    return text.rstrip(b"\x1a") if text.endswith(b"\x1a") else text


def _wide_encoding(text: bytes | bytearray) -> str | None:
    start = text[:16]
    if start.startswith(codecs.BOM_UTF16_LE) or (all(start[0::2]) and start[1::2] == bytes(8)):
        return "utf-16-le"
    if start.startswith(codecs.BOM_UTF16_BE) or (all(start[1::2]) and start[0::2] == bytes(8)):
        return "utf-16-be"
    return None


def printable(text: str) -> str:
    """Text with control characters as blanks, so that it stays on its line in a header or on a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def refuse_existing(path: Path, overwrite: bool) -> None:
    """Stop before an existing output would be replaced unasked."""
    if os.path.lexists(path) and not overwrite:
        raise SeidError(f"{path}: it exists already. Replace it with --overwrite (overwrite=True).")


@contextmanager
def replacing(path: PathLike, *, overwrite: bool, durable: bool = True) -> Iterator[Path]:
    """A temporary path beside ``path`` that takes its place once the block ends without an error.

    A ``durable`` file is on the disk by then, and so is whole after a power cut too.
    """
    path = Path(path)
    refuse_existing(path, overwrite)
    temporary = path.parent / f".{path.name[:50]}.{secrets.token_hex(4)}.part"  # within 255 bytes
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            if durable:
                with temporary.open("rb+") as file:
                    os.fsync(file.fileno())
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise SeidError(f"{path}: cannot write it ({error.strerror or error}).") from None


def write_whole(path: PathLike, chunks: Iterable[bytes], *, overwrite: bool) -> Path:
    """Write a file that appears whole or not at all."""
    with replacing(path, overwrite=overwrite) as temporary, temporary.open("wb") as file:
        file.writelines(chunks)
    return Path(path)
