"""The manual against the product."""

import os
import re
import shutil
import subprocess
import sys
from math import radians, sin
from pathlib import Path

import pandas as pd
import pytest
import yaml

import pccs
from pccs.results.columns import COLUMNS
from pccs.study.schema import Settings
from pccs.study.sections.fields import section_of
from scripts import settings_page


def blocks(path, language):
    return re.findall(rf"^```{language}\n(.*?)^```", path.read_text(), re.DOTALL | re.MULTILINE)


def follow(text, folder, point):
    """Save the study of a part of the tutorial, run its commands, and return the point picked."""
    name, study = re.search(r"Save this as `(.*?)`.*?```yaml\n(.*?)```", text, re.DOTALL).groups()
    (folder / name).write_text(study)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for line in "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).splitlines():
        command = line.replace("POINT", str(point))
        done = subprocess.run(
            command, shell=True, cwd=folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        if line.startswith("pccs pick"):
            point = int(re.search(r"Best: point (\d+)", done.stdout)[1])
    return point


def test_the_tutorial_runs(root, tmp_path):
    text = (root / "docs" / "tutorial.md").read_text()
    design, coupling = text.split("Allow for coupling")
    point = follow(design, tmp_path, None)
    row = pd.read_csv(tmp_path / "results/beam/summary.csv").iloc[point]
    elements = pd.read_csv(tmp_path / "elements.csv")
    assert row["yield"] >= 0.9 and row.min_core_gain_dbi_p05 >= 10.5
    assert (elements.amplitude > 0).sum() == row.n_elements
    for name in (*re.findall(r"`(results/beam/.+?)`", text), "chosen.png", "sources.csv"):
        assert (tmp_path / name).stat().st_size > 500
    if not shutil.which("nec2c"):
        pytest.skip("the last step needs nec2c")
    follow(coupling, tmp_path, point)
    coupled = pd.read_csv(tmp_path / "results/coupled/summary.csv", index_col="case")
    assert coupled.goals_met.to_dict() == {"before": False, "after": True}


def test_the_api_page_runs_and_lists_every_public_name(root, tmp_path, monkeypatch):
    page, names = root / "docs" / "api.md", {}
    monkeypatch.chdir(tmp_path)
    exec(blocks(page, "python")[0], names)
    assert names["again"].metrics["goals_met"]
    first_cells = re.findall(r"^\| (`.*?) \|", page.read_text(), re.MULTILINE)
    public = {name for name in dir(names["design"]) if not name.startswith("_")}
    assert set(re.findall(r"`(\w+)", " ".join(first_cells))) == {*pccs.__all__, *public}


def test_the_gallery_shows_every_example(root):
    text = (root / "docs" / "gallery.md").read_text()
    for study in (root / "config" / "examples").glob("*.yaml"):
        assert f"examples/{study.name})" in text and f"(pictures/{study.stem}.png)" in text


def test_every_column_is_documented(root):
    text = (root / "docs" / "outputs.md").read_text()
    assert [name for name in COLUMNS if "<" not in name and f"`{name}`" not in text] == []


def test_the_readme_example_runs(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(blocks(root / "README.md", "python")[0], names)
    assert names["design"].metrics["goals_met"]


def test_the_example_of_several_beams_is_met(root, design):
    sections = yaml.safe_load(blocks(root / "docs" / "beams.md", "yaml")[0])
    assert design(**sections, array={"size": 12}, optimize={"sll_db": -20}).metrics["goals_met"]


def test_the_example_of_the_concepts_is_met_and_has_an_older_form(root, design):
    sections = yaml.safe_load(blocks(root / "docs" / "concepts.md", "yaml")[0])
    newer = design(**sections)
    assert newer.metrics["mask_met"]
    sections["target"] = {"shape": "disk", "radius": "27.5 deg", "transition": "7.5 deg"}
    older = design(**sections | {"optimize": {"method": "none"}})
    for target in (newer.target, older.target):
        assert target.core.bounds[2] == pytest.approx(sin(radians(20)), abs=1e-3)
        assert target.surround.bounds[2] == pytest.approx(sin(radians(35)), abs=1e-3)


def test_the_tables_of_settings_are_current():
    assert settings_page.PAGE.read_text() == settings_page.page(), "run scripts/settings_page.py"


def test_every_setting_is_documented(root):
    def keys(model):
        for name, field in model.model_fields.items():
            section = section_of(field.annotation)
            yield from keys(section) if section else [name]

    text = (root / "docs" / "settings.md").read_text()
    assert [name for name in set(keys(Settings)) if f"| `{name}` |" not in text] == []


@pytest.mark.parametrize("folder", [".", "docs"])
def test_links_lead_somewhere(root, folder):
    for page in (root / folder).glob("*.md"):
        for link, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
            target = page.parent / link if link else page
            assert target.exists(), f"{page.name}: {link}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                slugs = [
                    re.sub(r"[^\w\- ]", "", text).lower().replace(" ", "-") for text in headings
                ]
                assert anchor in slugs, f"{page.name}: {link}#{anchor}"
