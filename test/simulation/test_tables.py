import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from dcbf_controller import InputError
from support.pictures import whole_run
from support.teams import swap, write_team

RUN = Path(__file__).parents[1] / "released/run"


def european(text):
    return text.replace(",", ";").replace(".", ",").replace("\n", "\r\n") + ";;;;;;;\r\n\r\n"


def by_robot(text):
    head, *rows = text.splitlines()
    return "\n".join([head, *sorted(rows, key=lambda row: row.split(",")[1])]) + "\n"


SAVED = {
    "semicolons, decimal commas and blank rows": lambda text: european(text).encode("utf-8-sig"),
    "semicolons and decimal points": lambda text: text.replace(",", ";").encode("cp1252"),
    "unicode text": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "a sep line": lambda text: f"sep=;\r\n{european(text)}".encode(),
    "quoted decimal commas": lambda text: (
        re.sub(r"[^,\n]+", lambda cell: f'"{cell[0]}"', text).replace(".", ",").encode()
    ),
    "no last newline": lambda text: text.rstrip().encode(),
    "old Macintosh": lambda text: text.replace("\n", "\r").encode(),
    "a further column": lambda text: text.replace("\n", ",Größe\n").encode("cp1252"),
    "sorted by robot": lambda text: by_robot(text).encode(),
}


def saved(tmp_path, save):
    table = shutil.copytree(RUN, tmp_path / "run") / "run.csv"
    table.write_bytes(save(table.read_text()))
    return table.parent


@pytest.mark.parametrize("form", SAVED)
def test_a_table_that_a_spreadsheet_saved_is_the_same_run(tmp_path, form):
    original, run = whole_run(RUN), whole_run(saved(tmp_path, SAVED[form]))
    for key in ("times", "positions", "velocities", "yaws", "states"):
        assert np.array_equal(getattr(run, key), getattr(original, key))


def test_a_table_that_a_spreadsheet_saved_gives_the_same_picture(dcbf, tmp_path):
    folders = saved(tmp_path, lambda text: european(text).encode()), tmp_path / "original"
    shutil.copytree(RUN, folders[1])
    assert [dcbf("plot", folder)[0] for folder in folders] == [0, 0]
    assert len({(folder / "run.png").read_bytes() for folder in folders}) == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.0,tb2,0.9", "0.0,tb2,#VALUE!", 'line 3: "#VALUE!" is not a finite number'),
        ("0.0,tb2", "0.0,tb9", 'line 3: run.yaml has no robot "tb9"'),
        ("0.0,tb2", "0.0,tb1", "t = 0 needs exactly one row for each robot"),
        (",ux,", ",vx,", 'has no column "ux"'),
        (",3.1416,filtering", "", "line 3 has 6 cells"),
    ],
)
def test_a_damaged_table_is_refused_with_the_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        whole_run(saved(tmp_path, lambda text: text.replace(old, new, 1).encode()))


@pytest.mark.parametrize("name", ["run.csv", "between.csv", "causes.csv"])
def test_a_table_that_was_cut_at_any_byte_gives_the_whole_periods_before(dcbf, tmp_path, name):
    assert dcbf("simulate", write_team(tmp_path, swap(2)), "--duration=0.1", "--out=run")[0] == 0
    whole, table = whole_run(tmp_path / "run"), tmp_path / "run" / name
    data = table.read_bytes()
    for end in {*range(len(data) - 30, len(data)), *([] if name == "run.csv" else range(15))}:
        table.write_bytes(data[:end])
        run = whole_run(tmp_path / "run")
        assert len(run.times) >= len(whole.times) - 1
        assert np.array_equal(run.states, whole.states[: len(run.times)])
        assert np.array_equal(run.between[1], whole.between[1][: len(run.between[1])])


@pytest.mark.parametrize("reason", ["", ",from_a_later_release"])
def test_causes_are_read_whole_without_a_known_reason(tmp_path, reason):
    folder = shutil.copytree(RUN, tmp_path / "run")
    head = "t,robot,lost,cause" + ",reason" * bool(reason)
    (folder / "causes.csv").write_text(f"{head}\n0.0,tb2,1,emergency stop{reason}\n")
    run = whole_run(folder)
    assert (run.final_causes, run.final_reasons) == (["", "emergency stop", ""], [None] * 3)
    assert run.lost[:, 1].all()
