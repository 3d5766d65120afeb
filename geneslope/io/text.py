"""The one place where a user's file becomes text."""

import codecs
import gzip
import zlib
from pathlib import Path

from geneslope.errors import InputError, suggestion

GZIP_MAGIC = b"\x1f\x8b"
ZSTANDARD_MAGIC = b"\x28\xb5\x2f\xfd"
WORKBOOK_MAGICS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# The UTF-32 marks come first because one of them starts with a UTF-16 mark.
ENCODING_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path) -> bytes:
    """The file's content, decompressed if it is gzipped."""
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        raise missing_file(path) from None
    except OSError as error:
        raise unreadable_file(path, error) from None
    try:
        return gzip.decompress(content) if content.startswith(GZIP_MAGIC) else content
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: the gzip data is damaged or cut short. Copy it again.") from None


def read_text(path: Path) -> str:
    """UTF-8, or the encoding that a byte-order mark names, with every line ending as \\n."""
    content = read_bytes(path)
    if content.startswith(WORKBOOK_MAGICS):
        raise InputError(f"{path}: this is a workbook or a zip file. Save it as UTF-8 text or CSV.")
    if content.startswith(ZSTANDARD_MAGIC):
        raise InputError(f"{path}: this is compressed with Zstandard. Unpack it with `zstd -d`.")
    marked = (name for mark, name in ENCODING_BY_MARK.items() if content.startswith(mark))
    encoding = next(marked, "utf-8")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        text = content[: error.start].decode(encoding) + "\0"
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8 text. Save the file as UTF-8.")
    return text.removesuffix("\x1a")  # the end-of-file mark of DOS programs


def unreadable_file(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: {error.strerror}. Give a file that you can read.")


def missing_file(path: Path, remedy: str = "Check the path") -> InputError:
    hint = suggestion(path.name, (neighbour.name for neighbour in path.parent.glob("*")))
    origin = "" if path.is_absolute() else f"; relative paths start at {Path.cwd()}"
    return InputError(f"{path}: there is no such file.{hint} {remedy}{origin}.")
