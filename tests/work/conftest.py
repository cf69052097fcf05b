import random
from collections import defaultdict
from pathlib import Path

import naive
import pytest
from inputs import EXAMPLE, write


@pytest.fixture
def hit_folder():
    """The example in a file for each pair of species, with its rows shuffled and some of them twice."""
    rows, files = (
        [line.split("\t") for line in (EXAMPLE / "hits.tsv").read_text().splitlines()],
        defaultdict(list),
    )
    rows += [[*row[:11], 20] for row in rows[::7]]
    random.Random(0).shuffle(rows)
    for row in rows:
        files[naive.species(row[0]), naive.species(row[1])].append(row)
    (folder := Path("hits")).mkdir()
    for (a, b), its_rows in files.items():
        write(folder / f"{a}.vs.{b}.tsv", its_rows)
    (folder / "species.tsv").write_bytes((EXAMPLE / "species.tsv").read_bytes())
    return folder
