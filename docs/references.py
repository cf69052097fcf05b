"""Give MkDocs the pages that are made from the code, and those that lie outside this folder."""

import re
from collections.abc import Iterator
from pathlib import Path

import typer
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import orthodb_ufp
from orthodb_ufp.answers.query.library import library
from orthodb_ufp.interfaces.cli import app

ROOT = Path(__file__).parents[1]
LINKS = {"../config.yaml": "settings.md", "../CHANGELOG.md": "CHANGELOG.md", "docs/": ""}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    settings = (ROOT / "config.yaml").read_text()
    pages = {
        "index.md": (ROOT / "README.md").read_text(),
        "CHANGELOG.md": (ROOT / "CHANGELOG.md").read_text(),
        "settings.md": f"# config.yaml\n\n```yaml\n{settings}```\n",
        "commands.md": "\n\n".join(commands()),
        "python.md": "\n\n".join(["# Python", *(f"::: orthodb_ufp.{name}" for name in orthodb_ufp.__all__)]),
        "queries.md": "\n\n".join(queries()),
    }
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """Turn the links that suit the repository into those of the site."""
    return re.sub(rf"(?<=\]\()({'|'.join(map(re.escape, LINKS))})", lambda link: LINKS[link[0]], markdown)


def commands() -> Iterator[str]:
    yield "# Commands"
    for name, command in typer.main.get_command(app).commands.items():
        context = typer.Context(command, info_name=f"ufp {name}", terminal_width=100)
        yield f"## ufp {name}\n\n```text\n{command.get_help(context)}\n```"


def queries() -> Iterator[str]:
    yield "# The library of queries"
    for name, query in library().items():
        yield f"## {name}\n\n```text\n{query.header}\n```"
