"""The commands' JSON, against the standard library's."""

import json

import numpy as np

from relapp.cli import json_text
from relapp.cli.json_text import Records, json_pieces


def test_columns_are_written_as_a_list_of_objects_would_be(monkeypatch):
    monkeypatch.setattr(json_text, "BLOCK", 2)
    texts = ['two\nlines, "quoted"', "100 %s µL/L \\", None]
    columns = Records(
        name=np.array(texts, dtype=object), rate=np.array([0.1, np.nan, -np.inf]), on=np.array([1, 0, 1]) > 0
    )
    rows = [
        {"name": name, "rate": rate, "on": on}
        for name, rate, on in zip(texts, [0.1, None, None], [True, False, True], strict=True)
    ]
    given = {"rows": columns, "none": Records(a=np.zeros(0)), "more": (np.inf, np.int64(3), {2026: columns})}
    plain = {"rows": rows, "none": [], "more": [None, 3, {2026: rows}]}
    assert "".join(json_pieces(given)) == json.dumps(plain, ensure_ascii=False)
