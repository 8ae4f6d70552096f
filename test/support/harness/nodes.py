"""The extension's own plan nodes, as EXPLAIN shows them."""

from harness.project import Failure
from harness.psql import Plan, Session, plan_nodes

SEARCH, NEAREST, JOIN = "hilbert4d search", "hilbert4d nearest", "hilbert4d join"
NO_INDEX_SCANS = {"enable_seqscan": "on", "enable_indexscan": "off", "enable_bitmapscan": "off"}


def node_name(node: Plan) -> str:
    """A custom scan's own name, and any other node's type."""
    return str(node.get("Custom Plan Provider", node["Node Type"]))


def no_join_node(session: Session) -> dict[str, str]:
    """The settings that keep it from a plan, where the installed release has one."""
    if not session.rows("SELECT 1 FROM pg_settings WHERE name = 'hilbert4d.mapping'"):
        session.run("LOAD 'hilbert_rtree'")
    return {name: "off" for name, in session.rows(
        "SELECT name FROM pg_settings WHERE name = 'hilbert4d.enable_join'")}


def require_no_nodes(session: Session, query: str) -> None:
    """Fails if a query that is to give the truth would run one of the nodes."""
    for node in plan_nodes(session.explain(query)):
        if node_name(node) in (SEARCH, NEAREST, JOIN):
            raise Failure(f"the oracle's plan has a {node_name(node)} node\n"
                          f"in: {' '.join(query.split())}")


def sequential_rows(session: Session, query: str) -> list[list[str]]:
    with session.settings(NO_INDEX_SCANS | no_join_node(session)):
        require_no_nodes(session, query)
        return session.rows(query)
