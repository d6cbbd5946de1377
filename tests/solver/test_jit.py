import os
import subprocess
import sys
from pathlib import Path

import pytest

import roadwave
from roadwave.solver import jit
from tests.builders import kinetic, road, scenario, stretches, with_trips

SHOCK = [stretches(1, (0.3, 0.6), (0.6, 0.2))]
TRIP = with_trips([road("a", "AB", 1000)], {"AB": 600}, assignment={"method": "reactive"})
KINDS = {
    "road": scenario([road("a", "AB", 1000)], {"a": 600}),
    "destinations": TRIP,
    "kinetic": kinetic(SHOCK, 0.1, 0.05),
    "weno": kinetic(SHOCK, 0.1, 0.05, "weno5"),
    "particles": kinetic(SHOCK, 0.1, 0.05, "particles"),
}


def python(code, folder, **environment):
    command = [sys.executable, "-c", code]
    env = os.environ | environment
    return subprocess.check_output(command, cwd=folder, env=env, text=True).split()


def test_the_cache_is_used_until_any_source_changes(tmp_path):
    package = tmp_path / "solver"
    (package / "jit").mkdir(parents=True)
    for source in Path(jit.__file__).parent.glob("*.py"):
        moved = source.read_text("utf-8").replace("roadwave.solver", "solver")
        (package / "jit" / source.name).write_text(moved, "utf-8")
    (package / "__init__.py").touch()
    (package / "outer.py").write_text(
        "from solver import inner, jit\n@jit.entry_point\ndef answer(): return inner.value()\n"
    )
    ask = (
        "from solver import jit, outer\n"
        "with jit.announcing_compilation(lambda: print('compiling')): print(outer.answer())"
    )

    def answer_with(value):
        inner = f"from solver import jit\n@jit.kernel\ndef value(): return {value}\n"
        (package / "inner.py").write_text(inner)
        return python(ask, tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache"))

    assert answer_with(1) == ["compiling", "1"]
    assert answer_with(1) == ["1"]
    assert answer_with(22) == ["compiling", "22"]


@pytest.mark.parametrize("name", KINDS)
def test_each_cached_solver_runs_without_what_numba_imports_to_compile(name, tmp_path):
    compiled_here = roadwave.run(KINDS[name]).summary["totals"]["vehicle_hours"]
    code = (
        f"import sys, roadwave; summary = roadwave.run({KINDS[name]!r}).summary\n"
        "print(summary['totals']['vehicle_hours'], 'numba.np.linalg' in sys.modules)"
    )
    assert python(code, tmp_path) == [str(compiled_here), "False"]


def test_plain_python_gives_the_compiled_result(cases):
    path, short = str(cases / "give-way.yaml"), {"duration": "8 min"}
    code = f"import roadwave; print(*roadwave.run({path!r}, {short}).summary['totals'].values())"
    plain = map(float, python(code, cases, NUMBA_DISABLE_JIT="1"))
    assert list(plain) == pytest.approx(list(roadwave.run(path, short).summary["totals"].values()))
