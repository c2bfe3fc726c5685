"""The one place where files are opened, decompressed and decoded."""

import codecs
import importlib
import io
import os
import re
from numbers import Real
from typing import BinaryIO

from trapqr.base.errors import InputError
from trapqr.formats.diagnostics import FilePath, Refusal, quote
from trapqr.formats.openings import Opening

SIZE_LIMIT = 4.0  # GiB
GIB = 2**30
CHUNK = 2**20
FIRST_BLOCK = 2**19  # decompressed bytes by which a file is judged
OPENING = FIRST_BLOCK // 8  # characters in it, besides comments, among which the kind of file must show
MAX_UNCOUNTED = 2**28  # more decompressed bytes than this are counted before they are kept
INVISIBLE = "\xad\u034f\u061c\u180e\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufe00-\ufe0f\ufeff"
BINARY = "the file holds binary data, not text"

COMPRESSIONS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "lzma"} | {b"BZh%d" % k: "bz2" for k in range(1, 10)}
ARCHIVES = {b"PK\3\4": "zip", b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf": "7z", b"\x1f\x9d": "compress (.Z)"}
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: FilePath, size_limit: float = SIZE_LIMIT, opening: Opening | None = None) -> bytes:
    """The file's content, decompressed if its first bytes say so and it has the expected `opening`."""
    if isinstance(size_limit, bool) or not isinstance(size_limit, Real) or not size_limit > 0:
        raise InputError(f"size_limit must be a positive number of GiB, not {size_limit!r}")
    with open(path, "rb") as file:
        _require_within(os.fstat(file.fileno()).st_size, size_limit)
        data = _drain(file, size_limit) or b""
    return unpacked(data, size_limit, opening)


def unpacked(data: bytes, size_limit: float, opening: Opening | None = None) -> bytes:
    """The very same object, unless it is compressed."""
    compression = _by_prefix(data, COMPRESSIONS)
    return _decompress(data, compression, size_limit, opening) if compression else data


def decode(data: bytes) -> str:
    """Text whose lines end in a line feed, whatever the encoding and line ends were."""
    _refuse_archive(data)
    text = _plain(_characters(data)).rstrip("\x1a\0")  # DOS marks the end of a file with Ctrl-Z
    if "\0" in text:
        raise Refusal(BINARY)
    if not text or text.isspace():
        raise Refusal("the file is empty")
    return text


def is_disguised(name: str) -> bool:
    """Whether it begins or ends with a character of no width. Some scripts need those inside a word."""
    return bool(re.search(f"^[{INVISIBLE}]|[{INVISIBLE}]$", name))


def _refuse_archive(data: bytes) -> None:
    if archive := _by_prefix(data, ARCHIVES):
        raise Refusal(f"the file is packed with {archive}; unpack it, or use gzip, bzip2 or xz")


def _plain(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():  # a word processor's no-break space and minus sign
        text = text.replace("\xa0", " ").replace("\u2212", "-")
    return text.lstrip("\ufeff")


def _wide_encoding(data: bytes) -> str | None:
    return _by_prefix(data, BYTE_ORDER_MARKS) or _unmarked_utf16(data[:200])


def _characters(data: bytes) -> str:
    if encoding := _wide_encoding(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            raise Refusal(f"the file starts as {encoding.upper()} text but is truncated or damaged") from None
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Byte by byte, since an editor may have left a few legacy letters in a UTF-8 file.
        legacy = {0xDC00 + k: bytes([k]).decode("cp1252", "ignore") or chr(k) for k in range(128, 256)}
        return data.decode(errors="surrogateescape").translate(legacy)


def _unmarked_utf16(head: bytes) -> str | None:
    """Text that is mostly ASCII has a zero in every second byte."""
    for high, low, encoding in (head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be"):
        if 2 * high.count(0) > len(high) > 4 * low.count(0):
            return encoding
    return None


def _decompress(packed: bytes, compression: str, size_limit: float, opening: Opening | None) -> bytes:
    module = importlib.import_module(compression)
    damage = module.LZMAError if compression == "lzma" else importlib.import_module("zlib").error
    try:
        with module.open(io.BytesIO(packed)) as stream:
            if opening is not None:
                _require_opening(stream, opening, size_limit)
                stream.seek(0)
            data = _drain(stream, size_limit, MAX_UNCOUNTED)
            if data is None:
                stream.seek(0)
                data = stream.read()
            return data
    except MemoryError:
        raise Refusal("there is not enough memory to unpack the file") from None
    except EOFError:
        raise Refusal("the compressed file is truncated") from None
    except (OSError, damage) as error:
        raise Refusal(f"the compressed file is damaged: {error}") from None


def _require_opening(stream: BinaryIO, opening: Opening, size_limit: float) -> None:
    """Refuse a stream whose first block, past blank lines and comments, shows no sign of the expected file.

    One that ends within a block is left to its reader, whose message is the more precise.
    """
    block = stream.read(FIRST_BLOCK)
    if len(block) < FIRST_BLOCK or (opening.zipped and block.startswith(b"PK\3\4")):
        return
    _refuse_archive(block)
    decoder = codecs.getincrementaldecoder(_wide_encoding(block) or "utf-8")("replace")
    marks, head, size = re.escape(opening.comments), "", 0
    while block:
        _require_within(size := size + len(block), size_limit)
        head += _plain(decoder.decode(block))
        if opening.in_comment and re.search(opening.in_comment, head):
            return
        head = re.sub(rf"(?m)^(?:\s++|[{marks}].*+\n)++", "", head)
        head = re.sub(rf"(?m)^([{marks}]).*", r"\1", head)  # a comment that goes on in the next block
        if any(re.search(sign, head[:OPENING]) for sign in opening.signs):
            return
        block = stream.read(FIRST_BLOCK) if len(head) < OPENING else b""
    if "\0" in head:
        raise Refusal(BINARY)
    first = head.partition("\n")[0].strip(opening.comments)
    cause = f"it begins {quote(first)}" if first else "it has only blank lines and comments"
    raise Refusal(f"the compressed file is not {opening.noun}; {cause}")


def _drain(stream: BinaryIO, size_limit: float, most_kept: float = float("inf")) -> bytes | None:
    """All of a stream that is within the limit; None if it is longer than `most_kept`."""
    kept, size = io.BytesIO(), 0
    while chunk := stream.read(CHUNK):
        size += len(chunk)
        _require_within(size, size_limit)
        if size <= most_kept:
            kept.write(chunk)
    return kept.getvalue() if size <= most_kept else None


def _require_within(size: int, size_limit: float) -> None:
    if size > size_limit * GIB:
        raise Refusal(f"the content is larger than the size limit of {size_limit:g} GiB; raise size_limit")


def _by_prefix(data: bytes, kinds: dict[bytes, str]) -> str | None:
    return next((kind for prefix, kind in kinds.items() if data.startswith(prefix)), None)
