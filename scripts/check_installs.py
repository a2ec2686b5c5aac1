"""Check that the project installs where it says that it does.

python scripts/check_installs.py wheels    the pinned set has wheels for each system and Python
python scripts/check_installs.py lowest    each pipeline runs with the lowest direct dependencies
"""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from start import OLDEST_MACOS, ROOT, SUPPORTED

UV_PLATFORMS = {
    "linux-x86_64": "x86_64-manylinux_2_34",
    "win-amd64": "x86_64-pc-windows-msvc",
    "macosx-arm64": "aarch64-apple-darwin",
    "macosx-x86_64": "x86_64-apple-darwin",
}
# Two processes, each with samples that share their compiled loops.
SAMPLES = (("stereo", "bubbles", "jet", "rake"), ("paint", "heater-array", "flow", "campaign"))
RUN = """
import sys, warnings, napari_boiling
from napari_boiling.samples.catalogue import sample_path
warnings.simplefilter("ignore")
for name in sys.argv[1:]:
    napari_boiling.run(sample_path(name), out=name, frames=(0, 12), workers=1)
    print(name, "runs with the lowest versions", flush=True)
"""


def pips_index() -> str:
    """uv does not read pip's settings."""
    for key in (":env:.index-url", "install.index-url", "global.index-url"):
        command = [sys.executable, "-m", "pip", "config", "get", key]
        if found := subprocess.run(command, capture_output=True, text=True).stdout.strip():
            return found
    return ""


def uv(*arguments: str | Path) -> bool:
    command = [sys.executable, "-m", "uv", "--quiet", "--no-python-downloads", *arguments]
    return subprocess.run(command, cwd=ROOT, stdout=subprocess.DEVNULL).returncode == 0


def has_wheels(system: str, minor: int) -> bool:
    sources = ("pyproject.toml", "--extra=app", "--extra=cluster", "--constraint=constraints.txt")
    target = (f"--python-platform={UV_PLATFORMS[system]}", f"--python-version=3.{minor}")
    found = uv("pip", "compile", *sources, *target, "--only-binary=:all:")
    print(f"{system}, Python 3.{minor}: {'wheels' if found else 'NO WHEELS'}", flush=True)
    return found


def wheels() -> bool:
    os.environ["MACOSX_DEPLOYMENT_TARGET"] = f"{OLDEST_MACOS}.0"
    targets = [(system, minor) for system, minors in SUPPORTED.items() for minor in minors]
    with ThreadPoolExecutor(2) as pool:
        return all(list(pool.map(has_wheels, *zip(*targets, strict=True))))


def lowest() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        environment = Path(folder, "environment")
        python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        install = ("--resolution=lowest-direct", "--only-binary=:all:", "-r", "pyproject.toml")
        if not (
            uv("venv", "--python", sys.executable, environment)
            and uv("pip", "install", "--python", python, *install)
            and uv("pip", "install", "--python", python, "--no-deps", ".")
        ):
            return False

        def run(samples: tuple[str, ...]) -> bool:
            own = os.environ | {"NAPARI_BOILING_HOME": folder, "OMP_NUM_THREADS": "1"}
            return subprocess.call([python, "-I", "-c", RUN, *samples], cwd=folder, env=own) == 0

        with ThreadPoolExecutor(2) as pool:
            return all(list(pool.map(run, SAMPLES)))


def main(arguments: list[str]) -> int:
    checks = {"wheels": wheels, "lowest": lowest}
    if len(arguments) != 1 or arguments[0] not in checks:
        print(__doc__)
        return 2
    if index := pips_index():
        os.environ.setdefault("UV_DEFAULT_INDEX", index)
    return 0 if checks[arguments[0]]() else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
