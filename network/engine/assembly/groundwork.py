"""What one run can take over from the last, since it does not depend on the traffic."""

from collections.abc import Callable
from typing import Any, TypeVar

from roadwave.network.engine.mesh import Mesh, MeshInputs, build_mesh
from roadwave.network.scenario import Scenario

Part = TypeVar("Part")


class Groundwork:
    """Keeps the last mesh, and what is built on it, for as long as scenarios leave them alone."""

    def __init__(self) -> None:
        self._parts: dict[str, tuple[object, Any]] = {}

    def part(self, name: str, inputs: object, build: Callable[[], Part]) -> Part:
        """What `build` gives. `inputs` is all that it depends on, and no run may change it."""
        if name not in self._parts or self._parts[name][0] != inputs:
            self._parts[name] = inputs, build()
        kept: Part = self._parts[name][1]
        return kept

    def mesh(self, scenario: Scenario) -> Mesh:
        return self.part("mesh", MeshInputs.of(scenario), lambda: build_mesh(scenario))
