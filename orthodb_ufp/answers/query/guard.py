"""Let a query read the graph, and do nothing else.

Each store also runs queries read-only. That alone would let them read files and URLs, and call procedures.
"""

import re

from orthodb_ufp.answers.query.library import Query
from orthodb_ufp.errors import InputError
from orthodb_ufp.storage.cypher_syntax import OPTIONS, bare_code, without_comments

KEYWORD = r"(?<![\w.$])(?:\d\w*?)?"  # what precedes one: no property's dot, but perhaps a number
BUILT_IN = r"(?:date|(?:local)?(?:date)?time|duration|point|vector|coll|string)\."
NAME_END = r"\s*(?:[:,.)\]}=]|$)"  # what can follow a variable, but no keyword
AFTER_VARIABLE = (
    "AS|IS|IN|AND|OR|XOR|STARTS|ENDS|CONTAINS|WHEN|THEN|ELSE|END|ASC|DESC|ASCENDING|DESCENDING|WHERE|ORDER|"
    "SKIP|OFFSET|LIMIT|MATCH|OPTIONAL|UNWIND|WITH|RETURN|CALL|UNION|LET|FILTER|NEXT"
)
OPERAND = rf"\s*(?!(?:{AFTER_VARIABLE})\b)[\w'($]"  # what a keyword needs after it
ELSEWHERE = "; leave that out, or use cypher-shell"
RULES = {
    r"(\\\w*)": "write the character itself in place of {}",  # as Neo4j could read it as a space
    rf"{KEYWORD}(?<!:)(?<!AS )(CREATE|MERGE|SET|DELETE|REMOVE|INSERT|FOREACH|DROP|ALTER)\b(?!{NAME_END})": (
        "{} writes, and ufp's queries only read; use `ufp curate`, or cypher-shell"
    ),
    rf"{KEYWORD}(LOAD\W+(?:CSV|FROM|WITH|EXTENSION))\b": "{} reads from outside the store" + ELSEWHERE,
    rf"{KEYWORD}(CALL)\b(?!\s*[{{(]|{NAME_END})": "{} of a procedure is refused" + ELSEWHERE,
    rf"{KEYWORD}(USE|SHOW|TERMINATE)\b{OPERAND}": "{} reaches beyond the graph" + ELSEWHERE,
    rf"(?<![\w'])(?<!\w\.)(?!{BUILT_IN})([\w']++(?:\s*+\.\s*+[\w']++)++)\s*\(": (
        "{} is a plugin's function, which could read files or call procedures" + ELSEWHERE
    ),
    r"(?<!')('++)\s*\(": "write the function {} without backticks",
    r"\b(?:\d\w*?)?(s'++)": "{} can hold code, which ufp cannot check; join texts with +",  # Cypher 25
    r";\s*(\S+)": "give one statement at a time; {} starts a second",
    rf"{OPTIONS}(?!(?:MATCH|OPTIONAL|WITH|UNWIND|RETURN|CALL|LET|FILTER|FOR|WHEN)\b|{{)(\S+)": (
        "a query starts with MATCH, OPTIONAL MATCH, WITH, LET, UNWIND or RETURN, not with {}"
    ),
}
# Neo4j turns \uXXXX into its character before it parses, so these could end a literal or start a comment.
ASCII_ESCAPE = re.compile(r"\\u+00[0-7][0-9a-f]", re.IGNORECASE)


def read_only_text(query: Query) -> str:
    """Check a query, and return the text to send.

    That has blanks for comments, so that the store sees just what was checked.
    """

    def refusal(cause: str, position: int) -> InputError:
        return InputError(cause, query.path, query.text.count("\n", 0, position) + 1)

    text = without_comments(query.text)
    if not text.strip("; \t\r\n"):
        raise refusal("the query is empty; `ufp query --list` names some", 0)
    if found := ASCII_ESCAPE.search(text):
        raise refusal(f"write the character itself in place of {found[0]}", found.start())
    code = bare_code(text)
    for pattern, cause in RULES.items():
        if found := re.search(pattern, code, re.IGNORECASE):
            raise refusal(cause.format(text[found.start(1) : found.end(1)]), found.start(1))
    return text
