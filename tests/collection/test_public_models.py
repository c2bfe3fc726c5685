import bz2
import gzip
import hashlib
import re
import socket
from dataclasses import replace

import pytest
from support import data
from support.loopback import offline, serving

from trapqr import InputError
from trapqr.collection import store
from trapqr.collection.catalogue import catalogue, members, named
from trapqr.collection.store import Store
from trapqr.formats.source import read_bytes

TEXT = b"NAME tiny\nROWS\n N cost\nCOLUMNS\n x cost 1\nENDATA\n" * 50
PACKED = bz2.compress(TEXT)


@pytest.fixture(autouse=True)
def home(monkeypatch, tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    with offline(monkeypatch, folder):
        yield folder


def entry_at(address):
    return replace(named("afiro"), url=f"{address}/model", sha256=hashlib.sha256(TEXT).hexdigest())


def test_sets_have_their_published_sizes():
    sizes = {
        "paper": 12,
        "small": 52,
        "all": 94,
        "infeasible": 29,
        "kennington": 15,
        "qap": 3,
        "meszaros": 50,
        "miplib": 21,
        "large": 4,
        "energy": 3,
    }
    assert {name: len(members(name)) for name in sizes} == sizes


def test_a_name_in_two_sets():
    assert named("GreenBea").status == "optimal"
    assert named("greenbea", "infeasible").status == "infeasible"
    assert named("sc205", "paper").rows == 205
    with pytest.raises(InputError, match="did you mean 'afiro'"):
        named("afirro")


@data.needs_data
def test_checksums_are_those_of_the_files():
    for entry in members("paper") + members("infeasible")[:2]:
        text = bz2.decompress(Store(data.DATA).path(entry).read_bytes())
        assert hashlib.sha256(text).hexdigest() == entry.sha256


@pytest.mark.parametrize("body", [TEXT, PACKED], ids=["plain", "bzip2"])
def test_a_download_is_made_once_and_again_if_the_cache_is_damaged(body, home):
    with serving({"/model": body}) as (address, requested):
        path = Store().path(entry_at(address))
        assert path.read_bytes() == TEXT and home in path.parents
        assert Store().path(entry_at(address)) == path and len(requested) == 1
        path.write_bytes(TEXT[:-1])
        assert Store().path(entry_at(address)).read_bytes() == TEXT and len(requested) == 2


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"/model": (TEXT[:100], len(TEXT))}, "cut short"),
        ({"/model": PACKED[:-10]}, "cut short"),
        ({"/model": TEXT.replace(b"1", b"2")}, "checksum"),
        ({"/model": bz2.compress(TEXT + b"\n")}, "checksum"),
        ({"/model": TEXT * 100}, "too large"),
        ({}, "404"),
    ],
)
def test_a_bad_download_is_named_and_leaves_nothing(files, cause, home, monkeypatch):
    monkeypatch.setattr(store, "LARGEST", 10 * len(TEXT))
    with serving(files) as (address, _), pytest.raises(InputError, match=f"afiro.*{cause}.*--data"):
        Store().path(entry_at(address))
    assert not [path for path in home.rglob("*") if path.is_file()]


def test_without_a_checksum_the_compression_vouches_for_the_file(home):
    packed = gzip.compress(TEXT)
    bad = {"/short": packed[:-10], "/flipped": packed[:-6] + b"\0\0" + packed[-4:], "/page": b"<html></html>"}
    with serving({"/model": packed, **bad}) as (address, requested):
        for name in bad:
            with pytest.raises(InputError, match=r"cannot download air04: .*(damaged|not the compressed)"):
                Store().path(replace(named("air04"), url=address + name))
        assert not [path for path in home.rglob("*") if path.is_file()]
        entry = replace(named("air04"), url=f"{address}/model")
        path = Store().path(entry)
        assert Store().path(entry) == path and requested.count("/model") == 1
        path.write_bytes(packed[:-1])
        assert read_bytes(Store().path(entry)) == TEXT and requested.count("/model") == 2


def test_every_model_without_a_checksum_has_a_compressed_file_at_a_commit():
    addresses = [entry.url for entry in catalogue() if not entry.sha256]
    assert len(addresses) == 28
    assert all(re.search(r"/[0-9a-f]{40}/.*\.(gz|bz2)$", address) for address in addresses)


def test_after_one_unreachable_address_only_the_cache_is_tried():
    with serving({"/model": TEXT}) as (address, requested):
        cached = Store().path(entry_at(address))
        shelf = Store()
        for entry in (named("blend"), replace(entry_at(address), name="other")):
            with pytest.raises(InputError, match=r"no answer from .*--data or TRAPQR_DATA"):
                shelf.path(entry)
        assert shelf.path(entry_at(address)) == cached and len(requested) == 1


def test_a_silent_server_times_out(monkeypatch):
    monkeypatch.setattr(store, "TIMEOUTS", (0.2, 0.2))
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(InputError, match="Timeout"):
        Store().path(entry_at(f"http://127.0.0.1:{silent.getsockname()[1]}"))


@pytest.mark.parametrize(
    "name", ["afiro", "AFIRO.SIF", "afiro.mps.gz", "netlib-afiro.mps", "netlib/afiro.mps.bz2"]
)
def test_layouts_of_a_data_folder(name, tmp_path, monkeypatch):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(TEXT)
    monkeypatch.setenv("TRAPQR_DATA", str(tmp_path))
    assert Store().path(named("afiro")) == tmp_path / name


def test_a_data_folder_beats_the_variable_and_rules_out_downloads(tmp_path, monkeypatch):
    monkeypatch.setenv("TRAPQR_DATA", str(tmp_path / "absent"))
    with pytest.raises(InputError, match="not a folder"):
        Store()
    with (
        serving({"/model": TEXT}) as (address, requested),
        pytest.raises(InputError, match=r"no afiro\.mps in"),
    ):
        Store(tmp_path).path(entry_at(address))
    assert not requested
