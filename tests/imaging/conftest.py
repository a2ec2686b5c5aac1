import pytest

from napari_boiling.pipeline.jobs import run
from napari_boiling.results.store import Results


@pytest.fixture
def run_text(tmp_path, bare_reports):
    """Runs an experiment file with this text. Drawing the report is left to the samples' tests."""

    def run_it(text, **options):
        (tmp_path / "experiment.toml").write_text(text, encoding="utf-8")
        return Results(
            run(tmp_path / "experiment.toml", out=tmp_path / "out", workers=1, **options)
        )

    return run_it
