"""One turn of motion for everyone, and the encounters in it.

Within a turn motion is straight, so entering the radius is the root of one quadratic. An encounter
counts only between a seeker and someone whom they seek, and one of those two sides is usually small.
`mark` notes the grid cells that hold the midpoint of any path that could meet a member of the smaller side.
`sweep` then kicks and moves everyone, and solves only for the other side's members whose midpoint is marked.

A coordinate is an unsigned 32-bit integer that spans the square, so edges wrap by overflow and a turn
ends exactly where the next begins. A kick is a hash of the turn's keys and the person's index, so
any range of people can be swept by any thread.

The upper four bits of a person's `role` say whom they seek, and the lower four what they are.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import float32, int32, int64, uint8, uint32, uint64

from mesa_covid.core.plumbing.compiling import compiled

SPAN = 2**32
_BLOCK = 2048
_SEEKS = 0xF0
_FINEST_GRID = 12  # as a power of two; its marks take 2 MB


class Bodies(NamedTuple):
    x: Any
    y: Any
    vx: Any
    vy: Any
    pace: Any
    """Multiplies the velocity: the person's mobility, or 0 while they stand still."""
    role: Any


class Turn(NamedTuple):
    key: int
    odd_key: int
    kick: float32
    """The width of the range from which a kick is drawn."""
    max_speed: float32
    stride: float32
    """Multiplies a velocity to give the distance covered in this turn, in units of the integer coordinates."""
    radius: float
    reach: int
    """The radius plus half of the longest step that anyone can take."""


class Marks(NamedTuple):
    """Who has marked each cell of the grid, as a hash table of linked lists."""

    visitors: int
    """The bits of `role` that put someone on the other side."""
    bits: int
    """The grid has 2**bits cells a side."""
    marked: Any
    heads: Any
    links: Any
    """Rows of cell, row in `paths`, and next link."""
    paths: Any
    """Rows of person, start and step."""


@compiled
def _counter(person: Any, key: int, odd_key: int) -> Any:
    return uint32(uint32(person) * uint32(odd_key) + uint32(key))


@compiled
def _hash(h: Any) -> Any:
    h = uint32(uint32(h ^ (h >> uint32(16))) * uint32(0x21F0AAAD))
    h = uint32(uint32(h ^ (h >> uint32(15))) * uint32(0x735A2D97))
    return uint32(h ^ (h >> uint32(15)))


@compiled
def _kicked(velocity: Any, luck: Any, turn: Turn) -> Any:
    """One component of a velocity after its kick. Mostly the upper half of `luck` counts, so one hash serves both."""
    velocity += float32(int32(luck)) * float32(turn.kick * float32(1 / SPAN))
    return velocity if abs(velocity) <= turn.max_speed else float32(0)


@compiled
def _step(velocity: Any, pace: Any, turn: Turn) -> Any:
    return int32(velocity * (pace * turn.stride))


@compiled
def scatter(coordinates: Any, key: int, odd_key: int) -> None:
    counter = uint32(key)
    for person in range(len(coordinates)):
        coordinates[person], counter = _hash(counter), uint32(counter + uint32(odd_key))


@compiled
def _copy(source: Any, target: Any) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@compiled
def roll(values: Any, places: int) -> None:
    """Move each value so many places on, and the last ones to the front."""
    before, cut = values.copy(), len(values) - places
    _copy(before[cut:], values[:places])
    _copy(before[:cut], values[places:])


@compiled
def _sides(role: Any) -> tuple[Any, Any]:
    """The bits of `role` that put someone on the smaller side, and on the larger."""
    everyones, seekers, sought = uint8(0), uint32(0), uint32(0)
    for i in range(len(role)):
        everyones, seekers = uint8(everyones | role[i]), uint32(seekers + (role[i] >= 16))
    wanted = uint8(everyones >> 4)
    for i in range(len(role)):
        sought = uint32(sought + (uint8(role[i] & wanted) != 0))
    return (_SEEKS, int64(wanted)) if seekers <= sought else (int64(wanted), _SEEKS)


@compiled
def _members(role: Any, side: int) -> Any:
    """The people on one side. Most are not, so it checks eight at a time; `role` is padded to a multiple of eight."""
    found = np.empty(len(role), np.int32)
    count, in_each_byte = 0, uint64(side) * uint64(0x0101010101010101)
    for word, roles in enumerate(role.view(np.uint64)):
        if roles & in_each_byte:
            for person in range(8 * word, 8 * word + 8):
                found[count] = person
                count += role[person] & side != 0
    return found[:count]


@compiled
def _grid_bits(people: int, markers: int, reach: int) -> int:
    """Choose the grid for speed alone: small cells mean many marks, and large ones many people to solve for."""
    balanced = (2 * people * SPAN / (3 * reach)) ** (1 / 3)
    enough = 24 * math.sqrt(markers + 1)  # with so few cells marked, a finer grid only leaves the cache
    return min(max(int(math.log2(min(balanced, enough))), 1), _FINEST_GRID)


@compiled
def _cells_near(start: Any, step: int, reach: int, bits: int) -> tuple[Any, Any]:
    """Along one axis, the first cell within reach of a path, and how many there are."""
    first = (int64(start) + min(step, 0) - reach) >> (32 - bits)
    last = (int64(start) + max(step, 0) + reach) >> (32 - bits)
    return first, min(last - first + 1, 1 << bits)


@compiled
def mark(bodies: Bodies, turn: Turn) -> Marks:
    side, visitors = _sides(bodies.role)
    markers = _members(bodies.role, side)
    bits = _grid_bits(len(bodies.x), len(markers), turn.reach)
    paths = np.empty((len(markers), 5), np.int32)
    size = 0
    for row, person in enumerate(markers):
        luck = _hash(_counter(person, turn.key, turn.odd_key))
        dx = _step(_kicked(bodies.vx[person], luck, turn), bodies.pace[person], turn)
        dy = _step(_kicked(bodies.vy[person], luck << uint32(16), turn), bodies.pace[person], turn)
        x, y = int64(bodies.x[person]), int64(bodies.y[person])
        paths[row, 0] = person
        paths[row, 1], paths[row, 2], paths[row, 3], paths[row, 4] = int32(x), int32(y), dx, dy
        size += _cells_near(x, dx, turn.reach, bits)[1] * _cells_near(y, dy, turn.reach, bits)[1]

    marked = np.zeros(max(1 << 2 * bits >> 5, 1), np.uint32)
    heads = np.full(1 << min(2 * bits, int(math.log2(size + 1)) + 1), -1, np.int32)
    links = np.empty((size, 3), np.int32)
    link, wrap = 0, (1 << bits) - 1
    for row in range(len(markers)):
        left, columns = _cells_near(paths[row, 1], paths[row, 3], turn.reach, bits)
        bottom, lines = _cells_near(paths[row, 2], paths[row, 4], turn.reach, bits)
        for column in range(left, left + columns):
            for line in range(bottom, bottom + lines):
                cell = (column & wrap) << bits | line & wrap
                marked[uint32(cell >> 5)] |= 1 << (cell & 31)
                slot = uint32(cell & (len(heads) - 1))
                links[link, 0], links[link, 1], links[link, 2] = cell, row, heads[slot]
                heads[slot] = link
                link += 1
    return Marks(visitors, bits, marked, heads, links, paths)


@compiled
def _enters(x: float, y: float, dx: float, dy: float, radius: float) -> bool:
    """Whether the path from (x, y) by (dx, dy) starts outside the radius around 0, and comes within it."""
    outside = x * x + y * y - radius * radius
    approach, length = -(x * dx + y * dy), dx * dx + dy * dy
    ends_inside = (x + dx) * (x + dx) + (y + dy) * (y + dy) - radius * radius <= 0
    passes_through = (approach > 0) & (approach < length) & (approach * approach >= length * outside)
    return (outside > 0) & (ends_inside | passes_through)


@compiled
def _entries(x: Any, y: Any, dx: int, dy: int, radius: float) -> int:
    """How often the path enters the radius. A wide radius or a long step can reach around the square, even twice."""
    x, y = int64(x), int64(y)
    if max(abs(x) + abs(dx), abs(y) + abs(dy)) + radius < SPAN:
        return int(_enters(float(x), float(y), float(dx), float(dy), radius))
    count = 0
    for across in range(-2 * SPAN, 3 * SPAN, SPAN):
        for up in range(-2 * SPAN, 3 * SPAN, SPAN):
            count += _enters(float(x + across), float(y + up), float(dx), float(dy), radius)
    return count


@compiled
def _move(x: Any, y: Any, vx: Any, vy: Any, pace: Any, first: int, turn: Turn, bits: int, cells: Any) -> None:
    """Kick and move a block of people. This is most of the work, so it has no branch and can be vectorised."""
    coarse, shift = uint32(32 - bits) & uint32(31), uint32(bits) & uint32(31)
    counter = _counter(first, turn.key, turn.odd_key)
    for i in range(len(x)):
        luck, counter = _hash(counter), uint32(counter + uint32(turn.odd_key))
        u, v = _kicked(vx[i], luck, turn), _kicked(vy[i], luck << uint32(16), turn)
        dx, dy = _step(u, pace[i], turn), _step(v, pace[i], turn)
        column, line = uint32(x[i] + (dx >> 1)) >> coarse, uint32(y[i] + (dy >> 1)) >> coarse
        cells[i] = uint32(uint32(column) << shift) | line
        x[i], y[i], vx[i], vy[i] = uint32(x[i] + dx), uint32(y[i] + dy), u, v


@compiled
def _in_marked_cells(cells: Any, role: Any, visitors: int, marked: Any, near: Any) -> int:
    count = uint64(0)
    for i in range(len(role)):
        near[count] = i
        is_visitor = uint32(role[i] & visitors != 0)
        count += uint64(marked[cells[i] >> uint32(5)] >> (cells[i] & uint32(31)) & is_visitor)
    return int(count)


@compiled
def _fetch(table: Any, rows: Any, count: int, into: Any) -> None:
    """Copy rows of a table. In a large town each misses the cache; so short a loop lets many loads overlap."""
    for k in range(count):
        row = uint32(rows[k])
        for column in range(table.shape[1]):
            into[k, column] = table[row, column]


@compiled
def sweep(bodies: Bodies, turn: Turn, marks: Marks, first: Any, last: int) -> list[Any]:
    """Move the people from `first` up to `last`. Returns their encounters, each as `other * SPAN + seeker`."""
    x, y, vx, vy, pace, role = bodies
    visitors, bits, marked, heads, all_links, all_paths = marks
    cells, near, others = np.empty(_BLOCK, np.uint32), np.empty(_BLOCK, np.uint32), np.empty(_BLOCK, np.uint32)
    chains, rows = np.empty(_BLOCK, np.int32), np.empty(_BLOCK, np.int32)
    links, paths = np.empty((_BLOCK, 3), np.int32), np.empty((_BLOCK, 5), np.int32)
    met = [int64(0) for _ in range(0)]
    for a in range(first, last, _BLOCK):
        b = min(a + _BLOCK, last)
        _move(x[a:b], y[a:b], vx[a:b], vy[a:b], pace[a:b], a, turn, bits, cells)
        left = _in_marked_cells(cells, role[a:b], visitors, marked, near) if len(all_paths) else 0
        for k in range(left):
            chains[k] = heads[uint32(cells[near[k]] & (len(heads) - 1))]
        while left:  # everyone in a marked cell goes one link down their chain
            _fetch(all_links, chains, left, links)
            count, found, left = left, 0, 0
            for k in range(count):
                i = near[k]
                others[uint32(found)], rows[uint32(found)] = a + i, links[k, 1]
                near[uint32(left)], chains[uint32(left)] = i, links[k, 2]
                found += links[k, 0] == cells[i]
                left += links[k, 2] >= 0
            _fetch(all_paths, rows, found, paths)
            for k in range(found):
                other = others[k]
                dx, dy = int64(_step(vx[other], pace[other], turn)), int64(_step(vy[other], pace[other], turn))
                apart_x, apart_y = int32(x[other] - dx - paths[k, 1]), int32(y[other] - dy - paths[k, 2])
                for _ in range(_entries(apart_x, apart_y, dx - paths[k, 3], dy - paths[k, 4], turn.radius)):
                    marker = int64(paths[k, 0])
                    seeker, sought = (int64(other), marker) if visitors == _SEEKS else (marker, int64(other))
                    if role[seeker] >> 4 & role[sought] and seeker != sought:
                        met.append(sought << 32 | seeker)
    return met


@compiled
def mark_and_sweep(bodies: Bodies, turn: Turn) -> list[Any]:
    """For one thread. In a small town, handing the marks to Python and back would take longer than making them."""
    return sweep(bodies, turn, mark(bodies, turn), int64(0), len(bodies.x))
