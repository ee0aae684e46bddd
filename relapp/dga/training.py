"""Training the classifier on labelled cases, and scoring it beside other methods by cross-validation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from relapp.arrays import Floats, Ints
from relapp.dga import methods
from relapp.dga.classifier import (
    LEARNED,
    Classifier,
    Forest,
    Score,
    features,
    heat_features,
    sharpened,
    six_types,
)
from relapp.dga.gases import FAULTS, MODE_OF, MODES, Gases, Labels, picked
from relapp.errors import InputError
from relapp.progress import SILENT, Progress
from relapp.wording import counted, listed

TREES, AT_ONCE, FOLDS = 200, 25, 5
LEAST_CASES, FEW_CASES, MOST_CASES = 10, 100, 5000
SCORED = ("triangle1", "pentagon1", "iec", "rogers", "dlt722")
"""The standard methods whose answers are as fine as the four classes."""
Heat = tuple[float, float, float]


@dataclass(frozen=True)
class Cases:
    gases: Gases
    faults: Labels
    groups: Ints
    """Cases of one group are near copies, which cross-validation must keep on one side."""

    def take(self, rows: Any) -> "Cases":
        return Cases(picked(self.gases, rows), self.faults[rows], self.groups[rows])

    @property
    def modes(self) -> Ints:
        return np.array([list(MODES).index(MODE_OF[fault]) for fault in self.faults], dtype=np.int64)

    @property
    def learned(self) -> Ints:
        return np.array([LEARNED.index(f if f in LEARNED else "T1/T2") for f in self.faults], dtype=np.int64)


def grow(cases: Cases, progress: Progress) -> Forest:
    """Extremely randomised trees (Geurts et al. 2006), a few at a time so that Cancel is heard."""
    from sklearn.ensemble import ExtraTreesClassifier

    table, classes, trees = features(cases.gases), cases.learned, []
    for seed in range(TREES // AT_ONCE):
        progress.check()
        model = ExtraTreesClassifier(AT_ONCE, min_samples_leaf=2, max_features=0.5, random_state=seed)
        trees += [each.tree_ for each in model.fit(table, classes).estimators_]
    feature = np.maximum(np.concatenate([tree.feature for tree in trees]), -1).astype(np.int64)
    skip = np.concatenate([tree.children_right - np.arange(tree.node_count) for tree in trees])
    leaves = np.zeros(((feature < 0).sum(), len(LEARNED)))
    leaves[:, np.unique(classes)] = np.concatenate([tree.value[:, 0] for tree in trees])[feature < 0]
    return Forest(
        np.cumsum([0, *(tree.node_count for tree in trees[:-1])], dtype=np.int64),
        feature,
        np.where(feature < 0, 0, np.concatenate([tree.threshold for tree in trees]).round(4)),
        np.where(feature < 0, 0, skip).astype(np.int64),
        leaves.round(3),
    )


def _heat(cases: Cases, otherwise: Heat) -> Heat:
    from sklearn.linear_model import LogisticRegression

    told = cases.take((cases.faults == "T1") | (cases.faults == "T2"))
    if min((told.faults == fault).sum() for fault in ("T1", "T2")) < 3:
        return otherwise
    model = LogisticRegression(C=3, class_weight="balanced").fit(
        heat_features(told.gases), told.faults == "T2"
    )
    return float(model.intercept_[0]), float(model.coef_[0, 0]), float(model.coef_[0, 1])


def folds_of(cases: Cases, seed: int = 0) -> Ints:
    """Whole groups are dealt out class by class, so that every fold has its share of each."""
    _, first, group = np.unique(cases.groups, return_index=True, return_inverse=True)
    order = np.lexsort((np.random.default_rng(seed).random(len(first)), cases.learned[first]))
    return np.asarray((np.argsort(order) % FOLDS)[group], dtype=np.int64)


def score(method: str, cases: Cases, named: Ints, confidence: float | None = None) -> Score:
    confusion = np.zeros((len(MODES), len(MODES) + 1), dtype=np.int64)
    np.add.at(confusion, (cases.modes, named), 1)
    return Score(method, tuple(map(tuple, confusion.tolist())), confidence)


def score_probabilities(cases: Cases, probabilities: Floats) -> Score:
    mode = np.array([list(MODES).index(MODE_OF[fault]) for fault in FAULTS])
    named = mode[probabilities.argmax(axis=1)]
    confidence = (probabilities * (mode == named[:, None])).sum(axis=1).mean()
    return score("relapp's classifier", cases, named, float(confidence))


def _standard_scores(cases: Cases) -> tuple[Score, ...]:
    def mode(answer: str | None) -> int:
        found = {MODE_OF[fault] for fault in methods.covered(answer)}
        return list(MODES).index(found.pop()) if len(found) == 1 else len(MODES)

    return tuple(
        score(title, cases, np.array([mode(answer) for answer in method(cases.gases)]))
        for title, method in (methods.METHODS[name] for name in SCORED)
    )


def _rival_scores(cases: Cases, fold: Ints, progress: Progress) -> list[Score]:
    """The three learners of Liu et al.'s comparison, on the same features and folds."""
    from sklearn.ensemble import RandomForestClassifier
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC
    from sklearn.tree import DecisionTreeClassifier

    rivals = {
        "Decision tree": DecisionTreeClassifier(min_samples_leaf=3, random_state=0),
        "Random forest": RandomForestClassifier(100, random_state=0),
        "Support vector machine": make_pipeline(StandardScaler(), SVC(C=3)),
    }
    table, modes, scores = features(cases.gases), cases.modes, []
    for name, model in rivals.items():
        named = np.zeros(len(modes), dtype=np.int64)
        for held in (fold == each for each in np.unique(fold)):
            progress.report(f"Cross-validating: {name.lower()}")
            alone = len(set(modes[~held])) == 1
            named[held] = (
                modes[~held][0] if alone else model.fit(table[~held], modes[~held]).predict(table[held])
            )
        scores.append(score(name, cases, named))
    return scores


def train(cases: Cases, heat: Heat, compare: bool = True, progress: Progress = SILENT) -> Classifier:
    """`heat` divides T1 from T2 where the cases do not. `compare` scores the paper's three learners too."""
    notes = []
    if len(cases.faults) > MOST_CASES:
        notes.append(f"Trained on {MOST_CASES:,} of the {len(cases.faults):,} cases, drawn at random.")
        cases = cases.take(np.random.default_rng(0).permutation(len(cases.faults))[:MOST_CASES])
    classes = cases.learned
    counts = np.bincount(classes, minlength=len(LEARNED))
    if len(np.unique(cases.groups)) < LEAST_CASES or (counts > 0).sum() < 2:
        raise InputError(
            f"Training needs at least {LEAST_CASES} different fault cases, of two types or more, with "
            "all five "
            f"gases. There are {len(np.unique(cases.groups))}, of "
            f"{counted(int((counts > 0).sum()), 'type')}. "
            "Add cases, or keep the built-in classifier."
        )
    fold, votes = folds_of(cases), np.empty((len(classes), len(LEARNED)))
    for each in range(FOLDS):
        progress.report(f"Cross-validating: fold {each + 1} of {FOLDS}")
        forest = grow(cases.take(fold != each), progress)
        votes[fold == each] = forest.votes(features(picked(cases.gases, fold == each)))
    # A handful of cases that happen to be easy would otherwise make every answer a certainty.
    trials = np.linspace(0.5, 2.5 if len(classes) >= FEW_CASES else 1, 41)
    fits = [
        np.log(sharpened(votes, counts, trial)[np.arange(len(classes)), classes]).sum() for trial in trials
    ]
    sharpness, heat = float(trials[np.argmax(fits)]), _heat(cases, heat)
    own = score_probabilities(cases, six_types(sharpened(votes, counts, sharpness), heat, cases.gases))
    if absent := [name for name, count in zip(LEARNED, counts, strict=True) if not count]:
        notes.append(f"The cases hold no {listed(absent, last='or')}, so this classifier never names that.")
    if len(classes) < FEW_CASES:
        notes.append(
            f"Caution: {len(classes)} cases are few. The built-in classifier is likely to do better."
        )
    rivals = _rival_scores(cases, fold, progress) if compare else []
    progress.report("Training on all the cases")
    return Classifier(
        grow(cases, progress),
        tuple(counts.tolist()),
        sharpness,
        heat,
        (own, *rivals),
        _standard_scores(cases),
        notes=tuple(notes),
    )
