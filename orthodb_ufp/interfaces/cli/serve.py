"""Define `ufp serve`."""

from typing import Annotated

import typer
from typer import Option

from orthodb_ufp.errors import require_extra
from orthodb_ufp.interfaces.cli.context import reporting_progress
from orthodb_ufp.interfaces.cli.options import Config, Memory, Scratch, Store, Threads

app = typer.Typer()


@app.command(epilog="Example: ufp serve --store ufp-demo")
def serve(
    host: Annotated[str, Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="With 0, any free one.")] = 8000,
    public: Annotated[
        bool, Option("--public", help="Let anyone read ufp's results, without notes or free Cypher.")
    ] = False,
    watch: Annotated[bool, Option("--watch", help="Label families again when their arcs change.")] = False,
    allow_host: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A name under which browsers or a proxy reach it; may be repeated."),
    ] = None,
    threads: Threads = None,
    memory: Memory = None,
    scratch: Scratch = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Serve the curators' page and the JSON API. The link that it prints signs you in."""
    from orthodb_ufp.common.config import read_config

    with reporting_progress():
        require_extra("web", "the service", "fastapi", "jinja2", "uvicorn")
        from orthodb_ufp.interfaces.web.app import serve

        settings = read_config(config).overridden(
            store=store, threads=threads, memory=memory, scratch=scratch
        )
        serve(settings, host, port, allow_host or [], watch=watch, public=public)
