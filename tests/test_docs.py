"""The manual's examples run, and its links and generated tables are current."""

import re
import runpy
import shlex
from pathlib import Path

import pytest
import tifffile

from tests.pipeline.cases import command

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "sample_data" / "README.md", *(ROOT / "docs").glob("*.md")]


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    found = re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)
    return [block.replace("sample_data/", f"{ROOT.as_posix()}/sample_data/") for block in found]


def test_the_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks(ROOT / "docs" / "python.md", "python")), names)
    assert len(tifffile.imread("heat_flux.tif")) == 20
    assert len(names["lines"].segments) > 0
    assert len(names["mesh"].faces) > 0


def test_the_command_examples(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (block,) = blocks(ROOT / "docs" / "commands.md", "console")
    for line in block.splitlines():
        status, _, errors = command(capsys, *shlex.split(line)[1:])
        assert status == 0, errors
    assert sorted(path.stem for path in Path("meshes").iterdir())[0] == "mesh_00020"


def test_the_reference_matches_the_schema():
    script = runpy.run_path(str(ROOT / "scripts" / "make_reference.py"))
    current = script["PAGE"].read_text(encoding="utf-8") == script["page"]()
    assert current, "run python scripts/make_reference.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
