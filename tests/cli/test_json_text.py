"""The commands' JSON, against the standard library's."""

import json

import numpy as np

from relapp.cli.json_text import Records, as_json


def test_columns_are_written_as_a_list_of_objects_would_be():
    texts = ['two\nlines, "quoted"', "100 %s µL/L \\", None]
    columns = Records(
        name=np.array(texts, dtype=object), rate=np.array([0.1, np.nan, -np.inf]), on=np.array([1, 0, 1]) > 0
    )
    rows = [
        {"name": name, "rate": rate, "on": on}
        for name, rate, on in zip(texts, [0.1, None, None], [True, False, True], strict=True)
    ]
    given = {"rows": columns, "none": Records(a=np.zeros(0)), 2026: (np.float64("inf"), np.int64(3), {})}
    assert as_json(given) == json.dumps({"rows": rows, "none": [], 2026: [None, 3, {}]}, ensure_ascii=False)
