from quam_qiskit import Memory
from quam_qiskit.tasks.common.plots.answers import draw_bitmaps
from quam_qiskit.tasks.common.plots.style import new_figure

MEMORY = Memory.from_bitmaps(["##.\n..#", "...\n###"], names=["$\\nosuch$", "bar"])


def test_the_query_stands_beside_its_answers_with_their_differences_marked():
    figure = new_figure(5, 2)
    answers = [(MEMORY.patterns[0], 0.75), (MEMORY.patterns[1], 0.25)]
    draw_bitmaps(figure, MEMORY, MEMORY.parse_query("#../?.#"), answers)
    figure.draw_without_rendering()
    query, first, second = figure.axes
    assert query.images[0].get_array().tolist() == [[1, 0, 0], [2, 0, 1]]
    assert first.images[0].get_array().tolist() == [[1, 1, 0], [0, 0, 1]]
    assert first.collections[0].get_offsets().tolist() == [[1, 0]]
    assert second.get_title() == "bar\n25.0%"


def test_no_answer_is_said():
    figure = new_figure(5, 2)
    draw_bitmaps(figure.subfigures(1, 2)[0], MEMORY, MEMORY.parse_query("???/???"), [])
    assert figure.axes[1].texts[0].get_text() == "no answer"
