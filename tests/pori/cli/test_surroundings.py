"""Full disks, odd outputs, damaged caches and first runs. Each needs a process of its own."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from pori.cli import app
from tests.support import ROOT

linux = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs Linux's devices")


def pori(line, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.run([sys.executable, "-m", "pori", *line.split()], check=False, **options)


@linux
@pytest.mark.parametrize("line", ["networks", "--help", "networks --format csv -o /dev/full"])
def test_a_full_disk_gets_one_line(line):
    with Path("/dev/full").open("w") as full:
        done = pori(line, stdout=full)
    errors = [said for said in done.stderr.splitlines() if not re.match("note: |.* so far", said)]
    assert done.returncode == 2 and len(errors) == 1 and "No space left" in errors[0]


@linux
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"])
def test_output_to_a_descriptor_appends(tmp_path, name):
    log = tmp_path / "log"
    log.write_text("earlier\n")
    with log.open("a") as file:
        assert pori(f"networks --format csv --output {name}", stdout=file).returncode == 0
    assert log.read_text().startswith("earlier\nname,")


@pytest.mark.parametrize("option", ["--output", "--plot"])
def test_a_name_that_is_too_long_is_refused_before_the_work(cli, option):
    name = "x" * 300 + (".csv" if option == "--output" else ".png")
    assert cli("run", "hanoi", "--instances", "1e14", option, name).refused("cannot write")


@linux
def test_a_folder_that_takes_no_file_is_refused_before_the_work(cli):
    assert cli("run", "hanoi", "--instances", "1e14", "-o", "/proc/x.csv").refused("cannot write")


@pytest.mark.parametrize("line", ["run hanoi", "run kobe --seed 1 --instances 3000"])
def test_a_small_job_loads_no_compiler_and_gives_the_same_answer(cli, line):
    import numba  # noqa: F401  so that this process takes the compiled way

    done = pori(f"{line} --format json", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {said.rpartition("|")[2].strip() for said in done.stderr.splitlines()}
    assert "numpy" in imported and imported.isdisjoint({"numba", "scipy", "pandas", "pyproj"})
    plain, compiled = json.loads(done.stdout), cli(*line.split(), "--format", "json").json
    assert [x["isolation"] for x in plain["vertices"]] == pytest.approx(
        [x["isolation"] for x in compiled["vertices"]], rel=1e-12
    )


def commands():
    found = get_command(app).commands
    plans = {f"plan {name}": command for name, command in found.pop("plan").commands.items()}
    return found | plans


def test_the_options_stand_under_headings(cli):
    sections = cli("run", "--help").out.split("\n\n")
    by_heading = {section.partition(":")[0]: section for section in sections}
    wanted = {"Network": "--nodes", "Failure": "--valves", "Earthquake": "--pgv"}
    wanted |= {"Method": "--seed", "Output": "--plot"}
    assert all(flag in by_heading[heading] for heading, flag in wanted.items())
    assert by_heading["Options"].count("\n  -") == 1  # nothing but --help is left over


@pytest.mark.parametrize("name", commands())
def test_each_commands_examples_run(name, cli, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shown = cli(*name.split(), "--help").out.partition("\nExample")[2].replace("\\\n", "")
    lines = [line for line in map(str.strip, shown.splitlines()) if line.startswith("pori ")]
    assert lines and all(line.startswith(f"pori {name}") for line in lines)
    for line in lines:
        outcome = cli(*shlex.split(line)[1:])
        assert outcome.code == 0, (line, outcome.err)
