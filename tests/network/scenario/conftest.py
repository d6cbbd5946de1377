import pytest

from network.errors import ScenarioError
from network.scenario import load


@pytest.fixture
def fork():
    """One road that divides into two."""
    return {
        "duration": "1 h",
        "roads": [
            {"id": "main", "from": "A", "to": "B", "length": "2 km", "lanes": 3},
            {"id": "down", "from": "B", "to": "C", "length": "1 km", "lanes": 2},
            {"id": "ramp", "from": "B", "to": "X", "length": "400 m", "kind": "off_ramp"},
        ],
        "demand": [{"road": "main", "flow": 3600}],
        "turns": [{"from": "main", "to": {"down": "75%", "ramp": 0.25}}],
    }


@pytest.fixture
def problems():
    def problems(source, set=None):
        with pytest.raises(ScenarioError) as caught:
            load(source, set)
        return caught.value.problems

    return problems


@pytest.fixture
def write(tmp_path):
    def write(content, name="scenario.yaml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
