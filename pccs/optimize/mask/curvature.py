"""The Gauss-Newton matrix of the cost, damped as Levenberg and Marquardt do.

If a change of the variables multiplies a norm's entry i by 1 + r_i + j t_i, then with the exponent
e and the shares π of `norms`, the norm's logarithm changes to second order by

    Σ π r + ½ ((e − 1) Var_π(r) + Σ π t² − (Σ π r)²).

The matrix keeps those parts of this that raise the cost, so it is a sum FᵀF and never negative.
The damping adds the variance under the shares at p = 2, which count every sample that may rise.
"""

from functools import reduce

import numpy as np

from pccs.conventions import FloatArray, IntArray, Numbers
from pccs.optimize.mask import tuning
from pccs.optimize.mask.local import Local
from pccs.optimize.mask.norms import TINY


def curvature(local: Local, gradient: FloatArray) -> FloatArray:
    """Return the matrix at the start of the variables, or for many of them its diagonal."""
    variables, norms = local.variables, local.norms
    # The drive's own curvature is that of the ridge.
    bends = np.maximum(local.of_norms * (norms.exponents - 1), 0)
    bends *= [name != "drive" for name in norms.names]
    own = variables.bends(local.of_weights, gradient)
    if not local.is_factored:
        return _diagonal(local, bends) + own
    is_active = (local.slopes > local.slope_range[0]) & (local.slopes < local.slope_range[1])
    to_penalties = (np.sqrt(local.penalties) * is_active)[:, None] * local.to_excesses
    gradients, factors = np.zeros((len(norms.names), len(variables))), []
    for k, name in enumerate(norms.names):
        if name == "top" or bends[k] or to_penalties[:, k].any():
            gradients[k], more = _of_norm(local, k, float(bends[k]))
            factors += more
    sampled = np.concatenate([local.cast(gradients[:0]), *factors])
    matrix, metric = (sampled.T @ sampled).astype(float), local.metric()
    ridge = tuning.RIDGE_SHARE * np.median(matrix.diagonal() / metric)
    ridge = tuning.LEAST_RIDGE + min(ridge, tuning.MOST_RIDGE)
    rounding = np.sqrt(sampled.size) * np.finfo(sampled.dtype).eps / 30
    matrix[np.diag_indices_from(matrix)] += own + ridge * metric + rounding * matrix.diagonal()
    gauge = tuning.GAUGE * variables.is_scale_free * gradients[[norms.names.index("top")]]
    factor = np.concatenate([to_penalties @ gradients, gauge, _of_contacts(local)])
    local.cost.work += tuning.curvature_work(*sampled.shape)
    return matrix + factor.T @ factor


def _of_norm(local: Local, k: int, bend: float) -> tuple[FloatArray, list[FloatArray]]:
    """Return the gradient of one norm's logarithm, and its factors F, from a draw of its rows."""
    norms, cost = local.norms, local.cost
    norm, exact = norms.norms[k], norms.shares(k)
    damped = exact + tuning.DAMPING * norms.shares(k, 2 / cost.sharpness)
    picked, shares = _drawn(damped, tuning.ROWS_TO_A_VARIABLE * len(local.variables) + 100)
    roots = np.sqrt(shares)
    change = _logarithmic(local, norm.rows[picked], roots)
    if norm.over is not None:
        change -= _logarithmic(local, norm.over[picked], roots)
    undamped = exact[picked] / damped[picked]
    gradient = (undamped * roots / (undamped @ shares)) @ change.real
    if not bend:
        return gradient, []
    factors = [bend**0.5 * (change.real - roots[:, None] * gradient)]
    if norm.over is None and norms.exponents[k] > 0 and np.iscomplexobj(change):
        # Only the beam and the weights are smoothed over less than the sidelobes are.
        turning = local.of_norms[k] * (1 if norm.width == 1 else tuning.CORE_TURNING)
        factors.append(float(turning) ** 0.5 * change.imag)
    return gradient, factors


def _of_contacts(local: Local) -> FloatArray:
    """Return the factor of the penalty on elements that touch each other or the outline."""
    variables = local.variables
    if local.room is None:
        return np.zeros((0, len(variables)))
    normals = local.room.contacts(local.design.sites.points[variables.moving], 3 * local.clearance)
    rows = (normals @ variables.headings.T).reshape(-1, len(variables) - variables.first_move)
    return np.pad(np.sqrt(local.hardness) * rows, [(0, 0), (variables.first_move, 0)])


def _diagonal(local: Local, bends: FloatArray) -> FloatArray:
    """Each weight adds a field of about its own size to every sample, and only its own size."""
    along, first = local.variables.along, len(local.mask)
    of_channels = np.abs(local.norms.slopes(bends))
    diagonal = local.metric() * (tuning.LEAST_RIDGE + local.drive * of_channels[:first].sum() / 2)
    diagonal[: len(along)] += of_channels[first + along]
    return diagonal


def _logarithmic(local: Local, channels: IntArray, factors: FloatArray) -> Numbers:
    """Return the derivatives of these channels' complex logarithms, each times its factor."""
    variables, mask, weights = local.variables, local.mask, local.design.weights
    is_sample, sides = channels[0] < len(mask), channels - len(mask) - len(weights)
    if is_sample:
        # A field may have several components.
        fields = local.field.reshape(-1, len(mask))[:, channels].conj()
        fields *= factors / local.sizes[channels] ** 2
        blocks = (
            local.cast(mask.operator.block(k * len(mask) + channels, variables.on)) * field
            for k, field in enumerate(fields[..., None])
        )
        rows = reduce(np.add, blocks)
    else:
        # The weights' channels come just before those of the side limits, and so count from −N.
        own = sides[:, None] == np.arange(-len(weights), 0)
        rows = local.cost.figures.sides[sides] if sides[0] >= 0 else own
        rows = local.cast(rows[:, variables.on] * (factors / (rows @ weights + TINY))[:, None])
    rows = rows.take(variables.column, axis=1) * local.cast(variables.derivatives)
    if local.room is not None:
        offsets = np.tile(local.offsets[:, channels].T, len(variables.moving)) if is_sample else 0
        rows[:, variables.first_move :] *= offsets
    return rows


def _drawn(shares: FloatArray, most: float) -> tuple[IntArray, FloatArray]:
    """Return about so many entries by systematic resampling, with shares that add up as all do."""
    if len(shares) <= most:
        picked = np.flatnonzero(shares > 0.01 / most)
        return picked, shares[picked]
    totals = shares.cumsum(dtype=float)
    step = float(totals[-1]) / most
    picked = np.unique(totals.searchsorted(np.arange(step / 2, totals[-1], step)))
    return picked, np.maximum(shares[picked], step)
