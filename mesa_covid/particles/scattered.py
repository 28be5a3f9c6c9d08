"""The encounters of one turn among people who are put at new random places for it, without placing them all.

With random places, each person starts within reach of a given path with a known chance. So only the pairs for which
that happens are drawn, and placed. The kernel's own test then says whether they meet. Its plain twin is
`kernel.scatter` followed by `kernel.mark_and_sweep`, which gives the same encounters on average.
"""

import math
from typing import Any

from numpy import int64, uint32

from mesa_covid.core.plumbing.compiling import compiled
from mesa_covid.particles import kernel
from mesa_covid.particles.kernel import SPAN, Bodies, Turn


@compiled
def kick_and_meet(bodies: Bodies, turn: Turn, rng: Any) -> list[Any]:
    """Kick everyone. Returns the encounters, each as `other * SPAN + seeker`."""
    _, _, vx, vy, pace, role = bodies
    kernel.kick(vx, vy, turn)
    side, visitors = kernel.sides(role)
    markers, people = kernel.members(role, side), len(vx)
    # Whoever meets someone starts in a square this wide, around the end of that person's step.
    width = min(4 * turn.reach - 2 * turn.radius, float(SPAN))
    mean_gap = -1 / math.log1p(-((width / SPAN) ** 2)) if width < SPAN else 0.0
    met, pair = [int64(0) for _ in range(0)], int64(-1)
    while True:
        gap = rng.standard_exponential() * mean_gap
        if gap >= len(markers) * people - 1 - pair:
            return met
        pair += int64(gap) + 1
        marker, visitor = uint32(markers[pair // people]), uint32(pair % people)
        if not role[visitor] & visitors or marker == visitor:
            continue
        dx, dy = kernel.step(vx[marker], pace[marker], turn), kernel.step(vy[marker], pace[marker], turn)
        across, up = dx + (rng.random() - 0.5) * width, dy + (rng.random() - 0.5) * width
        closing_x = int64(kernel.step(vx[visitor], pace[visitor], turn)) - dx
        closing_y = int64(kernel.step(vy[visitor], pace[visitor], turn)) - dy
        if kernel.reaches_around(turn):
            entries = kernel.entries_around(across, up, closing_x, closing_y, turn.radius)
        else:
            entries = int(kernel.enters(across, up, float(closing_x), float(closing_y), turn.radius))
        seeker, sought = (visitor, marker) if visitors == kernel.SEEKS else (marker, visitor)
        for _ in range(entries if role[seeker] >> 4 & role[sought] else 0):
            met.append(int64(sought) << 32 | int64(seeker))
