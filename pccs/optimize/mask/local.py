"""The cost near one design, as a smooth function of its variables, with gradient and curvature.

With l_i the logarithm of its entries, a norm is L = ln Σ exp(e l_i) / e. Its shares are
π = softmax(e l). If a change of the variables changes the complex logarithm of entry i by
r_i + j t_i, then to second order L changes by

    Σ π r + ½ ((e − 1) Var_π(r) + Σ π t² − (Σ π r)²).

The curvature keeps those parts of this that raise the cost, so that it is never negative.
"""

from itertools import accumulate

import numpy as np

from pccs.conventions import FloatArray, IntArray, K, Numbers
from pccs.optimize.mask import tuning
from pccs.optimize.mask.cost import Cost
from pccs.optimize.mask.figures import RANGE
from pccs.optimize.mask.variables import Design, Variables


class Local:
    """Calling it gives the cost and its gradient. The other methods are of the last such point."""

    def __init__(self, cost: Cost, design: Design, *, is_ranged: bool = True) -> None:
        """Unless `is_ranged`, weights may fade whatever the dynamic range."""
        self._cost, self._figures, self._mask = cost, cost.figures, cost.figures.mask
        self.variables, self._room = Variables(cost.problem, design), cost.problem.room
        norms, sizes = cost.norms(design)
        table = {
            column: figure
            for column, figure in self._figures.table.items()
            if {figure.above, figure.below} <= {None, *norms} and (is_ranged or column != RANGE)
        }
        self._terms = [t for t in cost.terms if t.limit.column in table and t.offset > -np.inf]
        figures = [table[term.limit.column] for term in self._terms]
        used = {"top", *(name for figure in figures for name in figure[:2])}
        # The norms of ratios go last.
        self._names = sorted(used & set(norms), key=lambda name: (norms[name].over is not None, name))
        self._norms = [norms[name] for name in self._names]
        # From the norms' logarithms to each term's figure.
        self._to_figures = np.array(
            [[f.unit * ((n == f.above) - (n == f.below)) for n in self._names] for f in figures]
        )
        self._constants = np.array([figure.constant for figure in figures])
        self._rates = np.array([term.rate for term in self._terms])
        self._lengths = [len(norm.rows) for norm in self._norms]
        self._starts = [0, *accumulate(self._lengths)][:-1]
        self._rows = np.concatenate([norm.rows for norm in self._norms])
        self._over = np.concatenate([[], *(n.over for n in self._norms if n.over is not None)]).astype(int)
        self._ratios = slice(len(self._rows) - len(self._over), None)
        self._scales = np.concatenate([np.broadcast_to(n.scale, len(n.rows)) for n in self._norms])
        self._exponents = np.array([norm.exponent(cost.sharpness) for norm in self._norms])
        self._each_exponent = self._exponents.repeat(self._lengths)
        self._drive = self._mask.unknowns.counts @ np.abs(design.weights) ** 2
        quiet = [norm(sizes) for name, norm in norms.items() if name.startswith(("lobes", "keep_out", "null"))]
        level = min(quiet, default=norms["top"](sizes))
        # Single precision is twice as quick, and serves unless the levels lie very far apart.
        is_shallow = level > tuning.SINGLE_PRECISION_ABOVE * norms["top"](sizes)
        self._real, self._complex = (np.float32, np.complex64) if is_shallow else (np.float64, np.complex128)
        if self._room is not None:
            # An overlap is about as stiff as the same move is for the sidelobes.
            stiffness = self._drive / len(self.variables.moving) * (K / 2 / level) ** 2
            self._hardness = tuning.HARDNESS * cost.sharpness * stiffness
            self._offsets = self.variables.headings @ (self._mask.directions.T - self.variables.center).T

    def __call__(self, x: FloatArray) -> tuple[float, FloatArray]:
        variables, mask = self.variables, self._mask
        design, along = variables(x)
        self.design, weights = design, design.weights
        if self._room is not None:
            mask.unknowns.place(design.sites, design.is_on)
        self._field = field = mask.operator.forward(weights)
        self._sizes = sizes = self._figures.sizes(weights, field)
        entries = self._scales * sizes[self._rows]
        entries[self._ratios] /= sizes[self._over]
        powers = self._each_exponent * np.log(entries)
        tops = np.maximum.reduceat(powers, self._starts)
        # Below e^−40 an entry counts for nothing, and its exponential would be slow.
        self._below_top = powers - tops.repeat(self._lengths)
        self._powers = powers = np.exp(np.maximum(self._below_top, -40))
        self._sums = np.add.reduceat(powers, self._starts)
        figures = self._to_figures @ ((tops + np.log(self._sums)) / self._exponents) + self._constants
        costs, self._slopes = np.array([t(f) for t, f in zip(self._terms, figures.tolist(), strict=True)]).T
        self._of_norms = (self._slopes * self._rates) @ self._to_figures
        of_entries = powers * (self._of_norms / self._sums).repeat(self._lengths)
        pull = np.bincount(self._rows, of_entries, len(sizes))
        np.subtract.at(pull, self._over, of_entries[self._ratios])
        pull /= sizes**2
        of_field = (field.reshape(-1, len(mask)) * pull[: len(mask)]).ravel()
        of_own, of_sides = np.split(pull[len(mask) :], [len(weights)])
        self.of_weights = mask.operator.adjoint(of_field) + of_own * weights
        if len(of_sides):
            sides = self._figures.sides
            self.of_weights = self.of_weights + ((of_sides * (sides @ weights)).conj() @ sides).conj()
        turned = self.of_weights * along.conj()
        total, parts = float(costs.sum()), [turned.real[variables.along], turned.imag[variables.across]]
        if self._room is not None:
            on = variables.moving
            slopes = [(weights.conj() * mask.operator.adjoint(o * of_field)).imag[on] for o in self._offsets]
            overlap, push = self._room.crowding(design.sites.points[on], self._clearance)
            total += self._hardness * overlap
            parts.append((K * np.column_stack(slopes) + self._hardness * push @ variables.headings.T).ravel())
        self._cost.work += tuning.evaluation_work(len(field), len(weights), self._room is not None)
        return total, np.concatenate(parts)

    @property
    def slopes(self) -> dict[str, float]:
        """The slope of each term in its excess."""
        return dict(zip((t.limit.column for t in self._terms), self._slopes.tolist(), strict=True))

    def adapt(self, was_too_long: bool) -> None:
        """Levenberg and Marquardt's rule: damp more after a Newton step that went too far."""
        self._cost.damping = float(np.clip(self._cost.damping * tuning.DAMPING_STEPS[was_too_long], *tuning.DAMPINGS))

    def metric(self) -> FloatArray:
        """Return how far a unit of each variable goes: its squared share of the weights' norm."""
        variables, counts = self.variables, self._mask.unknowns.counts
        power = np.abs(variables.start.weights[variables.owner[variables.first_move :]]) ** 2
        moves = (K / 2) ** 2 * (power + self._drive / max(len(variables.moving), 1)) / 2
        return np.r_[counts[variables.owner[: variables.first_move]], moves] / self._drive

    def curvature(self) -> FloatArray:
        """Return the Gauss-Newton matrix, at the start of the variables.

        For many variables it is the diagonal alone.
        """
        variables, shares = self.variables, self._powers / self._sums.repeat(self._lengths)
        bends = np.maximum(self._of_norms * (self._exponents - 1), 0)
        # The drive's own curvature is that of the damping.
        bends *= [name != "drive" for name in self._names]
        if len(variables) > tuning.MOST_FACTORED:
            return self._diagonal(shares * bends.repeat(self._lengths))
        is_active = (self._slopes > 0) & (self._slopes < [t.steepest for t in self._terms])
        penalties = np.sqrt([term.penalty for term in self._terms]) * self._rates * is_active
        to_excesses = penalties[:, None] * self._to_figures
        means, factors = np.zeros((len(self._names), len(variables))), []
        for k, (name, norm) in enumerate(zip(self._names, self._norms, strict=True)):
            if name != "top" and not bends[k] and not to_excesses[:, k].any():
                continue
            part = slice(self._starts[k], self._starts[k] + self._lengths[k])
            wider = np.exp(self._below_top[part] * (tuning.WIDER / self._cost.sharpness))
            share = shares[part] + self._cost.damping * wider / wider.sum()
            exact = shares[part] / share
            picked, share = _resampled(share, tuning.ROWS_TO_A_VARIABLE * len(variables) + 100)
            roots = np.sqrt(share)
            change = self._logarithmic(norm.rows[picked], roots)
            if norm.over is not None:
                change -= self._logarithmic(norm.over[picked], roots)
            roots = roots.astype(self._real)
            exact = (exact[picked] * roots / (exact[picked] @ share)).astype(self._real)
            means[k] = mean = exact @ change.real
            if bends[k]:
                factors.append(self._real(np.sqrt(bends[k])) * (change.real - np.outer(roots, mean)))
                if norm.over is None and self._exponents[k] > 0 and np.iscomplexobj(change):
                    turning = self._of_norms[k] * (1 if norm.width == 1 else tuning.CORE_TURNING)
                    factors.append(self._real(np.sqrt(turning)) * change.imag)
        sampled = np.concatenate([means[:0], *factors], dtype=self._real)
        matrix = (sampled.T @ sampled).astype(float)
        rounding = np.sqrt(len(sampled) * len(variables)) * np.finfo(self._real).eps / 30
        factors, metric = [to_excesses @ means], self.metric()
        damping = tuning.DAMPING + min(tuning.ISO * self._cost.damping * np.median(matrix.diagonal() / metric), tuning.MOST_ISO)
        if variables.start.is_free[0][variables.start.is_on].all():
            # No figure depends on the scale of the weights, so it is held.
            factors.append(tuning.GAUGE * means[[self._names.index("top")]])
        if self._room is not None:
            normals = self._room.contacts(self.design.sites.points[variables.moving], 3 * self._clearance)
            normals = (normals.reshape(-1, 2) @ variables.headings.T).reshape(len(normals), len(variables) - variables.first_move)
            factors.append(np.pad(np.sqrt(self._hardness) * normals, [(0, 0), (variables.first_move, 0)]))
        matrix[np.diag_indices_from(matrix)] += damping * metric + rounding * matrix.diagonal()
        factor = np.concatenate(factors)
        matrix += factor.T @ factor
        self._cost.work += tuning.curvature_work(*sampled.shape)
        return matrix

    @property
    def _clearance(self) -> float:
        return tuning.CLEARANCE * self._room.spacing if self._room else 0.0

    def _diagonal(self, bends: FloatArray) -> FloatArray:
        """Each weight adds a field of about its own size to every sample, and only its own size."""
        variables, first = self.variables, len(self._mask)
        bends = np.bincount(self._rows, bends, len(self._sizes)) / self._sizes**2
        diagonal = self.metric() * (tuning.DAMPING + self._drive * bends[:first].sum() / 2)
        diagonal[: len(variables.along)] += bends[first + variables.along]
        return diagonal

    def _logarithmic(self, channels: IntArray, factors: FloatArray) -> Numbers:
        """Return the derivatives of these channels' complex logarithms, each times its factor."""
        variables, mask, weights = self.variables, self._mask, self.design.weights
        on, is_sample = variables.on, channels[0] < len(mask)
        if is_sample:
            fields = self._field.reshape(-1, len(mask))[:, channels].conj()
            fields *= factors / self._sizes[channels] ** 2
            order = np.argsort(channels, kind="stable")
            rows = sum(mask.operator.block(k * len(mask) + channels[order], on) * each[order, None] for k, each in enumerate(fields))
            rows = rows if (np.diff(order) > 0).all() else rows[np.argsort(order)]
        else:
            sides = channels - len(mask) - len(weights)
            rows = self._figures.sides[sides] if sides[0] >= 0 else sides[:, None] == np.arange(-len(weights), 0)
            rows = rows[:, on] * (factors / (rows @ weights + 1e-100))[:, None]
        rows = rows.astype(self._complex if np.iscomplexobj(rows) else self._real, copy=False)
        derivatives = variables.derivatives
        rows = rows.take(variables.column, axis=1) * derivatives.astype(self._complex if np.iscomplexobj(derivatives) else self._real)
        if self._room is not None:
            offsets = self._offsets[:, channels].T if is_sample else np.zeros((1, len(self._offsets)))
            rows[:, variables.first_move :] *= np.tile(offsets, len(variables.moving))
        return rows


def _resampled(shares: FloatArray, most: int) -> tuple[IntArray, FloatArray]:
    """Return about so many entries, evenly spread by share, and shares that add up as all do."""
    if len(shares) <= most:
        picked = np.flatnonzero(shares > 0.01 / most)
        return picked, shares[picked]
    most = int(most / shares.sum())
    picked = np.flatnonzero(np.diff(np.floor(most * np.cumsum(shares) + 0.5), prepend=0))
    return picked, np.maximum(shares[picked], 1 / most)
