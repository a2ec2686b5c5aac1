"""The generated pages are current, and the READMEs' links lead somewhere.

`mkdocs build --strict` checks the links within docs/.
"""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
READMES = [ROOT / "README.md", ROOT / "sample_data" / "README.md"]


def test_the_reference_matches_the_code(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    script = runpy.run_path(str(ROOT / "scripts" / "make_reference.py"))
    # The page of variables takes a run of each sample, and is left to .ci/run.
    quick = [name for name in script["PAGES"] if name != "variables"]
    assert script["main"](["--check", *quick]) == 0


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", READMES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for target, heading in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists()
        assert not heading or heading in anchors(file), f"{target}#{heading}"
