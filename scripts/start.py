"""Install napari-boiling into .venv, then open the demo or run the tests.

python scripts/start.py          opens the demo; with no display, processes the sample
python scripts/start.py test     runs the tests; further arguments go to pytest

It needs one of Python 3.11 to 3.14 and nothing else. Started by another, it looks for one.
"""

# An older Python must get as far as saying so.
from __future__ import annotations

import ctypes
import hashlib
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
INSTALLED = VENV / "installed.txt"

# The systems and the versions of Python 3 for which every dependency has a wheel, by the names
# that Python gives its platforms. scripts/check_installs.py holds this to be true.
SUPPORTED = {
    "linux-x86_64": (11, 12, 13, 14),
    "win-amd64": (11, 12, 13, 14),
    "macosx-arm64": (11, 12, 13, 14),
    "macosx-x86_64": (11, 12, 13),
}
OLDEST_MACOS = 13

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


def this_system() -> str:
    # A universal Python for macOS does not say on which processor it runs.
    return f"macosx-{platform.machine()}" if platform.mac_ver()[0] else sysconfig.get_platform()


def supported_minors() -> tuple[int, ...]:
    return SUPPORTED.get(this_system(), SUPPORTED["linux-x86_64"])


def is_supported(*python: str | Path) -> bool:
    test = (
        "import sys, sysconfig as c; "
        f"sys.exit(sys.version_info[1] not in {supported_minors()} or sys.maxsize < 2**32 "
        "or c.get_config_var('Py_GIL_DISABLED') == 1 or c.get_platform() == 'win-arm64')"
    )
    return succeeds(*python, "-c", test, quiet=True)


def supported_python() -> list[str]:
    """The command of a Python that will do: this one if possible. Else say which to install."""
    macos = platform.mac_ver()[0]
    # A Python that was built for macOS 10 is told that every later one is 10.16.
    if macos and macos != "10.16" and int(macos.split(".")[0]) < OLDEST_MACOS:
        sys.exit(f"napari-boiling needs macOS {OLDEST_MACOS} or later. This is {macos}.")
    minors = supported_minors()
    candidates = [[sys.executable]]
    for minor in reversed(minors):
        candidates += [["py", f"-3.{minor}"], [f"python3.{minor}"]]
    for candidate in candidates:
        if is_supported(*candidate):
            return candidate
    sys.exit(
        f"napari-boiling needs a 64-bit Python (on Windows, for x86-64) from 3.{minors[0]} to "
        f"3.{minors[-1]} here, and this is {platform.python_version()}. Install Python "
        f"3.{minors[-1]} from python.org, beside the one that you have, and start again."
    )


def can_load(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing_packages(python: list[str], testing: bool) -> list[str]:
    if sys.platform != "linux" or not shutil.which("apt-get"):
        return []
    packages = [package for library, package in LIBRARIES.items() if not can_load(library)]
    if testing and not shutil.which("Xvfb"):
        packages.append("xvfb")
    if not succeeds(*python, "-c", "import ensurepip", quiet=True):
        own = python == [sys.executable]
        packages.append(f"python3.{sys.version_info.minor}-venv" if own else f"{python[0]}-venv")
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


def install_project(python: list[str], extra: str) -> None:
    """Bring .venv up to date, unless it is already."""
    sources = [(ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt")]
    digest = hashlib.sha256(b"".join([*sources, os.fsencode(ROOT)])).hexdigest()
    usable = is_supported(PYTHON) and succeeds(PYTHON, "-c", "import pip", quiet=True)
    installed = INSTALLED.read_text() if usable and INSTALLED.exists() else ""
    if installed in (f"{digest} {extra}", f"{digest} dev"):
        return
    print("Installing into .venv. The first time takes a few minutes.", flush=True)
    if not usable and not succeeds(*python, "-m", "venv", "--clear", VENV):
        sys.exit("The environment could not be made. The cause is above.")
    # Left alone, pip would rather compile the newest release than take an older one's wheel.
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--only-binary=:all:"]
    pip += ["--editable", f".[{extra}]"]
    if not succeeds(*pip, "--constraint", "constraints.txt"):
        print("The tested versions did not install here. Trying the newest.", flush=True)
        if not succeeds(*pip):
            sys.exit("The installation failed. The cause is above.")
    INSTALLED.write_text(f"{digest} {extra}")


def main(arguments: list[str]) -> int:
    testing = arguments[:1] == ["test"]
    if arguments and not testing:
        print(__doc__)
        return 0 if arguments[0] in ("-h", "--help") else 2
    needs_window = testing or any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY"))
    python = supported_python()
    packages = missing_packages(python, testing)
    if packages and not install_packages(packages) and needs_window:
        return 1
    install_project(python, "dev" if testing else "app")
    tests = ["pytest", "--numprocesses=2", "--dist=loadfile", *arguments[1:]]
    command = tests if testing else ["napari_boiling", "demo"]
    return subprocess.call([str(PYTHON), "-m", *command], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
