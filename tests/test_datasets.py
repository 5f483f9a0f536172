"""The tables that come with the package."""

from pathlib import Path

import pandas as pd
import pytest

from lsqlab import datasets

FILES = sorted(Path(datasets.__file__).parent.glob("*.csv"))


def test_every_file_is_listed():
    assert datasets.names() == sorted(path.stem for path in FILES) != []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_table_reads_as_pandas_reads_it_and_names_its_source(path):
    table, peer = datasets.load(path.stem), pd.read_csv(path)
    assert [(k, list(v)) for k, v in table.items()] == [(k, list(peer[k])) for k in peer]
    for text in (table.description, table.source, table.terms):
        assert text.endswith(".") and text in repr(table)


def test_an_unknown_name_or_column_gets_the_list():
    with pytest.raises(ValueError, match="hubble_1929"):
        datasets.load("hubble")
    with pytest.raises(KeyError, match="distance_Mpc"):
        datasets.load("hubble_1929")["distance"]
