"""Every command, Python block and TOML block of the manual works.

A page's examples run in their order, in a shortened copy of the sample `combined` with its results.
"""

import re
import shlex
import shutil
import tomllib

import numpy as np
import pytest
import typer

import napari_boiling
from napari_boiling.cli.main import app
from napari_boiling.experiment.campaign import Campaign
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.validation import validate
from tests.edits.cases import change
from tests.pipeline.cases import command
from tests.test_docs import READMES, ROOT
from tests.wall.dry_heating import TIMES, rise, write_heating_test

pytestmark = [
    pytest.mark.filterwarnings("ignore::napari_boiling.InputWarning"),
    pytest.mark.usefixtures("bare_reports"),
]

PAGES = [*READMES, *sorted(ROOT.glob("docs/*/*.md"))]
COMMAND = re.compile(r"(napari-boiling|python|pytest|pip|dask|mkdocs) |\.ci/")
# Below this mark are signatures, and doctests that run from the source.
GENERATED = "<!-- scripts/make_reference.py"


def examples(page):
    """The kind and the text of each fenced block or command, those within a sentence included."""
    text = page.read_text(encoding="utf-8").partition(GENERATED)[0]
    for language, block, inline in re.findall(r"```(\w*)\n(.*?)```|`([^`]+)`", text, re.DOTALL):
        if language in ("python", "toml"):
            yield language, block
            continue
        for line in block.splitlines() or [" ".join(inline.split())]:
            line = re.sub(r"^([A-Z_]+=\S+ )*(\.venv/bin/)?", "", line)
            if COMMAND.match(line) or (language not in ("", "text") and not line.startswith("#")):
                yield "command", line


def flags_parse(program, arguments):
    name, *rest = arguments
    program.commands[name].make_context(name, rest)


def our_flags_parse(words):
    flags_parse(typer.main.get_command(app), words[1:])


def dasks_flags_parse(words):
    from dask.cli import cli
    from distributed.cli import dask_scheduler, dask_worker

    cli.add_command(dask_scheduler.main, "scheduler")
    cli.add_command(dask_worker.main, "worker")
    flags_parse(cli, [word for word in words[words.index("dask") + 1 :] if word != "&"])


def mkdocs_flags_parse(words):
    from mkdocs.__main__ import cli

    flags_parse(cli, words[1:])


def the_extra_exists(words):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert set(re.findall(r"\.\[(\w+)]", words[-1])) <= set(project["optional-dependencies"])


def the_script_exists(words):
    script = words[2].replace(".", "/") + ".py" if "-m" in words else words[words[0] == "python"]
    assert (ROOT / script).is_file()


def the_tests_exist(words):
    paths = [ROOT / word for word in words if word.startswith("tests")]
    assert all(path.exists() for path in paths)
    if "-k" in words:
        files = [file for path in paths for file in ([*path.glob("*.py")] or [path])]
        wanted = rf"def test_\w*{words[words.index('-k') + 1]}"
        assert any(re.search(wanted, file.read_text("utf-8")) for file in files)


# The commands that cannot run here, and what is checked instead.
NOT_RUN = {
    r"^pip ": the_extra_exists,  # installs
    r"^python |^\.ci/": the_script_exists,  # installs, benchmarks, or rewrites the checkout
    r"^pytest ": the_tests_exist,  # is a part of this suite
    r"^mkdocs ": mkdocs_flags_parse,  # is a part of .ci/run
    r"^(srun )?dask ": dasks_flags_parse,  # needs a cluster
    r"--scheduler": our_flags_parse,  # needs a cluster
    r" (reference|public|faults)/": our_flags_parse,  # needs the test data
    r"^(sleep |address=)": lambda words: None,  # plain shell in the SLURM script
}


def check_instead(line):
    return next((check for pattern, check in NOT_RUN.items() if re.search(pattern, line)), None)


def pages_with(is_wanted):
    pages = [page for page in PAGES if any(is_wanted(*example) for example in examples(page))]
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def can_run(kind, text):
    return kind == "python" or (kind == "command" and not check_instead(text))


def write_the_users_files(folder):
    """Those that the examples name, and that the sample lacks."""
    write_heating_test(folder, name="dry-test.toml")
    step = np.column_stack([TIMES, 20 + rise()])
    np.savetxt(folder / "step.csv", step, header="time [s] temperature [degC]")
    bars = np.column_stack([[0, 15, 30, 45, 60, 75], [96, 85, 74, 44, 33, 22]])
    np.savetxt(folder / "bars.csv", bars, header="position [mm] temperature [degC]")
    jets = next(
        text for kind, text in examples(ROOT / "docs/methods/jet-array.md") if kind == "toml"
    )
    (folder / "jets.toml").write_text(jets)
    (folder / "curve.csv").write_text("heat flux [W/cm^2],superheat [K]\n6,9\n12,13\n")
    profile = "radius [mm],coefficient [W/(m^2*K)],heat flux [W/cm^2]\n0,7000,8\n3,4000,8\n"
    (folder / "radial_profile.csv").write_text(profile)
    point = (ROOT / "sample_data/campaign/flux-06").as_posix()
    (folder / "campaign.toml").write_text(f'experiments = ["{point}"]')


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    for name in ("combined", "stereo", "bubbles"):
        shutil.copytree(ROOT / "sample_data" / name, folder / name)
    shorter = {
        "stereo.recording": {"path": folder / "stereo/recording.tif", "frames": [0, 12]},
        "wall.recording": {"path": folder / "combined/temperature.tif", "frames": [0, 64]},
    }
    change(folder / "combined/experiment.toml", shorter)
    write_the_users_files(folder / "combined")
    with pytest.MonkeyPatch.context() as patch:  # `bare_reports` does not reach a module's fixture
        patch.setattr("napari_boiling.report.page._exhibits", lambda *arguments: {})
        napari_boiling.run(folder / "combined/experiment.toml", out=folder / "combined/results")
    return folder


@pages_with(can_run)
def test_the_examples_run(page, samples, tmp_path, monkeypatch, capsys):
    shutil.copytree(samples, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path / "combined")
    # `demo` and `view` do all but open the window, which tests/viewer does.
    monkeypatch.setattr("napari_boiling.cli.viewer._has_display", lambda: True)
    monkeypatch.setattr("napari_boiling.cli.viewer._launch", lambda paths: None)
    monkeypatch.setattr("napari_boiling.report.campaign_page.campaign_plots", lambda tables: {})
    names = {}
    for kind, text in (example for example in examples(page) if can_run(*example)):
        if kind == "python":
            exec(compile(text, page.name, "exec"), names)
            continue
        arguments = shlex.split(text, comments=True)[1:]
        is_only_named = len(arguments) == 1
        status, _, errors = command(capsys, *arguments, *["--help"] * is_only_named)
        assert status == 0, f"{text}\n{errors}"


@pages_with(lambda kind, text: kind == "command" and check_instead(text))
def test_the_commands_that_cannot_run_here(page):
    for kind, text in examples(page):
        if kind == "command" and (check := check_instead(text)):
            check(shlex.split(text, comments=True))


@pages_with(lambda kind, text: kind == "toml")
def test_the_settings_fit_the_schema(page):
    for tables in (tomllib.loads(text) for kind, text in examples(page) if kind == "toml"):
        schema = Experiment if set(tables) <= set(Experiment.model_fields) else Campaign
        settings = validate(tables, page.parent, schema)
        assert isinstance(settings, schema), settings
