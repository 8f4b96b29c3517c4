"""Checks that pip finds a wheel of every dependency, for Windows and for macOS."""

import subprocess
import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

SYSTEMS = {
    "win_amd64": {"sys_platform": "win32", "platform_machine": "AMD64"},
    "macosx_15_0_arm64": {"sys_platform": "darwin", "platform_machine": "arm64"},
}

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
listed = [*project["dependencies"], *project["optional-dependencies"].get("app", ())]
for platform, markers in SYSTEMS.items():
    # pip would judge the markers by this machine.
    wanted = [
        f"{each.name}{each.specifier}"
        for each in map(Requirement, listed)
        if not each.marker or each.marker.evaluate(markers)
    ]
    options = f"--quiet --dry-run --only-binary=:all: --platform {platform} --target nowhere"
    subprocess.run([sys.executable, "-m", "pip", "install", *options.split(), *wanted], check=True)
