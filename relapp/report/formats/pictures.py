"""The pictures that a Word file needs. They need Qt, so the caller draws them and passes them in."""

from collections.abc import Sequence
from dataclasses import dataclass

from relapp.report.charts import Chart
from relapp.report.diagram import Diagram
from relapp.report.document import Block, Report, abreast
from relapp.wording import counted, listed

PAPER = {"A4": (793.7, 1122.5), "Letter": (816.0, 1056.0)}
"""Width and height. All lengths here are in 1/96 inch."""
MARGIN = 60.0
CHART_HEIGHT = 235.0
TALLEST = 720.0


@dataclass(frozen=True)
class Picture:
    block: Chart | Diagram
    width: float
    height: float

    @property
    def letters(self) -> set[str]:
        """The characters of the names in the picture, to check that some font has them."""
        block = self.block
        if isinstance(block, Diagram):
            return set().union(*(node.name + node.label for node in block.nodes))
        names = (series.name for series in block.series)
        return set().union(
            block.title, block.x.title, block.y.title, *block.x.labels, *block.y.labels, *names
        )

    @property
    def description(self) -> str:
        """The alternative text, for a reader who cannot see the picture."""
        block = self.block
        if isinstance(block, Diagram):
            states = listed((node.label or node.name for node in block.nodes), 20)
            return f"Diagram: {block.title}. {counted(len(block.nodes), 'state')}: {states}."
        axes = " against ".join(filter(None, (block.y.title, block.x.title)))
        names = listed(dict.fromkeys(series.name for series in block.series if series.name), 12)
        return " ".join(
            f"{each}." for each in (f"Chart: {block.title}", axes, names and f"It shows: {names}") if each
        )


def text_width(report: Report) -> float:
    return PAPER.get(report.paper, PAPER["A4"])[0] - 2 * MARGIN


def pictures_in_row(row: Sequence[Block], width: float) -> list[Picture]:
    """Return the pictures of a row that `abreast` made, if it has any."""
    if isinstance(row[0], Diagram):
        _, _, across, down = row[0].bounds
        return [Picture(row[0], width, min(down * min(width / across, 0.85) + 24, TALLEST))]
    charts = [block for block in row if isinstance(block, Chart)]
    height = min(CHART_HEIGHT * max((chart.height for chart in charts), default=0), TALLEST)
    # A little is left over, or a rounding error would put the second of a pair on a line of its own.
    return [Picture(chart, width // len(charts) - 1, height) for chart in charts]


def pictures_of(report: Report) -> list[Picture]:
    """Return every picture, in the order of the document."""
    runs = [report.summary, *(part.blocks for section in report.sections for part in section.parts)]
    width = text_width(report)
    return [picture for blocks in runs for row in abreast(blocks) for picture in pictures_in_row(row, width)]
