"""Compiled laws are shared between processes, and the cache can never change a result."""

import ctypes
import subprocess
import sys

import pytest

from fem_chloride.engines.batch.jit import object_code
from fem_chloride.engines.batch.jit.object_code import ENTRY, MachineCode

OWN_LAW = """
import ctypes, sys
import numpy as np
from fem_chloride.engines.batch.jit.tracing import machine_code

code = machine_code([lambda load, _: {0: load(0) ** float(sys.argv[1])}], 0)
state, pointer, size = np.full(8, 4.0), ctypes.c_void_p, ctypes.c_int64
ctypes.CFUNCTYPE(None, pointer, size, size, pointer)(code.address)(state.ctypes.data, 1, 1, None)
print(state[0])
"""


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "fem-chloride" / "laws"


def returned(number):
    """What a function that returns this number gives, and whether it had to be compiled."""
    asked = []

    def module():
        asked.append(number)
        return f"define i64 @{ENTRY}() {{ ret i64 {number} }}"

    code = MachineCode(f"returns {number}", module)
    return ctypes.CFUNCTYPE(ctypes.c_int64)(code.address)(), bool(asked)


def test_only_new_code_is_compiled():
    found = [returned(number) for number in (1, 2, 1, 2)]
    assert found == [(1, True), (2, True), (1, False), (2, False)]


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda entry: entry[:-9], lambda entry: entry[:-1] + b"\xa5"]
)
def test_a_damaged_entry_is_replaced(cache, damage):
    returned(7)
    (entry,) = cache.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [returned(7), returned(7)] == [(7, True), (7, False)]


def test_an_entry_under_another_name_is_not_run(cache):
    returned(1)
    (first,) = cache.iterdir()
    returned(2)
    (second,) = set(cache.iterdir()) - {first}
    first.replace(second)
    assert returned(2) == (2, True)


def test_code_for_another_processor_is_not_run(monkeypatch):
    returned(3)
    monkeypatch.setattr(object_code.llvm, "get_host_cpu_name", lambda: "")
    assert returned(3) == (3, True)


def test_with_nowhere_to_write_each_is_compiled(cache):
    cache.parent.write_text("a file, where the folder would go")
    assert [returned(5), returned(5)] == [(5, True), (5, True)]


def test_the_cache_is_bounded(cache, monkeypatch):
    monkeypatch.setattr(object_code, "_MOST_ENTRIES", 4)
    assert [returned(number)[0] for number in range(11)] == list(range(11))
    assert 0 < len(list(cache.iterdir())) <= 4


def test_processes_fill_it_at_once_and_an_edited_law_gets_its_own_entry(cache):
    def powers_of_four(*exponents):
        commands = [[sys.executable, "-c", OWN_LAW, str(each)] for each in exponents]
        running = [subprocess.Popen(each, stdout=subprocess.PIPE) for each in commands]
        return [float(each.communicate()[0]) for each in running]

    assert powers_of_four(0.5, 0.5, 0.5) == pytest.approx([2, 2, 2], rel=1e-14)
    assert len(list(cache.iterdir())) == 1
    assert powers_of_four(0.5, 1.5) == pytest.approx([2, 8], rel=1e-14)
    assert len(list(cache.iterdir())) == 2
