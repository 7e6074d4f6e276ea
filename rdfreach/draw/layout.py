"""Layered layout (Sugiyama, Tagawa and Toda, 1981) in which edge labels take room as boxes do.

Vertices stand in the even layers and edge labels in the odd ones. An edge has a slot of its own in
every layer that it crosses, and bends only between layers. So no box meets another box, or an edge
other than its own. A tree has no crossings. The cost is about linear in the number of slots.
"""

from bisect import bisect_right, insort
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from rdfreach.errors import LimitError

MOST_SLOTS = 20_000
_SWEEPS = 6
_SLOT_GAP = 14
_PART_GAP = 26
_LAYER_GAP = 20
_WIDEST_LAYER_GAP = 110
_PORT_GAP = 12


class Size(NamedTuple):
    """`along` is the way the layers follow each other."""

    along: float
    across: float


class Point(NamedTuple):
    along: float
    across: float


class Link(NamedTuple):
    """An edge between two vertices, by their numbers, with `first <= second`."""

    first: int
    second: int
    label: Size


class Layout(NamedTuple):
    """Boxes are given by their centres. A route runs from its link's first vertex to its second."""

    size: Size
    vertices: list[Point]
    labels: list[Point]
    routes: list[list[Point]]


@dataclass(eq=False, slots=True)
class _Slot:
    layer: int
    size: Size
    across: float = 0
    before: list["_Slot"] = field(default_factory=list)
    after: list["_Slot"] = field(default_factory=list)


def lay_out(boxes: Sequence[Size], links: Sequence[Link]) -> Layout:
    ranks = _ranks(len(boxes), links)
    if len(boxes) + sum(2 * (ranks[b] - ranks[a]) for a, b, _ in links) > MOST_SLOTS:
        raise LimitError("this graph is too large to draw; write it as DOT or Turtle")
    vertices = [_Slot(2 * rank, size) for rank, size in zip(ranks, boxes, strict=True)]
    chains = [_chain(vertices[a], vertices[b], label) for a, b, label in links]
    breadth = 0.0
    slots: list[_Slot] = []
    for layers in _parts(vertices):
        _untangle(layers)
        _align(layers)
        part = [slot for layer in layers for slot in layer]
        shift = breadth - min(slot.across - slot.size.across / 2 for slot in part)
        for slot in part:
            slot.across += shift
        breadth = max(slot.across + slot.size.across / 2 for slot in part) + _PART_GAP
        slots += part
    bands = _bands(slots)

    def centre(slot: _Slot) -> Point:
        return Point(fmean(bands[slot.layer]), slot.across)

    return Layout(
        Size(bands[-1][1], breadth - _PART_GAP) if slots else Size(0, 0),
        [centre(vertex) for vertex in vertices],
        [centre(chain[1]) for chain in chains],
        [_route(chain, bands) for chain in chains],
    )


def _ranks(count: int, links: Sequence[Link]) -> list[int]:
    """Longest-path ranks; then a vertex moves later unless that lengthens its edges in sum."""
    later: list[list[int]] = [[] for _ in range(count)]
    incoming = [0] * count
    for first, second, _ in links:
        if first != second:
            later[first].append(second)
            incoming[second] += 1
    ranks = [0] * count
    for vertex in range(count):
        for other in later[vertex]:
            ranks[other] = max(ranks[other], ranks[vertex] + 1)
    for vertex in reversed(range(count)):
        if len(later[vertex]) >= max(incoming[vertex], 1):
            ranks[vertex] = min(ranks[other] for other in later[vertex]) - 1
    return ranks


def _chain(first: _Slot, second: _Slot, label: Size) -> list[_Slot]:
    """An edge's slots, ends included. The second is its label's."""
    passing = [_Slot(layer, Size(0, 0)) for layer in range(first.layer + 2, second.layer)]
    chain = [first, _Slot(first.layer + 1, label), *passing, second]
    for earlier, later in pairwise(chain[:2] if first is second else chain):
        earlier.after.append(later)
        later.before.append(earlier)
    return chain


def _parts(vertices: list[_Slot]) -> list[list[list[_Slot]]]:
    """The layers of each connected part, in depth-first order."""
    parts, seen = [], set()
    for root in vertices:
        layers: dict[int, list[_Slot]] = {}
        stack = [root]
        while stack:
            if (slot := stack.pop()) not in seen:
                seen.add(slot)
                layers.setdefault(slot.layer, []).append(slot)
                stack += reversed(slot.after + slot.before)
        if layers:
            parts.append([layers[number] for number in sorted(layers)])
    return parts


def _untangle(layers: list[list[_Slot]]) -> None:
    """Sort each layer by the mean place of its neighbours, to and fro, and keep the best order."""
    place = {slot: index for layer in layers for index, slot in enumerate(layer)}
    best, fewest = [list(layer) for layer in layers], _crossings(layers, place)
    for sweep in range(2 * _SWEEPS):
        if fewest == 0:
            break
        for layer in layers[::-1] if sweep % 2 else layers:
            wishes = {
                slot: fmean(place[other] for other in others)
                for slot in layer
                if (others := slot.after if sweep % 2 else slot.before)
            }
            movable = iter(sorted(wishes, key=wishes.__getitem__))
            layer[:] = [next(movable) if slot in wishes else slot for slot in layer]
            place.update((slot, index) for index, slot in enumerate(layer))
        if (count := _crossings(layers, place)) < fewest:
            best, fewest = [list(layer) for layer in layers], count
    layers[:] = best


def _crossings(layers: list[list[_Slot]], place: dict[_Slot, int]) -> int:
    count = 0
    for layer in layers:
        ends: list[int] = []
        for slot in layer:
            for end in sorted(place[other] for other in slot.after):
                count += len(ends) - bisect_right(ends, end)
                insort(ends, end)
    return count


def _align(layers: list[list[_Slot]]) -> None:
    """Move each slot towards its neighbours. The last sweep centres parents on their children."""
    for sweep in range(2 * _SWEEPS):
        for layer in layers[::-1] if sweep % 2 else layers:
            wishes = []
            for slot in layer:
                others = slot.after if sweep % 2 else slot.before
                wishes.append(fmean(other.across for other in others) if others else slot.across)
            _multi_source(layer, wishes)
    for layer in layers:  # a leaf has no children to please
        leaves = {s: s.before[0].across for s in layer if len(s.before) == 1 and not s.after}
        _multi_source(layer, [leaves.get(slot, slot.across) for slot in layer])


def _multi_source(layer: list[_Slot], wishes: list[float]) -> None:
    """The least-squares places that keep the order and the gaps: pool adjacent violators."""
    offsets = [0.0]
    for first, second in pairwise(layer):
        offsets.append(offsets[-1] + (first.size.across + second.size.across) / 2 + _SLOT_GAP)
    pools: list[tuple[float, int]] = []
    for wish, offset in zip(wishes, offsets, strict=True):
        total, count = wish - offset, 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            earlier_total, earlier_count = pools.pop()
            total, count = total + earlier_total, count + earlier_count
        pools.append((total, count))
    bases = [total / count for total, count in pools for _ in range(count)]
    for slot, base, offset in zip(layer, bases, offsets, strict=True):
        slot.across = base + offset


def _bands(slots: list[_Slot]) -> list[tuple[float, float]]:
    """Where each layer begins and ends. Steep edges get more room to bend in."""
    count = max((slot.layer + 1 for slot in slots), default=0)
    depths, climbs = [0.0] * count, [0.0] * count
    for slot in slots:
        depths[slot.layer] = max(depths[slot.layer], slot.size.along)
        for other in slot.after:
            climbs[slot.layer] = max(climbs[slot.layer], abs(other.across - slot.across))
    bands, start = [], 0.0
    for depth, climb in zip(depths, climbs, strict=True):
        bands.append((start, start + depth))
        start += depth + min(_LAYER_GAP + climb / 4, _WIDEST_LAYER_GAP)
    return bands


def _route(chain: list[_Slot], bands: list[tuple[float, float]]) -> list[Point]:
    first, *inner, last = chain
    start, end = bands[first.layer]
    side = (start + end + first.size.along) / 2
    if first is last:
        label, port = inner[0], _port(first, inner[0], first.after)
        turn = (sum(bands[label.layer]) - label.size.along) / 2 + 4
        leg = [(side, port), (end, port), (bands[label.layer][0], label.across)]
        leg.append((turn, label.across))
        there, back = ([Point(a, across + lane) for a, across in leg] for lane in (-4, 4))
        return there + back[::-1]
    port = _port(first, inner[0], first.after)
    points = [Point(side, port), Point(end, port)]
    points += [Point(along, slot.across) for slot in inner for along in bands[slot.layer]]
    start, end = bands[last.layer]
    port = _port(last, inner[-1], last.before)
    return [*points, Point(start, port), Point((start + end - last.size.along) / 2, port)]


def _port(vertex: _Slot, towards: _Slot, neighbours: list[_Slot]) -> float:
    """Edges meet a box side by side, so that each arrowhead is its own edge's."""
    place = sum(other.across < towards.across for other in neighbours)
    step = min(_PORT_GAP, (vertex.size.across - 12) / len(neighbours))
    return vertex.across + step * (place - (len(neighbours) - 1) / 2)
