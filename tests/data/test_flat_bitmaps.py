import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from tests.data.saving import delimited, read, refusal

PATTERNS = ("100111", "111010", "101010", "010110")
BITS = np.array([list(map(int, pattern)) for pattern in PATTERNS])
FRAME = pd.DataFrame(BITS * 200 + 9).add_prefix("pixel")


def written(write, value):
    write(stream := io.BytesIO(), value)
    return stream.getvalue()


SAVED = {
    "rows.mat": written(savemat, {"P": BITS}),
    "rows.npy": written(np.save, BITS),
    "grey.npy": written(np.save, BITS * 0.8 + 0.1),
    "rows.csv": delimited(BITS),
    "padded.csv": delimited(BITS) + ",,,,,\n# the end\n",
    "signs.txt": written(np.savetxt, BITS * 2 - 1),
    "strings.txt": "\n".join(PATTERNS),
    "grey.csv": FRAME.to_csv(),
    "flags.csv": pd.DataFrame(BITS == 1).to_csv(index=False),
    "rows.json": json.dumps(BITS.tolist()),
    "strings.json": json.dumps(PATTERNS),
    "rows.xlsx": written(lambda stream, frame: frame.to_excel(stream, index=False), FRAME),
}


@pytest.mark.parametrize("name", SAVED)
@pytest.mark.parametrize("kind", ["auto", "bitmaps"])
def test_each_row_is_a_bitmap(tmp_path, name, kind):
    memory = read(tmp_path, SAVED[name], name, bitmap_size="3x2", format=kind)
    assert memory.patterns == PATTERNS
    assert memory.describe(PATTERNS[0]).text == "#..\n###"
    assert "4 bitmaps of 3x2" in memory.notes[0]


def test_labels_stand_beside_the_pixels(tmp_path):
    labelled = np.column_stack([[7, 8, 7, 9], BITS])
    by_kind = {"label_column": "kind"}
    for content, name, options in [
        (FRAME.assign(label=labelled[:, 0]).to_csv(index=False), "a.csv", {}),
        (delimited(labelled), "a.csv", {"label_column": 1}),
        (written(np.save, labelled), "a.npy", {"label_column": 1}),
        (written(savemat, {"X": BITS, "y": labelled[:, 0]}), "a.mat", {}),
        (written(savemat, {"X": BITS, "kind": labelled[:, 0]}), "a.mat", by_kind),
        (written(savemat, {"X": BITS.reshape(4, 2, 3), "kind": labelled[:, 0]}), "a.mat", by_kind),
    ]:
        memory = read(tmp_path, content, name, bitmap_size="3x2", first=3, **options)
        assert memory.patterns == PATTERNS[:3]
        assert [memory.describe(each).labels for each in memory] == [("7",), ("8",), ("7",)]
    assert "--label-column" in refusal(read, tmp_path, delimited(labelled), bitmap_size="3x2")


def test_where_both_readings_fit_the_note_names_the_other(tmp_path):
    matrix = np.array([[1, 1, 0, 0], [1, 1, 0, 0], [0, 0, 0, 1], [0, 0, 1, 1]])
    rows = read(tmp_path, written(np.save, matrix), "a.npy", bitmap_size="2x2")
    assert rows.patterns == ("1100", "0001", "0011")
    assert "(1, 4, 4) to scale it as one picture" in rows.notes[0]
    whole = read(tmp_path, written(np.save, matrix[None]), "a.npy", bitmap_size="2x2")
    assert whole.patterns == ("1001",)


def test_a_bitmap_in_each_column_is_not_shrunk_to_one(tmp_path):
    content = written(savemat, {"P": BITS.T})
    message = refusal(read, tmp_path, content, "a.mat", bitmap_size="3x2", format="bitmaps")
    assert "Transpose" in message
    assert "one picture" in message


def test_a_missing_pixel_is_refused(tmp_path):
    content = "1,0,0,1\n0,?,1,1\n1,1,0,0\n"
    assert "'?' where a pixel" in refusal(read, tmp_path, content, bitmap_size="2x2")
