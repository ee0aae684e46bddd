"""Rebuild the built-in severity index and classifier from a file of fault cases.

python packaging/build_gas_models.py CASES.csv

Only fitted parameters are written: tree arrays, and a quantile curve of each gas for each mode.
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

from relapp.dga.index import IndexModel, Spread
from relapp.dga.training import train
from relapp.files import write_text
from relapp.project.state import Snapshot
from relapp.reading.options import ReadOptions
from relapp.reading.reader import read_file
from relapp.studies import codec
from relapp.studies.gas.data import fault_cases
from relapp.studies.gas.models import Calibration, GasModels, cases_by_mode

TARGET = Path(__file__).resolve().parents[1] / "resources" / "relapp_resources" / "gas" / "models.json"
CURVE_POINTS = 100
CREDIT = (
    "public fault cases: IEC TC 10 (Duval and de Pablo 2001), Enwen Li (doi 10.21227/h8g0-8z59) and "
    "Lcoy2004's transformer-fault-diagnoser"
)
FLEET = {
    "H2": Spread(18.26, 0.749),
    "CH4": Spread(10.26, 1.06),
    "C2H6": Spread(2.94, 0.79),
    "C2H4": Spread(1.68, 0.81),
    "C2H2": Spread(1.46, 0.89),
}
"""Liu et al.'s Table 1, but for H2, which follows their Tables 3 and 4."""


def build(path: Path) -> GasModels:
    table = read_file(path, ReadOptions("fault-cases"))[0].settled()
    cases, _ = fault_cases(Snapshot({"fault-cases": table}))
    source = f"{len(cases.faults)} {CREDIT}"
    index = IndexModel(FLEET, cases_by_mode(cases, CURVE_POINTS))
    classifier = replace(train(cases, heat=(0, 0, 0)), source=source)
    return GasModels(Calibration(index, "the 220 kV fleet of Liu et al. 2017", source), classifier)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    models = build(Path(sys.argv[1]))
    write_text(TARGET, json.dumps(codec.encode(models)) + "\n")
    for score in (*models.classifier.learned_scores, *models.classifier.standard_scores):
        print(f"{score.method}: {score.accuracy:.1%}", *filter(None, [score.confidence]))
