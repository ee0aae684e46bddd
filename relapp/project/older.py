"""Extra columns of older projects whose names have since become a table's own."""

from dataclasses import replace

import numpy as np

from relapp.arrays import Values, factorize
from relapp.reading.notation.equipment import STORED
from relapp.tables.schema import KINDS
from relapp.tables.table import Column, Table, in_order

_ADOPTED = ("fluid", "compartment", "load_percent")


def _in_own_words(name: str, values: Values) -> Values:
    codes, texts = factorize(values)
    words = [STORED[name](text) for text in texts]
    return values if words == list(texts) else np.array([*words, None], dtype=object)[codes]


def with_own_columns(table: Table) -> Table:
    """The table with 'Fluid' as its own `fluid`, in its own words, and so on; itself if nothing changes.

    A column of such a name that holds something else stays an extra one, as 'fluid as written'.
    """
    for column in table.columns:
        field = KINDS[table.kind].field(column.name.casefold())
        if field is None or field.name not in _ADOPTED:
            continue
        values, new = table[column.name], Column(field.name, field.type, column.unit)
        if column.type != field.type or column.unit not in ("", "%"):
            new = replace(column, name=f"{column.name} as written")
        elif field.name in STORED:
            values = _in_own_words(field.name, values)
        if new != column or values is not table[column.name]:
            others = [each for each in table.columns if each != column]
            while new.name in (each.name for each in others):
                new = replace(new, name=f"{new.name} again")
            table = table.conformed(in_order(table.kind, others)).with_column(new, values)
    return table
