"""Cut the roads into cells, so that short roads change neither the time step nor the answer.

roads → chains → stretched chains → cuts → cells, and the pieces that cells and roads share
"""

from roadwave.network.engine.mesh.cells import Mesh, MeshInputs, build_mesh
from roadwave.network.engine.mesh.chains import Chain

__all__ = ["Chain", "Mesh", "MeshInputs", "build_mesh"]
