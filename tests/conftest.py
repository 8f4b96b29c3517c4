import h5py  # noqa: F401  (the tests write with it, and it must load before DOLFINx's HDF5)
import pytest

from support import epw_lines


@pytest.fixture(scope="session")
def epw(tmp_path_factory):
    path = tmp_path_factory.mktemp("weather") / "simulated.epw"
    path.write_text("\n".join(epw_lines()))
    return str(path)


@pytest.fixture
def undrawn(monkeypatch):
    """Rendering is most of the cost of saving, and many tests do not look at the plots."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, to, **__: to.write(b"plot"))
