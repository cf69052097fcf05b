"""A folder of hits has one search at a time, and no search while it is loaded."""

import pytest
from downloads import fasta, protein, put
from inputs import ufp

from orthodb_ufp import Database, search


@pytest.fixture(autouse=True)
def _searched(_isolated):
    put({f"genomes/{species}.fa": fasta({f"{species}1": protein(1, species)}) for species in "ab"})
    search("genomes", "hits", sensitivity="fast")


def at_the_first_step(messages, *commands):
    """Makes a progress function that runs these commands once, which must fail, and keeps what they say."""

    def progress(*_):
        while len(messages) < len(commands):
            messages.append(ufp(*commands[len(messages)], status=1).stderr)

    return progress


def test_a_search_is_told_to_wait_for_a_load():
    messages = []
    with Database("store", progress=at_the_first_step(messages, ["search", "genomes", "-o", "hits"])) as one:
        assert one.load("hits").genes == 2
    assert "another ufp is searching into hits, or loading it; wait for it" in messages[0]
    search("genomes", "hits", sensitivity="fast")


def test_a_load_and_a_search_are_told_to_wait_for_a_search():
    messages = []
    progress = at_the_first_step(messages, ["load", "hits"], ["search", "genomes", "-o", "hits"])
    search("genomes", "hits", sensitivity="fast", progress=progress)
    assert ["another ufp is searching into hits" in message for message in messages] == [True, True]
    assert Database().load("hits").genes == 2


def test_two_stores_load_the_same_hits_at_once():
    counts = []

    def progress(*_):
        if not counts:
            counts.append(Database("second").load("hits").genes)

    counts.append(Database("first", progress=progress).load("hits").genes)
    assert counts == [2, 2]
