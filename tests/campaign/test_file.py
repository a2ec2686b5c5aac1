import pytest

from napari_boiling import InputError
from napari_boiling.experiment.campaign import CampaignFile, is_campaign


def campaign_of(folder, text, *files):
    for name in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("format = 1")
    (folder / "sweep.toml").write_text(text, encoding="utf-16")
    return CampaignFile.open(folder / "sweep.toml")


def test_a_pattern_counts_upward_and_passes_over_results(tmp_path):
    files = [f"{name}/experiment.toml" for name in ("q10", "q9", "q9-results")]
    folder = tmp_path / "day [1]"
    found = campaign_of(folder, 'experiments = ["q*"]', *files, "q9-results/fields.zarr")
    assert list(found.experiments) == ["q9", "q10"]


def test_namesakes_are_told_apart_by_their_folders(tmp_path):
    text = r'experiments = ["up\a.toml", "down/a.toml", "b.toml", "b.toml"]'
    found = campaign_of(tmp_path, text, "up/a.toml", "down/a.toml", "b.toml")
    assert list(found.experiments) == ["up-a", "down-a", "b"]
    assert is_campaign(found.path) and not is_campaign(tmp_path / "b.toml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("experiments = []", "experiments: missing"),
        ('experiments = ["b.toml", "c*"]', "2 problems"),
        ('experiments = "a.toml"', "a list in square brackets"),
        ('experiments = ["a.toml", "a"]', "same name"),
        ('format = 2\nexperiments = ["a.toml"]', "Upgrade"),
        ('experiments = ["a.toml"]\ncontact_angle = "9 deg"', "Did you mean surface.contact_angle"),
        ('experiments = ["a.toml"]\n[surface]\nroughness = 1', "has no unit"),
    ],
)
def test_a_mistake_names_the_file_and_the_remedy(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"sweep\.toml.*{message}"):
        _ = campaign_of(tmp_path, text, "a.toml", "a/experiment.toml").experiments
