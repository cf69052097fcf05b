"""Modules and shared functions say what they do, and the public API has parameters and examples that run."""

import ast
import doctest
import inspect
import re
import shutil
from pathlib import Path

import pytest
from inputs import BUNDLED, proteomes, related_proteins

import orthodb_ufp
from orthodb_ufp import Database, phylogeny

PACKAGE = Path(__file__).parents[1] / "orthodb_ufp"
MODULES = {path.relative_to(PACKAGE): ast.parse(path.read_text()) for path in sorted(PACKAGE.rglob("*.py"))}
FUNCTION = ast.FunctionDef | ast.AsyncFunctionDef
# A docstring starts with its verb. These words start a fragment, or a footnote to a sentence that is missing.
NO_VERB = re.compile(
    r"`|(A|All|Also|An|As|At|Each|For|From|How|If|In|It|Its|Like|None|Of|One|Only|That|The|Their|These|This|"
    r"Those|To|What|Where|Whether|Which|With|Within)\b|\w+(s|'s|ing)(?<!ss)(?<!Bring)\b"
)


def names_taken_from_elsewhere(module):
    for node in ast.walk(module):
        if isinstance(node, ast.ImportFrom):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.Attribute):
            yield node.attr


def functions(module):
    for node in module.body:
        members = node.body if isinstance(node, ast.ClassDef) else [node]
        yield from (member for member in members if isinstance(member, FUNCTION))


TAKEN = {path: set(names_taken_from_elsewhere(module)) for path, module in MODULES.items()}


def is_sentence(docstring):
    first = (docstring or "").partition("\n")[0]
    return first.endswith(".") and not NO_VERB.match(first)


@pytest.mark.parametrize(
    "fragment",
    [None, "That of a branch in the median family.", "`known` is as for `infer`.", "Rows in a file."],
)
def test_a_fragment_is_no_sentence(fragment):
    assert not is_sentence(fragment)


def test_each_module_opens_with_a_sentence():
    assert [str(path) for path, module in MODULES.items() if not is_sentence(ast.get_docstring(module))] == []


def test_each_function_that_another_module_uses_opens_with_a_sentence():
    wanting = [
        f"{path}: {function.name}"
        for path, module in MODULES.items()
        for function in functions(module)
        if not function.name.startswith("_")
        and any(function.name in names for other, names in TAKEN.items() if other != path)
        and not is_sentence(ast.get_docstring(function))
    ]
    assert wanting == []


def public():
    exported = (getattr(package, name) for package in (orthodb_ufp, phylogeny) for name in package.__all__)
    for item in exported:
        yield item
        members = vars(item).items() if inspect.isclass(item) else ()
        yield from (member for name, member in members if inspect.isfunction(member) and name[0] != "_")


PUBLIC = {item.__qualname__: item for item in public()}


def listed_under(heading, item):
    section = re.search(rf"(?ms)^{heading}:\n(.*?)(^$|\Z)", inspect.getdoc(item))
    return re.findall(r"(?m)^    \*?(\w+):", section[1]) if section else []


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])] + ["Database"])
def test_a_public_function_documents_its_parameters_its_result_and_its_errors(name):
    signature, docstring = inspect.signature(PUBLIC[name]), inspect.getdoc(PUBLIC[name])
    assert listed_under("Args", PUBLIC[name]) == [each for each in signature.parameters if each != "self"]
    assert ("Returns:" in docstring) == (signature.return_annotation is not None)
    if name != "Database.close":
        assert listed_under("Raises", PUBLIC[name])
        assert ">>>" in docstring


@pytest.mark.parametrize("name", ["Counts", "Decision", "Explanation", "Result", "Status", "Verification"])
def test_a_public_record_documents_its_fields(name):
    assert listed_under("Attributes", PUBLIC[name]) == list(inspect.signature(PUBLIC[name]).parameters)


@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>>" in PUBLIC[name].__doc__])
def test_the_example_runs(name):
    shutil.copytree(BUNDLED, "examples/data")
    proteomes(**{f"{species}_fa": "".join(related_proteins([f"{species}1"], 0)) for species in "ab"})
    with Database("ufp-demo") as database:
        database.load("examples/data/hits.tsv")
        database.annotate()
        names = PUBLIC | {"database": database, "Path": Path}
        example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, None)
        assert doctest.DocTestRunner().run(example).failed == 0
