"""The source papers' tables, which any project can use as data."""

from functools import cache
from importlib import resources

from relapp.choices import require_choice
from relapp.reading.reader import read_grid
from relapp.reading.step1_open.files import open_text
from relapp.tables.table import Table

PAPER_TABLES = {
    "zhao-table1-lifetimes": "Zhao et al., Table 1: stability control devices",
    "zheng-table4-rates": "Zheng et al. 2019, Table 4: relay failure rates",
    "zheng-table7-rates": "Zheng et al. 2019, Table 7: relay failure rates",
    "zheng-table7-wear-out-rates": "Zheng et al. 2019, Table 7: wear-out stage",
    "zheng-table9-rates": "Zheng et al. 2019, Table 9: rates under maintenance",
    "liu-table5-gas": "Liu et al. 2017, Table 5: transformer T2",
}


@cache
def paper_table(name: str) -> Table:
    require_choice("table of the papers", name, PAPER_TABLES)
    text = resources.files("relapp_resources").joinpath("papers", f"{name}.csv").read_text(encoding="utf-8")
    return read_grid(open_text(text)).settled()
