"""`help()` describes every public name in full, and its examples run."""

import doctest
import inspect
import re
from functools import cached_property

import pytest

import roadwave

MAIN = ["Client", "Result", "Simulation", "Table", "calibrate", "exact_riemann"]
MAIN += ["import_network", "load", "run", "validate", "forecast", "backtest", "study"]
MAIN += ["optimize", "sweep"]
MADE_BY_ROADWAVE = (
    "Backtest",
    "Calibration",
    "Forecast",
    "Optimization",
    "Result",
    "Scenario",
    "Study",
    "Sweep",
    "Validation",
)


def public_objects():
    """Each name, with the methods and properties that roadwave gives its classes."""
    for name in roadwave.__all__:
        yield name, (value := getattr(roadwave, name))
        has_members = inspect.isclass(value) and name != "Scenario"  # whose methods are internal
        for base in inspect.getmro(value) if has_members else ():
            for key, member in vars(base).items() if base.__module__.startswith("roadwave") else ():
                described = inspect.isfunction(member) or type(member) in (
                    property,
                    cached_property,
                )
                if described and not key.startswith("_"):
                    yield f"{name}.{key}", member


PUBLIC = dict(public_objects())


@pytest.mark.parametrize("name", PUBLIC)
def test_help_gives_the_arguments_and_the_result(name):
    value, text = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    assert text
    if callable(value) and name not in MADE_BY_ROADWAVE and not name.endswith("Error"):
        signature = inspect.signature(value)
        arguments = re.findall(r"\w+", text.partition("Args:")[2])
        assert set(signature.parameters) - {"self"} <= set(arguments)
        if inspect.isfunction(value) and signature.return_annotation is not None:
            assert "Returns:" in text or "Yields:" in text


@pytest.mark.parametrize("name", MAIN)
def test_a_main_name_has_an_example(name):
    assert ">>> " in PUBLIC[name].__doc__


@pytest.mark.parametrize(
    "name", [name for name in PUBLIC if ">>> " in (PUBLIC[name].__doc__ or "")]
)
def test_an_example_runs_as_printed(name, service, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROADWAVE_URL", service.url)
    monkeypatch.delenv("ROADWAVE_TOKEN", raising=False)
    parser, names = doctest.DocTestParser(), {"roadwave": roadwave}
    example = parser.get_doctest(PUBLIC[name].__doc__, names, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0
