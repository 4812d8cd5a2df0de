import io

import pytest
from matplotlib.font_manager import fontManager
from matplotlib.text import Text

from quam_qiskit import Memory, plot, recall
from quam_qiskit.cli.main import run_command
from quam_qiskit.tasks.common.plots import style
from quam_qiskit.tasks.common.plots.style import short_label

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def only_matplotlibs_fonts(monkeypatch):
    own = [font for font in fontManager.ttflist if font.name in ("DejaVu Sans", "STIXGeneral")]
    monkeypatch.setattr(style, "_installed", lambda: own)
    style.family_with.cache_clear()
    yield
    style.family_with.cache_clear()


def names_file(folder, name):
    path = folder / "names.csv"
    path.write_text(f"name,a,b,c\n{name},0,0,1\n🐕 dog,0,1,1\nowl,1,1,0\n", encoding="utf-8")
    return path


def written(figure):
    return [text.get_text() for text in figure.findobj(Text)]


@pytest.mark.parametrize("ending", ["png", "svg", "pdf"])
def test_any_name_is_drawn_without_a_warning_with_the_fonts_of_this_machine(tmp_path, ending):
    figure = plot(recall(Memory.from_file(names_file(tmp_path, "猫")), "0?1", seed=1))
    figure.savefig(io.BytesIO(), format=ending, bbox_inches="tight")
    assert ("猫" if style.family_with("猫") else r"\u732b") in written(figure)


def test_another_font_supplies_what_the_usual_one_lacks(tmp_path, only_matplotlibs_fonts, caplog):
    script_g = "\N{SCRIPT SMALL G}"
    assert style.family_with(script_g).startswith("STIXGeneral")
    figure = plot(recall(Memory.from_file(names_file(tmp_path, script_g)), "001", seed=1))
    assert figure._repr_png_()
    assert script_g in written(figure)
    assert not caplog.records


def test_without_a_font_there_is_one_note_and_no_escape_code(
    tmp_path, capsys, only_matplotlibs_fonts
):
    path = names_file(tmp_path, "猫\x1b[2J")
    assert run_command(["recall", str(path), "0?1", "--plot", str(tmp_path / "a.png")]) == 0
    output = "".join(capsys.readouterr())
    assert output.count("no installed font") == 1
    assert "\x1b" not in output
    texts = written(plot(recall(Memory.from_file(path), "0?1", seed=1)))
    assert any(text.startswith(r"\u732b") for text in texts)
    assert short_label("a\x1b[2J\x9b", 20) == r"a\x1b[2J\x9b"
    assert sum("no installed font" in text for text in texts) == 1


def test_codes_count_towards_the_length_of_a_label(only_matplotlibs_fonts):
    assert short_label("猫" * 9, 14) == r"\u732b\u732b" + "\N{HORIZONTAL ELLIPSIS}"
    assert (short_label("abcde", 5), short_label("abcdef", 5)) == ("abcde", "abcd…")
