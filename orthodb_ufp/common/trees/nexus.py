"""Find the one tree in a NEXUS file, as FigTree, BEAST, MrBayes, PAUP* and MCMCTree save it."""

import re
from pathlib import Path

from orthodb_ufp.common.trees.newick import unquoted
from orthodb_ufp.errors import InputError

START = re.compile(r"(?i)\s*#\s?NEXUS")
COMMENT, QUOTED = r"\[[^\[\]]*+\]", r"'(?:[^']|'')*+'"
COMMAND = re.compile(rf"(?:{COMMENT}|{QUOTED}|[^;])*+;?")
KEYWORD = re.compile(rf"(?i)(?:\s|{COMMENT})*+(translate\b|u?tree\b(?:{COMMENT}|{QUOTED}|[^=])*+=)")
WORD = re.compile(rf"{COMMENT}|({QUOTED}|[^\s,;\[]+)")


def tree_in_nexus(text: str, path: Path) -> tuple[str, dict[str, str]]:
    """Return the tree's Newick on the lines where it stands, and the name for each label that has one."""
    trees, names = [], dict[str, str]()
    for command in COMMAND.finditer(text, START.match(text).end()):  # type: ignore[union-attr]
        if keyword := KEYWORD.match(text, command.start(), command.end()):
            if keyword[1].lower() != "translate":
                trees.append((keyword.end(), command.end()))
                continue
            words = [unquoted(it) for it in WORD.findall(text, keyword.end(), command.end()) if it]
            names = dict(zip(words[::2], words[1::2], strict=False))
    if len(trees) != 1:
        raise InputError(f"is NEXUS with {len(trees):,} trees; give one, such as their consensus", path)
    [(start, end)] = trees
    return "\n" * text.count("\n", 0, start) + " " * (start - text.rfind("\n", 0, start) - 1) + text[
        start:end
    ], names
