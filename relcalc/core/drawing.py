"""What was modelled, as shapes with no places yet."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Box:
    """`weak` is its share of the risk."""

    lines: tuple[str, ...]
    shaded: bool = False
    doubled: bool = False
    weak: float = 0.0


@dataclass(frozen=True)
class Arrow:
    start: str
    end: str
    lines: tuple[str, ...] = ()
    bold: bool = False


@dataclass(frozen=True)
class Network:
    """Boxes by name. It is read from the one that is shaded."""

    boxes: dict[str, Box]
    arrows: list[Arrow]
    directed: bool
    caption: str


Drawing = Network
