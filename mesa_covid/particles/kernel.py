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

from mesa_covid.core.plumbing.compiling import compiled, compiled_in_place

SPAN = 2**32
_BLOCK = 8192
SEEKS = 0xF0
_FINEST_GRID = 4096  # cells a side; its marks take 2 MB
_NO_LINK = -1
_DE_BRUIJN = 0x03F79D71B4CB0A89  # multiplied by each power of two, it has a different number in its top six bits
_BIT_BY_TOP_SIX = np.argsort([(_DE_BRUIJN << bit) % 2**64 >> 58 for bit in range(64)]).astype(uint64)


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
    grid: int
    """How many cells the grid has a side."""
    marked: Any
    """A bit for each cell."""
    heads: Any
    links: Any
    """Rows of cell and next link. Each row of `paths` has four, of which it uses one for each cell that it marks."""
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
def step(velocity: Any, pace: Any, turn: Turn) -> Any:
    """The distance that one component of a velocity covers in this turn."""
    return int32(velocity * (pace * turn.stride))


@compiled_in_place
def scatter(coordinates: Any, key: int, odd_key: int) -> None:
    counter = uint32(key)
    for person in range(len(coordinates)):
        coordinates[person], counter = _hash(counter), uint32(counter + uint32(odd_key))


@compiled_in_place
def _copy(source: Any, target: Any) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@compiled
def roll(values: Any, places: int) -> None:
    """Move each value so many places on, and the last ones to the front. Only the shorter part is copied twice."""
    cut = len(values) - places
    if places <= cut:
        last = values[cut:].copy()
        for end in range(cut if places else 0, 0, -max(places, 1)):
            start = max(end - places, 0)
            _copy(values[start:end], values[start + places :])
        _copy(last, values)
    else:
        first = values[:cut].copy()
        for start in range(cut, len(values), cut):
            _copy(values[start : start + cut], values[start - cut :])
        _copy(first, values[places:])


@compiled_in_place
def sides(role: Any) -> tuple[Any, Any]:
    """The bits of `role` that put someone on the smaller side, and on the larger."""
    everyones, seekers, sought = uint8(0), uint32(0), uint32(0)
    for i in range(len(role)):
        everyones, seekers = uint8(everyones | role[i]), uint32(seekers + (role[i] >= 16))
    wanted = uint8(everyones >> 4)
    for i in range(len(role)):
        sought = uint32(sought + (uint8(role[i] & wanted) != 0))
    return (SEEKS, int64(wanted)) if seekers <= sought else (int64(wanted), SEEKS)


@compiled
def members(role: Any, side: int) -> Any:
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
def _grid(markers: int, turn: Turn) -> int:
    """How many cells a side. A cell is so wide that all within reach of one path lies in two rows and two columns."""
    widest = 4 * turn.reach - 2 * turn.radius + 2**17  # `_line` ignores the lower 16 bits
    enough = 32 * math.sqrt(markers + 1)  # with so few cells marked, a finer grid only leaves the cache
    return min(max(int(min(SPAN / widest, enough)), 1), _FINEST_GRID)


@compiled
def _line(coordinate: Any, grid: Any) -> Any:
    """The row or column of the grid in which a coordinate lies."""
    return uint32(uint32(uint32(uint32(coordinate) >> uint32(16)) * uint32(grid)) >> uint32(16))


@compiled
def mark(bodies: Bodies, turn: Turn) -> Marks:
    side, visitors = sides(bodies.role)
    markers = members(bodies.role, side)
    count, grid = len(markers), _grid(len(markers), turn)
    slots = 2 << int(math.log2(min(grid * grid, 4 * count + 1)))
    marked, heads = np.zeros(grid * grid // 32 + 1, np.uint32), np.full(slots + 1, _NO_LINK, np.int32)
    marks = Marks(visitors, grid, marked, heads, np.empty((4 * count, 2), np.int32), np.empty((count, 5), np.int32))
    _find_paths(bodies, turn, markers, marks.paths)
    _mark_cells(marks, turn.reach)
    return marks


@compiled_in_place
def _find_paths(bodies: Bodies, turn: Turn, markers: Any, paths: Any) -> None:
    for row in range(len(markers)):
        person = uint32(markers[row])
        luck = _hash(_counter(person, turn.key, turn.odd_key))
        paths[row, 0], paths[row, 1], paths[row, 2] = person, int32(bodies.x[person]), int32(bodies.y[person])
        paths[row, 3] = step(_kicked(bodies.vx[person], luck, turn), bodies.pace[person], turn)
        paths[row, 4] = step(_kicked(bodies.vy[person], luck << uint32(16), turn), bodies.pace[person], turn)


@compiled_in_place
def _mark_cells(marks: Marks, reach: int) -> None:
    paths, grid = marks.paths, marks.grid
    for row in range(len(paths)):
        x, y, dx, dy = paths[row, 1], paths[row, 2], paths[row, 3], paths[row, 4]
        left, right = _line(x + min(dx, 0) - reach, grid) * grid, _line(x + max(dx, 0) + reach, grid) * grid
        bottom, top = _line(y + min(dy, 0) - reach, grid), _line(y + max(dy, 0) + reach, grid)
        _link(marks, 4 * row, left + bottom, True)
        _link(marks, 4 * row + 1, left + top, top != bottom)
        _link(marks, 4 * row + 2, right + bottom, right != left)
        _link(marks, 4 * row + 3, right + top, (top != bottom) & (right != left))


@compiled_in_place
def _link(marks: Marks, link: Any, cell: Any, is_new: bool) -> None:
    """Mark a cell. A repeated one is linked to the last of `heads`, which nobody reads: a branch would be slower."""
    link, cell, last = uint32(link), uint32(cell), uint32(len(marks.heads) - 1)
    marks.marked[cell >> uint32(5)] |= uint32(1) << (cell & uint32(31))
    slot = uint32(cell & (last - 1) if is_new else last)
    marks.links[link, 0], marks.links[link, 1] = cell, marks.heads[slot]
    marks.heads[slot] = link


@compiled
def enters(x: float, y: float, dx: float, dy: float, radius: float) -> bool:
    """Whether the path from (x, y) by (dx, dy) starts outside the radius around 0, and comes within it."""
    outside = x * x + y * y - radius * radius
    approach, length = -(x * dx + y * dy), dx * dx + dy * dy
    ends_inside = (x + dx) * (x + dx) + (y + dy) * (y + dy) - radius * radius <= 0
    passes_through = (approach > 0) & (approach < length) & (approach * approach >= length * outside)
    return (outside > 0) & (ends_inside | passes_through)


@compiled
def reaches_around(turn: Turn) -> bool:
    return 4 * turn.reach >= SPAN // 2


@compiled
def entries_around(x: Any, y: Any, dx: int, dy: int, radius: float) -> int:
    """How often the path enters the radius. A wide radius or a long step can reach around the square, even twice."""
    count = 0
    for across in range(-2 * SPAN, 3 * SPAN, SPAN):
        for up in range(-2 * SPAN, 3 * SPAN, SPAN):
            count += enters(float(x + across), float(y + up), float(dx), float(dy), radius)
    return count


@compiled_in_place
def kick(vx: Any, vy: Any, turn: Turn) -> None:
    """Kick everyone as `sweep` does, but move nobody."""
    counter = _counter(0, turn.key, turn.odd_key)
    for i in range(len(vx)):
        luck, counter = _hash(counter), uint32(counter + uint32(turn.odd_key))
        vx[i], vy[i] = _kicked(vx[i], luck, turn), _kicked(vy[i], luck << uint32(16), turn)


@compiled_in_place
def _move(x: Any, y: Any, vx: Any, vy: Any, pace: Any, first: int, turn: Turn, grid: int, cells: Any) -> None:
    """Kick and move a block of people. This is most of the work, so it has no branch and can be vectorised."""
    counter = _counter(first, turn.key, turn.odd_key)
    for i in range(len(x)):
        luck, counter = _hash(counter), uint32(counter + uint32(turn.odd_key))
        u, v = _kicked(vx[i], luck, turn), _kicked(vy[i], luck << uint32(16), turn)
        dx, dy = step(u, pace[i], turn), step(v, pace[i], turn)
        cells[i] = uint32(_line(x[i] + (dx >> 1), grid) * uint32(grid)) + _line(y[i] + (dy >> 1), grid)
        x[i], y[i], vx[i], vy[i] = uint32(x[i] + dx), uint32(y[i] + dy), u, v


@compiled
def _lowest_bit(word: Any) -> Any:
    return _BIT_BY_TOP_SIX[(word & ~(word - uint64(1))) * uint64(_DE_BRUIJN) >> uint64(58)]


@compiled_in_place
def _in_marked_cells(cells: Any, role: Any, marks: Marks, near: Any) -> int:
    """List the visitors whose cell is marked. Few cells are, so it collects the marks of 64 people in one word."""
    count = uint64(0)
    for first in range(0, len(role), 64):
        word = uint64(0)
        for i in range(64):
            cell = cells[uint32(first + i)]
            word |= uint64(marks.marked[cell >> uint32(5)] >> (cell & uint32(31)) & uint32(1)) << uint64(i)
        if len(role) - first < 64:
            word &= (uint64(1) << uint64(len(role) - first)) - uint64(1)
        while word:
            near[count] = visitor = uint32(uint64(first) + _lowest_bit(word))
            count += uint64(role[visitor] & marks.visitors != 0)
            word &= word - uint64(1)
    return int(count)


@compiled
def sweep(bodies: Bodies, turn: Turn, marks: Marks, first: Any, last: int) -> list[Any]:
    """Move the people from `first` up to `last`. Returns their encounters, each as `other * SPAN + seeker`."""
    x, y, vx, vy, pace, role = bodies
    visitors, grid, _, heads, links, paths = marks
    room = min(_BLOCK, len(x)) + 64
    cells, near, chains = np.zeros(room, np.uint32), np.empty(room, np.uint32), np.empty(room, np.uint32)
    met = [int64(0) for _ in range(0)]
    for a in range(first, last, _BLOCK):
        b = min(a + _BLOCK, last)
        _move(x[a:b], y[a:b], vx[a:b], vy[a:b], pace[a:b], a, turn, grid, cells)
        left = _in_marked_cells(cells, role[a:b], marks, near) if len(paths) else 0
        for k in range(left):
            chains[k] = heads[uint32(cells[near[k]] & (len(heads) - 2))]
        while left:  # everyone in a marked cell goes one link down their chain
            count, left = left, 0
            for k in range(count):
                i, link = near[k], chains[k]
                near[uint32(left)], chains[uint32(left)] = i, links[link, 1]
                left += links[link, 1] != _NO_LINK
                other, row = uint32(a + i), link >> uint32(2)
                dx, dy = int64(step(vx[other], pace[other], turn)), int64(step(vy[other], pace[other], turn))
                across, up = int64(int32(x[other] - dx - paths[row, 1])), int64(int32(y[other] - dy - paths[row, 2]))
                dx, dy = dx - paths[row, 3], dy - paths[row, 4]
                if reaches_around(turn):
                    entries = entries_around(across, up, dx, dy, turn.radius)
                else:
                    entries = int(enters(float(across), float(up), float(dx), float(dy), turn.radius))
                for _ in range(entries * (links[link, 0] == cells[i])):
                    marker = int64(paths[row, 0])
                    seeker, sought = (int64(other), marker) if visitors == SEEKS else (marker, int64(other))
                    if role[seeker] >> 4 & role[sought] and seeker != sought:
                        met.append(sought << 32 | seeker)
    return met


@compiled
def mark_and_sweep(bodies: Bodies, turn: Turn) -> list[Any]:
    """For one thread. In a small town, handing the marks to Python and back would take longer than making them."""
    return sweep(bodies, turn, mark(bodies, turn), int64(0), len(bodies.x))
