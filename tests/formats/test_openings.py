"""A long packed file is judged by its first block."""

import bz2
import gzip
import io
import lzma
import tracemalloc
import zipfile
from functools import partial

import numpy as np
import pytest
from support.files import BLEND, LP, MPS, assert_same_model, saved, solved_by_highs

import trapqr
from trapqr import InputError
from trapqr.formats import files, source

READERS = {
    "model": trapqr.read,
    "basis": partial(trapqr.read_basis, BLEND),
    "solution": partial(trapqr.read_solution, BLEND),
}
PACKERS = {
    "gzip": gzip.compress,
    "bzip2": partial(bz2.compress, compresslevel=1),
    "xz": partial(lzma.compress, preset=0),
}


def peak_of_refusal(read, path, cause):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kind", READERS)
@pytest.mark.parametrize(
    ("packer", "filler"), [("gzip", b"Dear reader,\n"), ("gzip", b"a\0"), ("bzip2", b"a"), ("xz", b"\0")]
)
def test_the_rest_is_never_unpacked(tmp_path, packer, kind, filler):
    stream = PACKERS[packer](filler * (2**20 // len(filler)))
    path = saved(tmp_path, stream * 100 + stream[:-9])  # the end would be refused as truncated
    assert (
        peak_of_refusal(READERS[kind], path, "binary" if filler == b"\0" else f"is not .*{kind}; it begins")
        < 2**24
    )


@pytest.mark.parametrize("filler", [b" ", b"\n", b"* a comment\n", b"*"])
def test_blanks_and_comments_are_not_kept(tmp_path, filler):
    path = saved(tmp_path, gzip.compress(filler * (2**20 // len(filler))) * 12)
    assert peak_of_refusal(trapqr.read, path, "only blank lines and comments") < 2**23


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
@pytest.mark.parametrize(("text", "mark"), [(MPS, "*"), (LP, "\\")], ids=["mps", "lp"])
def test_a_model_below_long_comments_is_read(read, text, mark, encoding):
    comments = f"{mark} {'remark ' * 99}\r\n" * 1000
    assert_same_model(read(gzip.compress((comments + text + comments).encode(encoding))), BLEND)


def test_a_title_may_stand_above_long_comments(read):
    with pytest.warns(trapqr.InputWarning, match="the title"):
        assert_same_model(read(gzip.compress(("Our plan\n" + "* remark\n" * 70000 + MPS).encode())), BLEND)


def test_long_bases_and_solutions_are_read(tmp_path):
    def padded(text):
        return saved(tmp_path, gzip.compress(text.encode() + b" " * source.FIRST_BLOCK))

    result, path = solved_by_highs(BLEND), tmp_path / "answer.sol"
    trapqr.write_basis(BLEND, result.basis, path)
    assert trapqr.read_basis(BLEND, padded(path.read_text("utf-8"))) == trapqr.read_basis(BLEND, path)
    texts = ["".join(f"{name} {value}\n" for name, value in zip(BLEND.col_names, result.x, strict=True))]
    for path in tmp_path / "answer.sol", tmp_path / "answer.json":
        trapqr.write_solution(BLEND, result, path)
        texts.append(path.read_text("utf-8"))
    for text in texts:
        assert np.array_equal(trapqr.read_solution(BLEND, padded(text)).x, result.x)


def test_an_archive_that_understates_its_size_is_not_unpacked(tmp_path):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("x.npy", bytes(2**25))
        archive.infolist()[0].file_size = 100
    assert peak_of_refusal(READERS["solution"], saved(tmp_path, content.getvalue()), "npz") < 2**23


@pytest.mark.parametrize("kind", READERS)
def test_running_out_of_memory_is_an_input_error(tmp_path, monkeypatch, kind):
    def exhausted(*_, **__):
        raise MemoryError

    path = saved(tmp_path, gzip.compress(MPS.encode()))
    monkeypatch.setattr(files, "read_bytes", exhausted)
    with pytest.raises(InputError, match="not enough memory for a file"):
        READERS[kind](path)
    monkeypatch.undo()
    monkeypatch.setattr(gzip.GzipFile, "read", exhausted)
    with pytest.raises(InputError, match="not enough memory to unpack"):
        READERS[kind](path)
