"""The manual against the product. That its pages and pictures exist is tested with the help viewer."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = {page: page.read_text(encoding="utf-8") for page in [*DOCS.glob("*.md"), ROOT / "README.md"]}


def anchors(text):
    titles = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


def test_every_link_to_a_heading_finds_it():
    for page, text in PAGES.items():
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", text):
            assert anchor in anchors(PAGES[page.parent / name if name else page]), (page.name, name, anchor)


def test_the_pictures_are_those_that_the_pages_show_and_are_small():
    shown = {
        page.parent / name for page, text in PAGES.items() for name in re.findall(r"!\[.*?\]\((.*?)\)", text)
    }
    assert shown == set(DOCS.rglob("*.png"))
    assert all(picture.stat().st_size < 150_000 for picture in shown)


@pytest.mark.long
def test_the_tour_quotes_the_figures_of_the_sample(run, sample):
    results = (
        run("report", sample, "--preset", "summary"),
        run("fit", sample, "--type", "relay", "--by", "manufacturer"),
    )
    said = " ".join(" ".join(each.out.split()) for each in results)
    tour = PAGES[DOCS / "tour.md"]
    for pattern in (
        r"\d+ devices need attention now",
        r"from a usual [\d.]+ to 172 µL/L",
        r"44 (?:failures )?in 2026 (?:and|to) (\d+) in 2035",
        r"level takes [\d,]+ a year",
        r"leaves (\d+) failures",
        r"([\d.]+) years(?:, against| for Birch)",
        r"that costs [\d,]+",
        r"\d+ devices in 2026, for [\d,]*\d",
    ):
        assert re.findall(pattern, tour)[0] in re.findall(pattern, said), pattern
