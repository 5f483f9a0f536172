"""Read a table of data from a text file, as people save it."""

from lsqlab.tables.reader import read_table
from lsqlab.tables.table import Table

__all__ = ["Table", "read_table"]
