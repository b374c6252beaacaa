"""The cache of compiled code, tried on a tiny package: it is never stale, and never ends a run."""

import errno
import importlib
import os
import sys

import numba
import pytest
from numba.core.cpu import CPUTargetOptions

from platoon_exp.solvers import compiling

COMPILED = "from platoon_exp.solvers.compiling import compiled\n"
FILES = {
    "__init__": "",
    "constants": """
from typing import NamedTuple
import numpy as np
SINGLE, SYSMAX = 0, 1
BY_ATTRIBUTE = 2
DEEP = 3
TABLE = np.array([4] * 2000 + [5] + [4] * 2000)
KIND = np.dtype("i2")
OPTIONS = {"fastmath": {"nnan", "nsz"}, "error_model": "numpy"}
class Pair(NamedTuple):
    left: int; right: int
""",
    "inner": """
from numba import njit
from tiny.constants import DEEP
@njit
def inner():
    return DEEP + 0
""",
    "middle": f"""{COMPILED}
from tiny.inner import inner
@compiled
def middle():
    return inner()
""",
    "kernel": f"""{COMPILED}
from tiny import constants
from tiny.constants import KIND, OPTIONS, SINGLE, TABLE, Pair
from tiny.middle import middle
def kernel(k):
    return SINGLE, constants.BY_ATTRIBUTE, middle(), TABLE[k], KIND.type(k), Pair(6, 7).left
kernel = compiled(kernel, **OPTIONS)
""",
}
ANSWER = (0, 2, 3, 5, 2000, 6)


class Package:
    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "__pycache__"
        folder.mkdir()
        for name, text in FILES.items():
            (folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        path = self.folder / f"{name}.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def forget(self):
        for name in [name for name in sys.modules if name.split(".")[0] == "tiny"]:
            del sys.modules[name]

    def kernel(self):
        """Imported afresh, as by a new process."""
        self.forget()
        importlib.invalidate_caches()
        return importlib.import_module("tiny.kernel").kernel

    def is_cached(self):
        kernel = self.kernel()
        assert kernel(2000) == ANSWER
        return bool(kernel.stats.cache_hits)


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    """A package whose only possible place for a cache is its own `__pycache__`."""
    (tmp_path / "file").touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "file"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    compiling._warn_of_no_cache.cache_clear()
    package = Package(tmp_path / "tiny")
    yield package
    package.forget()


def test_it_compiles_where_no_folder_can_be_written(tiny, caplog):
    tiny.cache.touch()
    assert not tiny.is_cached()
    assert caplog.text.count("NUMBA_CACHE_DIR") == 1


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
def test_it_compiles_on_a_full_disk(tiny, suffix, monkeypatch, caplog):
    def replace_unless_full(source, target, replace=os.replace):
        if str(target).endswith(suffix):
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_unless_full)
    assert not tiny.is_cached()
    assert caplog.text.count("NUMBA_CACHE_DIR") == 1
    assert not list(tiny.cache.iterdir())


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
def test_empty_cache_files_are_replaced(tiny, suffix, caplog):
    assert not tiny.is_cached()
    for path in tiny.cache.glob(f"*{suffix}"):
        path.write_bytes(b"")
    assert not tiny.is_cached()
    assert tiny.is_cached()
    assert not caplog.text


def test_each_change_in_another_file_is_compiled_and_replaces_the_old_files(tiny):
    assert tiny.kernel()(2000) == ANSWER
    answer, n_files = list(ANSWER), len(list(tiny.cache.iterdir()))
    for file, old, new, place, value in [
        ("constants", "SINGLE, SYSMAX", "SYSMAX, SINGLE", 0, 1),
        ("constants", "BY_ATTRIBUTE = 2", "BY_ATTRIBUTE = 9", 1, 9),
        ("constants", "DEEP = 3", "DEEP = 8", 2, 8),
        ("inner", "DEEP + 0", "DEEP + 1", 2, 9),
        ("constants", "[5]", "[9]", 3, 9),
        ("constants", '"i2"', '"u1"', 4, 2000 % 256),
        ("constants", "left: int; right: int", "right: int; left: int", 5, 7),
    ]:
        tiny.edit(file, old, new)
        answer[place] = value
        assert list(tiny.kernel()(2000)) == answer, new
        assert len(list(tiny.cache.iterdir())) == n_files


def test_other_options_miss_the_cache_and_an_unrelated_change_does_not(tiny, monkeypatch):
    assert not tiny.is_cached()
    tiny.edit("constants", "DEEP = 3", "DEEP, UNUSED = 3, 4")
    assert tiny.is_cached()
    tiny.edit("constants", '"numpy"', '"python"')
    assert not tiny.is_cached()
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1)
    assert not tiny.is_cached()


def test_it_compiles_if_numba_rejects_its_private_option(tiny, monkeypatch):
    assert tiny.kernel().targetoptions["_nrt"] is False
    for base in CPUTargetOptions.__mro__:
        if "_nrt" in vars(base):
            monkeypatch.delattr(base, "_nrt")
    assert tiny.kernel()(2000) == ANSWER
