"""All that programs may rely on. No line of `surface.txt` may go or change, and a new name needs one."""

import dataclasses
import inspect
import itertools
import re
import shlex
import typing
from pathlib import Path

import typer
from inputs import GOOD_QUARTET, REPOSITORY, annotated, exported

import orthodb_ufp
from orthodb_ufp import config, export
from orthodb_ufp.cli import app
from orthodb_ufp.cli.export import ExportFormat
from orthodb_ufp.query.library import library
from orthodb_ufp.web.access import Access
from orthodb_ufp.web.app import TOKEN_VARIABLE, application

COMMANDS = typer.main.get_command(app)

FIRST_CHOICES = 4
"""Each further choice of a query's parameter adds a line, so that the earlier ones stay."""


def arguments(name, function):
    """Those that can be given by position have it."""
    yield f"python {name}()"
    given = (it for it in inspect.signature(function).parameters.values() if it.name != "self")
    for place, it in enumerate(given):
        position = "" if it.kind == it.KEYWORD_ONLY else f"{place}:" + "*" * (it.kind == it.VAR_POSITIONAL)
        default = "" if it.default is it.empty else "=" + getattr(it.default, "__name__", repr(it.default))
        yield f"python {name}({position}{it.name}{default})"


def members(kind):
    """Of a class, and of the classes that its fields hold."""
    bases = (it for it in kind.__mro__[1:] if issubclass(it, Exception | tuple))
    yield from (f"python {kind.__name__} is {it.__name__}" for it in bases)
    names = {*vars(kind), *inspect.get_annotations(kind), *getattr(kind, "__dataclass_fields__", ())}
    for name in (it for it in names if not it.startswith("_")):
        member = inspect.getattr_static(kind, name, None)
        if inspect.isfunction(member):
            yield from arguments(f"{kind.__name__}.{name}", member)
        else:
            yield f"python {kind.__name__}.{name}"
    hints = list(typing.get_type_hints(kind).values()) if dataclasses.is_dataclass(kind) else []
    for hint in hints:
        hints += typing.get_args(hint)
        if dataclasses.is_dataclass(hint):
            yield from members(hint)


def python():
    for name in orthodb_ufp.__all__:
        it = getattr(orthodb_ufp, name)
        yield f"python {name}"
        if inspect.isclass(it):
            yield from members(it)
        if inspect.isfunction(it) or it is orthodb_ufp.Database:
            yield from arguments(name, it)
    yield from (f"python InputError.{it}" for it in vars(orthodb_ufp.InputError("cause")))


def commands():
    for name, command in [("", COMMANDS), *COMMANDS.commands.items()]:
        hints = typing.get_type_hints(command.callback)
        for it in command.params:
            flags = it.opts if it.param_type_name == "option" else [it.name.upper()]
            choices = re.findall(r"'(.*?)'", str(hints.get(it.name)).partition("Literal")[2])
            for flag, choice in itertools.product(flags, choices or [""]):
                yield " ".join(filter(None, ["ufp", name, flag, choice]))
    header = exported(annotated(orthodb_ufp.Database(), GOOD_QUARTET)).decode().partition("\n")[0]
    yield from (f"export edges {place}:{it}" for place, it in enumerate(header.split()))


def settings():
    for place, section in config.SECTIONS.items():
        yield from (f"setting {'.'.join([*place, name])}" for name in section.model_fields)
    yield from (f"environment {it}" for it in [*config.ENVIRONMENT, TOKEN_VARIABLE])


def queries():
    database = orthodb_ufp.Database()
    examples = {"gene": "x1", "species": "x", "family": database.explain("x1", "y1").family.id}
    examples |= {"level": "N0", "branch": "x", "text": ""}
    for name, query in library().items():
        for key, it in query.declared.items():
            choices = it.type.split("|")
            for count in range(min(len(choices), FIRST_CHOICES), len(choices) + 1):
                yield f"query {name} ${key} {'|'.join(choices[:count])}={it.default or ''}"
        needed = {key: examples[it.type] for key, it in query.declared.items() if it.default is None}
        columns = database.query(name, needed).columns
        yield from (f"query {name} -> {place}:{it}" for place, it in enumerate(columns))


def routes():
    schema = application(None, Access("")).openapi()
    for path, methods in schema["paths"].items():
        for method, route in methods.items():
            yield f"route {method.upper()} {path}"
            yield from (f"route {method.upper()} {path} {it['name']}" for it in route.get("parameters", []))
    for name, kind in schema["components"]["schemas"].items():
        yield from (f"json {re.sub(r'^Page_.*', 'Page', name)}.{it}" for it in kind.get("properties", []))


def test_the_surface_is_as_listed():
    found = sorted({*python(), *commands(), *settings(), *queries(), *routes()})
    Path("surface.txt").write_text("\n".join([*found, ""]))
    listed = (REPOSITORY / "tests/surface.txt").read_text().splitlines()
    assert sorted(set(listed) - set(found)) == [], "these were promised"
    assert sorted(set(found) - set(listed)) == [], (
        f"these would be promised; see {Path('surface.txt').absolute()}"
    )


def test_the_command_offers_every_export():
    assert set(typing.get_args(ExportFormat)) == set(export.FORMATS)


def test_every_help_has_an_example_that_parses():
    for name, command in [("demo", COMMANDS), *COMMANDS.commands.items()]:
        words = shlex.split(command.epilog)
        assert words[:3] == ["Example:", "ufp", name]
        COMMANDS.commands[name].make_context(name, words[3:])
