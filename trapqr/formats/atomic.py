"""Writing that either replaces the whole file or leaves it as it was."""

import os
import stat
from contextlib import suppress

from trapqr.base.errors import InputError
from trapqr.formats.diagnostics import FilePath


def write_atomically(path: FilePath, data: bytes | str) -> None:
    """Text is written as UTF-8. A link is followed, and an existing file keeps its permissions."""
    try:
        _write(path, data.encode() if isinstance(data, str) else data)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{os.fspath(path)}: cannot be written: {cause}") from error


def _write(path: FilePath, data: bytes) -> None:
    mode = None
    with suppress(FileNotFoundError):
        mode = os.stat(path).st_mode
    if (mode is not None and not stat.S_ISREG(mode)) or not os.path.basename(path):
        # A pipe or a device must not be replaced, and a folder fails here with the right message.
        with open(path, "wb") as stream:
            stream.write(data)
        return
    target = os.path.realpath(path)
    if mode is not None and not os.access(target, os.W_OK):
        raise PermissionError("the file is read-only")
    draft = os.path.join(os.path.dirname(target), f".trapqr-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            if mode is not None:
                os.chmod(draft, stat.S_IMODE(mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(draft)
        raise
