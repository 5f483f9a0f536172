"""Small tables of real data, each with its source and its terms of use.

They are facts from the works cited, and are not covered by the package's MIT licence.
"""

from __future__ import annotations

import tomllib
from importlib.resources import files
from typing import Any

from lsqlab.tables import Table, read_table

__all__ = ["Dataset", "load", "names"]


class Dataset(Table):
    """A `Table` that says what it is and where it came from.

    Attributes
    ----------
    description : str
        What was measured, and what to know before fitting it.
    source : str
        The work to cite, and the copy from which the numbers were read.
    terms : str
        What is known of the terms of use.
    """

    def __init__(self, table: Table, description: str, source: str, terms: str) -> None:
        super().__init__(table, [description, f"Source: {source}", f"Terms: {terms}"])
        self.description, self.source, self.terms = description, source, terms


def _catalogue() -> dict[str, Any]:
    return tomllib.loads((files(__name__) / "sources.toml").read_text(encoding="utf-8"))


def names() -> list[str]:
    """The names that `load` takes, in alphabetical order."""
    return sorted(_catalogue())


def load(name: str) -> Dataset:
    """One of the tables that come with the package. Print it to see its columns.

    Examples
    --------
    >>> load("planets")["period_days"][:2]
    array([ 88. , 224.7])
    """
    if name not in names():
        raise ValueError(f"name is {name!r:.40}; choose one of {', '.join(names())}")
    with (files(__name__) / f"{name}.csv").open("rb") as file:
        table = read_table(file, delimiter=",", decimal=".", header=True)
    return Dataset(table, **_catalogue()[name])
