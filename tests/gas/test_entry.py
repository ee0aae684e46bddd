import pytest

from relapp.dga.priority import ACT, WATCH
from relapp.errors import InputError
from relapp.studies.gas.entry import add_sample, pasted_sample, try_sample

TYPED = {"H2": "130", "CH4": "11", "C2H6": "4", "C2H4": "29", "C2H2": "<1"}


@pytest.mark.parametrize(
    "text",
    [
        "130\t11\t4\t29\t<1\r\n",
        "130\n11\n4\n29\n<1",
        "130, 11, 4, 29, <1",
        "130,11,4,29,<1",
        "130 11 4 29 <1",
        "C2H4\tH2\tCH4\tC2H6\tC2H2\n29\t130\t11\t4\t<1",
        "Ethylene: 29 ppm\nHydrogen (H2) 130\nCH4\t11\nEthane = 4\nAcetylene <1",
    ],
)
def test_a_sample_is_pasted_in_any_usual_form(text):
    assert pasted_sample(text) == TYPED


def test_an_empty_cell_keeps_its_place_and_two_samples_are_refused():
    assert pasted_sample("\t11\t\t29", "H2") == {"H2": "", "CH4": "11", "C2H6": "", "C2H4": "29"}
    assert pasted_sample("4\t29", "C2H6") == {"C2H6": "4", "C2H4": "29"}
    for text in ("1\t2\t3\t4\n5\t6\t7\t8", "H2,CH4\n1,2\n3,4"):
        with pytest.raises(InputError, match="Paste one"):
            pasted_sample(text)


def test_a_typed_sample_is_judged_with_its_units_history_and_not_kept_twice(snapshot_of):
    project = snapshot_of(
        "device_id,date,H2,CH4,C2H6,C2H4,C2H2\nT1,2024-01-01,20,10,4,9,0\nT1,2025-01-01,9,9,4,9,0\n"
    )
    for name, priority in (("", WATCH), ("T1", ACT)):
        analysis, row = try_sample(project, TYPED | {"device_id": name, "date": "2024-06-01"})
        assert (analysis.priority[row], analysis.histories.levels["H2"][row]) == (priority, 130)
    with pytest.raises(InputError, match="already"):
        add_sample(project, TYPED | {"device_id": "T1", "date": "2024-01-01"})
    with pytest.raises(InputError, match="CH4"):
        try_sample(project, TYPED | {"CH4": "-3"})
