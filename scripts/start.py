"""Install napari-boiling into .venv, then open the demo or run the tests.

python scripts/start.py          opens the demo; with no display, processes the sample
python scripts/start.py test     runs the tests; further arguments go to pytest

It needs Python 3.11 or later and nothing else.
"""

# An older Python must get as far as saying so.
from __future__ import annotations

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
INSTALLED = VENV / "installed.txt"

# What Qt and OpenGL load, and the Debian package that holds each.
LIBRARIES = {
    "libGL.so.1": "libgl1",
    "libEGL.so.1": "libegl1",
    "libGLX_mesa.so.0": "libglx-mesa0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def succeeds(*command: str | Path, quiet: bool = False) -> bool:
    output = subprocess.DEVNULL if quiet else None
    try:
        return subprocess.call(command, cwd=ROOT, stdout=output, stderr=output) == 0
    except OSError:
        return False


def can_load(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing_packages(testing: bool) -> list[str]:
    if sys.platform != "linux" or not shutil.which("apt-get"):
        return []
    packages = [package for library, package in LIBRARIES.items() if not can_load(library)]
    if testing and not shutil.which("Xvfb"):
        packages.append("xvfb")
    if not succeeds(sys.executable, "-c", "import ensurepip", quiet=True):
        packages.append(f"python3.{sys.version_info.minor}-venv")
    return packages


def install_packages(packages: list[str]) -> bool:
    """Install Debian packages if that takes no password, or else print the line that does."""
    sudo = [] if Path("/proc/self").stat().st_uid == 0 else ["sudo", "-n"]
    if not sudo or succeeds(*sudo, "true", quiet=True):
        print(f"Installing {' '.join(packages)}", flush=True)
        apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        succeeds(*apt, "update")
        if succeeds(*apt, "install", "-y", *packages):
            return True
    print("Some system packages are missing. Run this line, then start again:\n")
    print(f"    sudo apt-get update && sudo apt-get install -y {' '.join(packages)}\n", flush=True)
    return False


def install_project(extra: str) -> None:
    """Bring .venv up to date, unless it is already."""
    sources = [(ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt")]
    digest = hashlib.sha256(b"".join([*sources, os.fsencode(ROOT)])).hexdigest()
    usable = succeeds(PYTHON, "-c", "import pip", quiet=True)
    installed = INSTALLED.read_text() if usable and INSTALLED.exists() else ""
    if installed in (f"{digest} {extra}", f"{digest} dev"):
        return
    print("Installing into .venv. The first time takes a few minutes.", flush=True)
    if not usable and not succeeds(sys.executable, "-m", "venv", VENV):
        sys.exit("The environment could not be made. The cause is above.")
    pip = (str(PYTHON), "-m", "pip", "install", "--quiet", "--editable", f".[{extra}]")
    if not succeeds(*pip, "--constraint", "constraints.txt"):
        print("The tested versions did not install here. Trying the newest.", flush=True)
        if not succeeds(*pip):
            sys.exit("The installation failed. The cause is above.")
    INSTALLED.write_text(f"{digest} {extra}")


def main(arguments: list[str]) -> int:
    if sys.version_info[:2] < (3, 11):  # noqa: UP036
        sys.exit(f"napari-boiling needs Python 3.11 or later. This is {sys.version.split()[0]}.")
    testing = arguments[:1] == ["test"]
    if arguments and not testing:
        print(__doc__)
        return 0 if arguments[0] in ("-h", "--help") else 2
    needs_window = testing or any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY"))
    packages = missing_packages(testing)
    if packages and not install_packages(packages) and needs_window:
        return 1
    install_project("dev" if testing else "app")
    tests = ["pytest", "--numprocesses=2", "--dist=loadfile", *arguments[1:]]
    command = tests if testing else ["napari_boiling", "demo"]
    return subprocess.call([str(PYTHON), "-m", *command], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
