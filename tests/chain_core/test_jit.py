"""The kernels' cache, in fresh processes and on small kernels of its own."""

import json
import os
import subprocess
import sys

import pytest

CALLER = """
from chain_core.jit import kernel
from kernels.callee import factor

@kernel
def scale(x):
    return factor() * x
"""
CALLEE = "from chain_core.jit import inner\n\n@inner\ndef factor():\n    return {}\n"
SCRIPT = """
from chain_core.compiling import on_first_compile
on_first_compile(lambda: print("compiling"))
from kernels.caller import scale
print(scale(10))
"""


def run(folder, factor, prelude="", **variables):
    (folder / "kernels").mkdir(exist_ok=True)
    (folder / "kernels/callee.py").write_text(CALLEE.format(factor))
    if not (folder / "kernels/caller.py").exists():
        (folder / "kernels/caller.py").write_text(CALLER)
    command = [sys.executable, "-B", "-c", prelude + SCRIPT]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")} | variables
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split() + done.stderr.splitlines()


def test_the_cache_is_used_until_a_called_function_changes(tmp_path):
    assert run(tmp_path, 2) == ["compiling", "20"]
    assert run(tmp_path, 2) == ["20"]
    assert run(tmp_path, 3) == ["compiling", "30"]


APART = """
import atexit, sys
from chain_core.jit_apart import compiling_apart
(block := compiling_apart()).__enter__()
atexit.register(lambda: print("here" if "numba.np.arraymath" in sys.modules else "apart"))
"""


def test_a_kernel_can_be_compiled_without_the_compiler_in_this_process(tmp_path):
    assert run(tmp_path, 2, APART) == ["compiling", "20", "apart"]
    assert run(tmp_path, 2) == ["20"]


def test_a_kernel_is_compiled_here_if_no_other_process_starts(tmp_path):
    assert run(tmp_path, 2, APART + "sys.executable = 'gone'") == ["compiling", "20", "here"]


def test_kernels_run_where_no_folder_can_be_written(tmp_path):
    # Permissions do not bind root, so the refusal is made where the folders are tried.
    read_only = """
import pathlib
def refuse(*arguments, **options):
    raise PermissionError
pathlib.Path.mkdir = refuse
"""

    assert run(tmp_path, 2, read_only) == ["compiling", "20"]
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_damaged_file_is_compiled_afresh_with_one_line_to_say_so(tmp_path):
    run(tmp_path, 2)
    (file,) = (path for path in (tmp_path / "cache").rglob("*") if path.is_file())
    sound = file.read_bytes()
    middle = len(sound) // 2
    one_bit = sound[:middle] + bytes([sound[middle] ^ 1]) + sound[middle + 1 :]

    for content in (b"", sound[:middle], one_bit):
        file.write_bytes(content)
        result, line = run(tmp_path, 2)
        assert result == "20"
        assert "was damaged, and is compiled afresh" in line
    assert run(tmp_path, 2) == ["20"]


def test_kernels_run_uncached_when_a_private_part_of_numba_has_gone(tmp_path):
    loss = "import numba.core.compiler as m; del m.CompileResult._rebuild"

    *printed, line = run(tmp_path, 2, loss)

    assert printed == ["compiling", "20"]
    assert "cannot be cached" in line
    assert not list(tmp_path.rglob("*.nbc"))


PLAIN = """
from chain_core.driveline.absorber import MODEL
from chain_core.driveline.absorber.full import free_decay
from chain_core.driveline.absorber.scaling import Rotor
from chain_core.declaring import Table
from studies.cli import main
import sys
rotor = Rotor.of(Table(**MODEL.check({}, 1)[0])).rows(0)
print(free_decay(rotor, 0.2, 2)[1][-1])
assert main(["sprocket", "--teeth", "15", "--out", "cog.svg"]) == 0
assert main(sys.argv[1:]) == 0
"""


def test_every_kernel_gives_the_same_as_plain_python(tmp_path, monkeypatch, capsys):
    solve = ["solve", "--driving-teeth=16", "--driven-teeth=15", "--torque-nm=5", "--json"]
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["", *solve])
    exec(PLAIN, {})
    compiled = capsys.readouterr().out

    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    plain = subprocess.check_output([sys.executable, "-c", PLAIN, *solve], env=environment).decode()

    assert float(plain.split()[0]) == pytest.approx(float(compiled.split()[0]), rel=1e-9)
    ours, theirs = (json.loads(text[text.index("{") :]) for text in (plain, compiled))
    for name, value in theirs.items():
        assert ours[name] == (pytest.approx(value) if isinstance(value, float) else value), name
