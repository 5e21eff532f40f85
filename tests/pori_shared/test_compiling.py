import importlib
import os
import re
import subprocess
import sys
import tomllib
from contextvars import Context
from importlib.metadata import version

import numba
import numpy as np
import pytest
from packaging.requirements import Requirement

from pori_shared.compiling import jit
from pori_shared.compiling.cache import fingerprint
from tests.support import ROOT

FILES = {
    "job_kernel": """
from job_helper import step
from pori_shared.compiling.jit import kernel

@kernel
def job(pair):
    return step(pair.left)
""",
    "job_helper": """
import job_constants
from job_constants import FACTOR, TABLE
from job_instruction import plus
from pori_shared.compiling.jit import helper

@helper
def step(x):
    return plus(x * FACTOR + TABLE[1] + job_constants.OFFSET)
""",
    "job_instruction": """
from pori_shared.compiling.lanes import WORD, instruction

@instruction
def plus(typing, x):
    return x(x), lambda context, builder, signature, values: builder.add(values[0], WORD(1000))
""",
    "job_constants": """
import collections, numpy
FACTOR, OFFSET, TABLE = 2, 100, numpy.array([0, 10])
Pair = collections.namedtuple("Pair", "left right")
""",
}


class Job:
    """A kernel that takes in three other files, imported afresh for each run."""

    def __init__(self, folder):
        self.folder = folder
        for name, text in FILES.items():
            (folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        file = self.folder / f"{name}.py"
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new))

    def run(self):
        """The result, and whether the machine code came from the disk."""
        importlib.invalidate_caches()
        try:
            self.kernel = importlib.import_module("job_kernel").job
            value = self.kernel(sys.modules["job_constants"].Pair(1, 3))
            return value, bool(self.kernel.stats.cache_hits)
        finally:
            for name in FILES:
                sys.modules.pop(name, None)


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # Python's cache goes by the second
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return Job(tmp_path)


def test_a_change_to_anything_that_a_kernel_takes_in_compiles_it_again(job):
    assert job.run() == (1112, False)
    assert job.run() == (1112, True)
    for name, old, new, value in [
        ("job_helper", "x * FACTOR", "x + FACTOR", 1113),
        ("job_instruction", "1000", "2000", 2113),
        ("job_constants", "= 2,", "= 4,", 2115),
        ("job_constants", "100", "200", 2215),
        ("job_constants", "10]", "20]", 2225),
        ("job_constants", "left right", "right left", 2227),
    ]:
        job.edit(name, old, new)
        assert job.run() == (value, False)
    job.edit("job_kernel", "@kernel", "# a comment changes nothing\n@kernel")
    assert job.run() == (2227, True)


def test_a_damaged_cache_is_rebuilt(job):
    job.run()
    for damage in (lambda x: x[: len(x) // 2], lambda x: x[:900] + b"\xcc" * 64 + x[964:]):
        [file] = job.folder.glob("cache/*/*")
        file.write_bytes(damage(file.read_bytes()))
        assert job.run() == (1112, False)
    assert job.run() == (1112, True)


def test_every_kernel_has_one_fingerprint_in_every_process():
    """Or it would compile in every run, as it would if it named an object that has an address."""
    code = """
import importlib, sys
from pori_shared.compiling.cache import fingerprint
for module in map(importlib.import_module, sys.argv[1:]):
    for name, value in vars(module).items():
        if hasattr(value, "py_func"):
            print(module.__name__, name, fingerprint(value).hex())
"""
    modules = [name for name, text in sources() if re.search(r"(?m)^@kernel", text)]
    line = [sys.executable, "-c", code, *modules]
    there = subprocess.check_output(line, text=True, cwd=ROOT).splitlines()
    assert len(there) > 30
    for module, name, found in map(str.split, there):
        assert fingerprint(getattr(importlib.import_module(module), name)).hex() == found, name


def test_plain_python_runs_until_it_has_cost_as_much_as_loading_the_compiler(monkeypatch):
    def answers():
        return [jit.worth_compiling(1, 0.11) for _ in range(3)]

    assert Context().run(answers) == [True] * 3  # it is loaded here
    monkeypatch.delitem(sys.modules, "numba")
    for _ in range(2):  # one caller's jobs do not count against another's
        assert Context().run(answers) == [False, False, True]
    with jit.forced(compiling=False):
        assert jit.loop_for(10**9, np.sum) is np.sum


def test_without_the_jit_a_small_job_works_and_a_large_one_gets_one_line():
    def run(*options):
        line = [sys.executable, "-m", "pori", "run", "kobe", *options]
        environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
        return subprocess.run(line, env=environment, capture_output=True, text=True)

    assert run().returncode == 0
    refused = run("--instances", "1e8")
    assert refused.returncode == 2
    assert re.fullmatch(
        r"(note: .*\n|.* so far\n)*error: .*NUMBA_DISABLE_JIT.*unset it\n", refused.stderr
    )


def sources():
    for top in ("pori", "pizdd", "piccc", "paper_networks", "shared/pori_shared"):
        for file in (ROOT / top).rglob("*.py"):
            parts = file.relative_to((ROOT / top).parent).with_suffix("").parts
            yield ".".join(parts), file.read_text(encoding="utf-8")


def test_one_package_touches_numba_and_llvmlite_and_uses_no_typed_pointer():
    importing = re.compile(r"(?m)^\s*(from|import) (numba|llvmlite)\b")
    found = {name: text for name, text in sources() if importing.search(text)}
    assert {name.rpartition(".")[0] for name in found} == {"pori_shared.compiling"}
    assert not any(re.search(r"as_pointer|pointee|PointerType\(\w", x) for x in found.values())


@pytest.mark.parametrize("name", ["numba", "llvmlite"])
def test_the_compiler_has_an_upper_bound_that_admits_the_version_under_test(name):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    [bounds] = [r.specifier for r in map(Requirement, project["dependencies"]) if r.name == name]
    assert version(name) in bounds and any(bound.operator == "<" for bound in bounds)
