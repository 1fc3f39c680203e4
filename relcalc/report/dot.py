"""A network for Graphviz."""

from relcalc.core.presentation import Drawing
from relcalc.core.wording import readable
from relcalc.report.text import printable


def _quoted(*lines: str) -> str:
    escaped = (printable(line).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(escaped) + '"'


def _chance(reliability: float) -> list[str]:
    return [readable(reliability, 4)] * (reliability < 1)


def as_dot(drawing: Drawing, name: str | None) -> str:
    """The source is shaded, targets have a double border, and essential links are bold."""
    kind, arrow = ("digraph", "->") if drawing.directed else ("graph", "--")
    lines = [f"{kind} {_quoted(name or 'plant')} {{", "  rankdir=LR;", "  node [shape=box];"]
    for node, reliability in drawing.nodes.items():
        marks = [", style=filled"] * (node == drawing.source) + [", peripheries=2"] * (node in drawing.targets)
        lines.append(f"  {_quoted(node)} [label={_quoted(node, *_chance(reliability))}{''.join(marks)}];")
    for link in drawing.links:
        label = _quoted(*filter(None, [link["name"]]), *_chance(link["reliability"]))
        lines.append(
            f"  {_quoted(link['from'])} {arrow} {_quoted(link['to'])} "
            f"[label={label}{', style=bold' * link['essential']}];"
        )
    return "\n".join([*lines, "}\n"])
