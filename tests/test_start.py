"""The set-up script's decisions. Its installation itself is what starts this suite."""

import importlib.util
import sys
from pathlib import Path

import pytest


def load_script():
    path = Path(__file__).parents[1] / "scripts" / "start.py"
    spec = importlib.util.spec_from_file_location("start", path)
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)
    return script


@pytest.fixture
def start(monkeypatch, tmp_path):
    """The script, with a log in place of the commands that it would run."""
    script = load_script()
    script.commands, script.failing = [], ()

    def succeeds(*command, quiet=False):
        script.commands.append(line := " ".join(map(str, command)))
        return not any(word in line for word in script.failing)

    monkeypatch.setattr(script, "succeeds", succeeds)
    monkeypatch.setattr(script, "INSTALLED", tmp_path / "installed.txt")
    return script


def test_it_installs_once_and_the_tests_extra_covers_the_demos(start):
    for extra in ("app", "app", "dev", "dev", "app"):
        start.install_project(["python"], extra)
    installs = [line for line in start.commands if "pip install" in line]
    assert [".[app]" in line for line in installs] == [True, False]
    assert all("--constraint constraints.txt" in line for line in installs)


def test_a_failed_installation_is_tried_again_next_time(start):
    start.failing = ("pip install",)
    with pytest.raises(SystemExit, match="installation failed"):
        start.install_project(["python"], "app")
    assert not start.INSTALLED.exists()


@pytest.mark.skipif(sys.platform != "linux", reason="Debian's packages")
def test_without_permission_it_prints_the_one_line(start, monkeypatch, capsys):
    monkeypatch.setattr(start, "can_load", lambda library: library != "libEGL.so.1")
    monkeypatch.setattr(start.shutil, "which", lambda name: name == "apt-get")
    start.failing = ("sudo", "apt-get")
    assert start.main(["test"]) == 1
    assert "sudo apt-get install -y libegl1 xvfb\n" in capsys.readouterr().out


def test_another_python_is_found_when_this_one_has_no_wheels(start):
    start.failing = (sys.executable, "py -3.14", "python3.14", "py -3.13")
    assert start.supported_python() == ["python3.13"]


@pytest.mark.parametrize(("machine", "newest"), [("arm64", "3.14"), ("x86_64", "3.13")])
def test_it_says_which_python_a_mac_needs(start, monkeypatch, machine, newest):
    monkeypatch.setattr(start.platform, "mac_ver", lambda: ("13.6", "", machine))
    monkeypatch.setattr(start.platform, "machine", lambda: machine)
    start.failing = ("py",)
    with pytest.raises(SystemExit, match=f"Install Python {newest} "):
        start.supported_python()
    monkeypatch.setattr(start.platform, "mac_ver", lambda: ("12.7", "", machine))
    with pytest.raises(SystemExit, match="needs macOS 13"):
        start.supported_python()


def test_the_version_test_itself(monkeypatch):
    script = load_script()
    assert script.is_supported(sys.executable)
    monkeypatch.setattr(script, "supported_minors", lambda: (99,))
    assert not script.is_supported(sys.executable)
