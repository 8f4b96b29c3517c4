import pytest

from support import epw_lines


@pytest.fixture(scope="session")
def epw(tmp_path_factory):
    path = tmp_path_factory.mktemp("weather") / "simulated.epw"
    path.write_text("\n".join(epw_lines()))
    return str(path)
