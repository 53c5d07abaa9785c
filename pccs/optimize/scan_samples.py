"""Where the mask is sampled beyond one grid, so that it holds over a scan range.

Where elements share a pattern, steering only shifts the array factor. One widened plane then
serves, in which each sample has its strictest role and gain of the whole range. Elsewhere each
sample gets a steering of its own.
"""

from collections.abc import Iterator

import numpy as np
from shapely import Geometry

from pccs.arrays.elements import Isotropic
from pccs.metrics.scan.climb import whole_edge
from pccs.optimize.roles import Roles, steerings
from pccs.optimize.samples import Role, Samples
from pccs.radiation.grid import Grid
from pccs.targets.steered import farthest_pairs, swept_pairs
from pccs.targets.target import NULL

# Where each steering has a pattern of its own, a direction is sampled under so many more of them.
_DEPTH = 3


def steered(roles: Roles, grid: Grid) -> Iterator[Samples]:
    """Yield the directions that steering adds, where it does more than shift the pattern."""
    problem, has_base = roles.problem, len(roles.unknowns.base[0]) > 0
    is_alike = has_base and problem.subarrays is None and len(problem.band) == 1
    if problem.target.scan is None or (
        is_alike and isinstance(problem.model.nominal.element, Isotropic)
    ):
        return
    yield from _moving_edges(roles, grid)
    if not has_base:
        u, v = (axis.ravel() for axis in grid.mesh())
        shifts = np.random.default_rng(0).choice(steerings(problem.target.scan), _DEPTH * len(u))
        yield roles.classified(np.tile(u, _DEPTH), np.tile(v, _DEPTH), shifts)
        widest = roles.strictest(u, v, [1.0])
        widest = widest._replace(u=u + widest.shift.real, v=v + widest.shift.imag)
        yield widest.where(widest.shift != 0)


def swept(roles: Roles, grid: Grid, ratio: float) -> Iterator[Samples]:
    """Yield the edges of what the view and the keep-out zones sweep of the array factor."""
    target, step = roles.problem.target, grid.step()
    if target.scan is None:
        return
    pairs: list[tuple[int, tuple]] = [
        (Role.SIDELOBE, farthest_pairs(target, target.view, step, ratio))
    ]
    for role, zone in enumerate(target.keep_outs, Role.KEEP_OUT):
        if zone.name != NULL:
            pairs.append((role, farthest_pairs(target, zone.zone, step, ratio)))
            pairs.append((role, swept_pairs(target, zone.zone, step)))
    for role, (at, shifts) in pairs:
        samples = roles.at_frequency(roles.with_role(at.real, at.imag, role, 0, shifts), ratio)
        samples = samples.where(~roles.in_transition(samples) | (role != Role.SIDELOBE))
        # Of those in one cell, the strictest stays.
        samples = samples.where(np.argsort(-samples.gain, kind="stable"))
        cells = np.rint(samples.u / step[0]) + 1j * np.rint(samples.v / step[1])
        yield samples.where(np.unique(cells, return_index=True)[1])


def _moving_edges(roles: Roles, grid: Grid) -> Iterator[Samples]:
    """Yield the edges of the zones that move with the beam, at the ends of the range."""
    target = roles.problem.target
    assert target.scan is not None
    zones: list[tuple[Geometry, int, int]] = [(target.surround, Role.SIDELOBE, 0)]
    if roles.problem.has_ripple:
        zones += [(beam.core, Role.CORE, number) for number, beam in enumerate(target.beams)]
    quiet = enumerate(target.keep_outs, Role.KEEP_OUT)
    zones += [(zone.zone, role, 0) for role, zone in quiet if zone.name == NULL]
    ends = np.unique(target.scan.rim(3))
    for zone, role, beam in zones:
        at, shifts = np.broadcast_arrays(
            whole_edge(target, zone, grid.step())[:, None] + ends, ends
        )
        in_view = target.in_view(at.real, at.imag)
        yield roles.with_role(at.real[in_view], at.imag[in_view], role, beam, shifts[in_view])
