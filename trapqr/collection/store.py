"""Where the file of a public model comes from: the user's folder, else the cache, else the network."""

import hashlib
import io
import os
from pathlib import Path

from trapqr.base.errors import InputError
from trapqr.collection.catalogue import Entry
from trapqr.formats.atomic import write_atomically
from trapqr.formats.detect import COMPRESSED_SUFFIXES
from trapqr.formats.diagnostics import Refusal
from trapqr.formats.source import GIB, unpacked

TIMEOUTS = (4.0, 10.0)  # seconds to connect, and to wait for more data
LARGEST = 2**28  # bytes; far above any model of the catalogue
ADVICE = "put the model files in a folder, and name it with --data or TRAPQR_DATA"


class Store:
    """With a folder, given or in TRAPQR_DATA, nothing is ever downloaded."""

    def __init__(self, folder: str | Path | None = None) -> None:
        folder = folder or os.environ.get("TRAPQR_DATA")
        self._folder = Path(folder).expanduser() if folder else None
        if self._folder is not None and not os.path.isdir(self._folder):
            raise InputError(f"the data folder {self._folder} (--data or TRAPQR_DATA) is not a folder")
        self._unreachable = ""  # kept, so that a whole set waits for the network only once

    def path(self, entry: Entry) -> Path:
        try:
            return self._cached(entry) if self._folder is None else _search(self._folder, entry)
        except OSError as error:
            raise InputError(f"cannot use {error.filename}: {error.strerror}; {ADVICE}") from None

    def _cached(self, entry: Entry) -> Path:
        import pooch

        path = Path(pooch.os_cache("trapqr")) / entry.collection / f"{entry.name}.mps"
        if not (path.is_file() and _is_sound(path.read_bytes(), entry)):
            path.parent.mkdir(parents=True, exist_ok=True)
            body = self._download(entry)
            try:
                text = _checked_text(body, entry)
            except Refusal as fault:
                raise _failure(entry, str(fault)) from None
            write_atomically(path, text if entry.sha256 else body)  # still packed, it can be checked again
        return path

    def _download(self, entry: Entry) -> bytes:
        import pooch
        import requests

        if not self._unreachable:
            body = _BoundedBuffer()
            try:
                pooch.HTTPDownloader(chunk_size=2**16, timeout=TIMEOUTS)(entry.url, body, None)
                return body.getvalue()
            except (requests.ConnectionError, requests.Timeout) as error:
                self._unreachable = f"no answer from {entry.url} ({type(error).__name__})"
            except requests.HTTPError as error:
                raise _failure(entry, str(error)) from None
            except requests.RequestException:
                raise _failure(entry, "the transfer was cut short") from None
            except OverflowError:
                raise _failure(entry, "the file is far too large") from None
        raise _failure(entry, self._unreachable)


class _BoundedBuffer(io.BytesIO):
    def flush(self) -> None:
        """The downloader calls this after every chunk."""
        if self.tell() > LARGEST:
            raise OverflowError


def _checked_text(body: bytes, entry: Entry) -> bytes:
    """Where the catalogue has no checksum, the compression's own must do."""
    try:
        text = unpacked(body, LARGEST / GIB)
    except Refusal:
        raise Refusal("the file is cut short or damaged") from None
    if not entry.sha256 and text is body:
        raise Refusal("it is not the compressed file that the catalogue names")
    if entry.sha256 and hashlib.sha256(text).hexdigest() != entry.sha256:
        raise Refusal("its checksum is not the catalogue's")
    return text


def _is_sound(body: bytes, entry: Entry) -> bool:
    try:
        return bool(_checked_text(body, entry))
    except Refusal:
        return False


def _failure(entry: Entry, cause: str) -> InputError:
    return InputError(f"cannot download {entry.name}: {cause}. Try again later, or {ADVICE}")


def _search(folder: Path, entry: Entry) -> Path:
    """In the set's subfolder or in the folder itself, in any letter case, compressed or not."""
    names = [
        stem + kind + packing
        for stem in (f"{entry.collection}-{entry.name}", entry.name)
        for kind in (".mps", ".sif", "")
        for packing in ("", *COMPRESSED_SUFFIXES)
    ]
    names.append(entry.url.rpartition("/")[2].lower())
    for place in (folder / entry.collection, folder):
        files = {path.name.lower(): path for path in sorted(place.iterdir())} if place.is_dir() else {}
        for name in names:
            if name in files and files[name].is_file():
                return files[name]
    raise InputError(f"no {entry.name}.mps in {folder} or in its subfolder {entry.collection}")
