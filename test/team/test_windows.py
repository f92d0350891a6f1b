"""A team's files, as Windows saves them, give the same team and a run folder that opens."""

import pytest

from dcbf_controller import InputError
from dcbf_controller.simulation.team_copy import copy_team
from dcbf_controller.team.load import load_team
from support.maps import write_map
from support.plug_ins import RINK

TEAM = """\
# Büro \u2013 5 °C, 3 €
period: 0.05
nominal: 'goal'
robots:
  'r1': {start: [0, 0], goal: [1, 0]}
constraints:
  - {name: floor, kind: map, file: './größe/floor.yaml'}
  - name: rink
    kind: größe/My.py:Rink
    size: 2
safety: {max_speed: 'unlimited'}"""


def save(folder, encoding="utf-8", retype=str):
    settings = write_map(folder / "größe", image="../größe/floor.pgm")
    files = {
        folder / "team.yaml": retype(TEAM),
        settings: retype(
            f"# Büro\n{settings.read_text()}".replace("\\xF6\\xDF", "öß").replace('"', "'")
        ),
        folder / "größe/My.py": f"# Büro\n{RINK}",
    }
    for path, text in files.items():
        path.write_text(text, encoding, newline="\n" if retype is str else "\r\n")
    return folder / "team.yaml"


def backslashes(text):
    return text.replace("/", "\\")


def curly(text):
    return text.replace(" '", " \u201c").replace("'", "\u201d")


@pytest.mark.parametrize("retype", [backslashes, curly])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_team_and_its_copy_have_the_fingerprint_of_the_clean_files(tmp_path, encoding, retype):
    clean = load_team(save(tmp_path / "clean"))
    team = load_team(save(tmp_path / "windows", encoding, retype))
    copy_team(team, tmp_path / "run.yaml")
    (tmp_path / "windows").rename(tmp_path / "gone")
    assert team.fingerprint == load_team(tmp_path / "run.yaml").fingerprint == clean.fingerprint


@pytest.mark.parametrize("path", [r"maps\floor.yaml", r"maps\site.yaml", r"C:\Users\a.yaml"])
def test_backslashes_in_double_quotes_are_refused_with_the_remedy(tmp_path, path):
    team = save(tmp_path, retype=lambda text: text.replace("'./größe/floor.yaml'", f'"{path}"'))
    with pytest.raises(InputError, match="Put backslashes in single quotes"):
        load_team(team)
