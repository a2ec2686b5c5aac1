"""Write the generated pages of docs/reference, each below the mark that ends its introduction.

python scripts/make_reference.py                 writes them all
python scripts/make_reference.py api commands    writes only these
python scripts/make_reference.py --check         writes nothing, and fails if one is out of date
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from reference.api import api
from reference.catalogues import materials, plots, samples
from reference.commands import commands
from reference.keys import keys
from reference.variables import variables

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "reference"
MARK = "<!-- scripts/make_reference.py writes the rest of this page. -->\n"
PAGES: dict[str, Callable[[], Iterator[str]]] = {
    "experiment-file": keys,
    "commands": commands,
    "api": api,
    "materials": materials,
    "plots": plots,
    "samples": samples,
    "variables": variables,  # runs the samples, which takes about half a minute
}


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("pages", nargs="*", default=list(PAGES), help=", ".join(PAGES))
    parser.add_argument("--check", action="store_true")
    options = parser.parse_args(arguments)
    if unknown := set(options.pages) - set(PAGES):
        parser.error(f"there is no page {', '.join(sorted(unknown))}")
    status = 0
    for name in options.pages:
        file = FOLDER / f"{name}.md"
        old = file.read_text(encoding="utf-8")
        new = old.partition(MARK)[0] + MARK + "".join(f"\n{part}\n" for part in PAGES[name]())
        if not options.check:
            file.write_text(new, encoding="utf-8", newline="\n")
        elif new != old:
            print(f"{file.name} is out of date. Run: python scripts/make_reference.py {name}")
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
