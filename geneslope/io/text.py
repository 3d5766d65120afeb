"""The one place where a user's file becomes text."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from geneslope.errors import InputError, suggestion

GZIP_MAGIC = b"\x1f\x8b"
ZSTANDARD_MAGIC = b"\x28\xb5\x2f\xfd"
WORKBOOK_MAGICS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
DOS_END = "\x1a"  # the end-of-file mark of DOS programs
# The UTF-32 marks come first because one of them starts with a UTF-16 mark.
ENCODING_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path) -> bytes:
    """The file's content, decompressed if it is gzipped."""
    with _opened(path) as file:
        return file.read()


def read_start(path: Path) -> bytes:
    with _opened(path) as file:
        return file.read(4)


def read_text(path: Path) -> str:
    """UTF-8, or the encoding that a byte-order mark names, with every line ending as \\n."""
    content = read_bytes(path)
    encoding = _encoding(path, content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        text = content[: error.start].decode(encoding) + "\0"
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise _not_text(path, text.count("\n", 0, text.index("\0")) + 1)
    return text.removesuffix(DOS_END)


def read_lines(path: Path) -> Iterator[str]:
    """The same a line at a time, for a file that may be too large to hold."""
    encoding = _encoding(path, read_start(path))
    with _opened(path) as file, io.TextIOWrapper(file, encoding, errors="replace") as text:
        for number, line in enumerate(text, 1):
            if "\0" in line or "\ufffd" in line:
                raise _not_text(path, number)
            yield line.lstrip("\ufeff").rstrip("\n" + DOS_END)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with path.open("rb") as file:
            is_gzip = file.peek(2).startswith(GZIP_MAGIC)
            yield gzip.GzipFile(fileobj=file) if is_gzip else file
    except FileNotFoundError:
        raise missing_file(path) from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path}: the gzip data is damaged or cut short. Copy it again.") from None
    except OSError as error:
        raise unreadable_file(path, error) from None


def _encoding(path: Path, start: bytes) -> str:
    if start.startswith(WORKBOOK_MAGICS):
        raise InputError(f"{path}: this is a workbook or a zip file. Save it as UTF-8 text or CSV.")
    if start.startswith(ZSTANDARD_MAGIC):
        raise InputError(f"{path}: this is compressed with Zstandard. Unpack it with `zstd -d`.")
    return next(
        (name for mark, name in ENCODING_BY_MARK.items() if start.startswith(mark)), "utf-8"
    )


def _not_text(path: Path, line: int) -> InputError:
    return InputError(f"{path}, line {line}: this is not UTF-8 text. Save the file as UTF-8.")


def unreadable_file(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: {error.strerror}. Give a file that you can read.")


def missing_file(path: Path, remedy: str = "Check the path") -> InputError:
    hint = suggestion(path.name, (neighbour.name for neighbour in path.parent.glob("*")))
    origin = "" if path.is_absolute() else f"; relative paths start at {Path.cwd()}"
    return InputError(f"{path}: there is no such file.{hint} {remedy}{origin}.")
