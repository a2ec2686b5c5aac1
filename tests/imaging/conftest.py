import pytest

from napari_boiling.pipeline import running
from napari_boiling.pipeline.jobs import run
from napari_boiling.results.store import Results


@pytest.fixture
def run_text(tmp_path, monkeypatch):
    """Runs an experiment file with this text. Drawing the report is left to the samples' tests."""
    monkeypatch.setattr(running, "write_report", lambda results: None)

    def run_it(text, **options):
        (tmp_path / "experiment.toml").write_text(text, encoding="utf-8")
        return Results(
            run(tmp_path / "experiment.toml", out=tmp_path / "out", workers=1, **options)
        )

    return run_it
