"""Convert ufp's objects to and from those of Biopython, py2neo and the Neo4j driver."""

from os import PathLike, fspath
from typing import TYPE_CHECKING, Any

from orthodb_ufp.common.config import Config, Neo4jConfig
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.progress import Progress
from orthodb_ufp.common.schemas import RELATIONSHIPS
from orthodb_ufp.common.trees import newick
from orthodb_ufp.errors import InputError, require_extra
from orthodb_ufp.storage import Store, open_store
from orthodb_ufp.storage.snapshot import Snapshot

if TYPE_CHECKING:
    from Bio.Phylo.Newick import Tree


def phylo_tree(tree: newick.Tree, comments: list[str], name: str) -> "Tree":
    """Convert a tree with a comment on each node to one of `Bio.Phylo`."""
    from Bio.Phylo.Newick import Clade, Tree

    clades: list[Clade] = []
    for node, children in enumerate(tree.children()):
        length = tree.length[node] if tree.length and tree.parent[node] >= 0 else None
        below = [clades[child] for child in children]
        clades.append(Clade(length, tree.label[node] or None, below, comment=comments[node]))
    return Tree(clades[-1], rooted=True, name=name)


def py2neo_subgraph(family: str, subset: Snapshot) -> Any:
    """Convert a family's genes and the relationships among them to a subgraph, bound to no graph."""
    require_extra("py2neo", "a subgraph", "py2neo")
    from py2neo import Node, Relationship, Subgraph

    genes = [
        (row, gene) for row, gene in enumerate(subset.genes.iter_rows(named=True)) if gene["family"] == family
    ]
    nodes = {row: Node("Gene", **gene) for row, gene in genes}
    nodes_by_end = nodes | {node["key"]: node for node in nodes.values()}
    links = []
    for table, kind in RELATIONSHIPS.items():
        for values in subset.tables[table].iter_rows(named=True):
            a, b = (nodes_by_end.get(values.pop(end)) for end in ENDS)
            if a is not None and b is not None:
                links.append(Relationship(a, kind, b, **values))
    return Subgraph(nodes.values(), links)


def as_store(store: object, config: Config, progress: Progress) -> Store:
    """Open a store from anything that `Database` accepts for one."""
    if store is None or isinstance(store, str | PathLike):
        return open_store(config.overridden(store=None if store is None else fspath(store)), progress)
    if hasattr(store, "service"):
        return open_store(with_graph(config, store), progress)
    from neo4j import Driver

    if not isinstance(store, Driver):
        raise InputError(
            f"a store is a folder, a URI, a neo4j.Driver or a py2neo.Graph, not {type(store).__name__}"
        )
    return open_store(config, progress, store)


def with_graph(config: Config, graph: Any) -> Config:
    """Return the settings that reach a `py2neo.Graph`'s database, as py2neo is too old to do the work."""
    profile = graph.service.profile
    if profile.protocol != "bolt":
        raise InputError(
            f"ufp speaks Bolt, but the py2neo Graph uses {profile.protocol}; open it with bolt://"
        )
    security = "" if not profile.secure else "+s" if profile.verify else "+ssc"
    host = f"[{profile.host}]" if ":" in profile.host else profile.host
    login = Neo4jConfig(
        username=profile.user, password=profile.password, database=graph.name or config.neo4j.database
    )
    scheme = "neo4j" if getattr(profile, "routing", False) else "bolt"
    return config.overridden(store=f"{scheme}{security}://{host}:{profile.port_number}", neo4j=login)
