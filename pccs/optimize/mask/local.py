"""The cost near one design, as a smooth function of its variables, with its gradient.

    variables → weights and sites → channels → norms → figures → terms

The gradient goes back along the same chain, through the pattern's adjoint.
"""

import numpy as np

from pccs.conventions import FloatArray, K, Numbers
from pccs.optimize.mask import tuning
from pccs.optimize.mask.cost import Cost
from pccs.optimize.mask.norms import StackedNorms
from pccs.optimize.mask.variables import Design, Variables
from pccs.radiation.operators.base import in_single_precision


class Local:
    """Calling it gives the cost and its gradient, and leaves these of that point:

    `design`, `field` and `sizes`; `slopes`, of each term in its excess; and the derivatives of the
    cost in the norms' logarithms, `of_norms`, and in the weights, `of_weights`.
    """

    def __init__(self, cost: Cost, design: Design) -> None:
        self.cost, self.mask, self.room = cost, cost.figures.mask, cost.problem.room
        self.variables = variables = Variables(cost.problem, design)
        # A diagonal serves worst where weights and moves must change together, so they count apart.
        moves = len(variables) - variables.first_move
        self.is_factored = max(variables.first_move, moves) <= cost.most_factored
        norms, sizes = cost.norms(design := variables.start)
        self.level = cost.figures.lowest_level(norms, sizes)
        self.is_single = self.level > tuning.SINGLE_PRECISION_DEPTH * norms["top"](sizes)
        table = cost.figures.available(norms)
        self.terms = [t for t in cost.terms if t.limit.column in table and t.offset > -np.inf]
        pairs = [(term, table[term.limit.column]) for term in self.terms]
        used = {"top", *(name for _, figure in pairs for name in figure[:2] if name)}
        real = np.float32 if self.is_single else np.float64
        self.norms = StackedNorms({name: norms[name] for name in used}, cost.sharpness, real)
        # Each term's excess is linear in the norms' logarithms.
        self.to_excesses = np.array(
            [
                [term.rate * f.unit * ((n == f.above) - (n == f.below)) for n in self.norms.names]
                for term, f in pairs
            ]
        )
        self._constants, self._multipliers, self.penalties, *self.slope_range = np.array(
            [(t.excess(figure.constant), t.multiplier, t.penalty, *t.slopes) for t, figure in pairs]
        ).T
        self.drive = self.mask.unknowns.counts @ np.abs(design.weights) ** 2
        if self.room is not None:
            # An overlap is about as stiff as the same move is for the sidelobes.
            power = self.drive / len(self.variables.moving)
            self.hardness = cost.sharpness * power * (K / 2 / self.level) ** 2
            self.clearance = tuning.CLEARANCE * self.room.spacing
            # How far each sample lies from the beam's centre, along each way of moving.
            offsets = self.mask.directions - self.variables.center[:, None]
            self.offsets = self.cast(self.variables.headings @ offsets)

    def cast(self, values: Numbers) -> Numbers:
        """Return values in the precision that the depth of the sidelobes needs."""
        return in_single_precision(values) if self.is_single else values

    def __call__(self, x: FloatArray) -> tuple[float, FloatArray]:
        variables, mask, sides = self.variables, self.mask, self.cost.figures.sides
        self.design, along = variables(x)
        weights, first, last = self.design.weights, len(mask), len(mask) + len(along)
        mask.unknowns.place(self.design.sites, self.design.is_on)
        self.field = self.cast(mask.operator.forward(self.cast(weights)))
        self.sizes = self.cost.figures.sizes(weights, self.field)
        excesses = self.to_excesses @ self.norms(self.sizes) + self._constants
        self.slopes = (self._multipliers + self.penalties * excesses).clip(*self.slope_range)
        value = self.slopes @ excesses - (self.slopes - self._multipliers) ** 2 @ (
            0.5 / self.penalties
        )
        self.of_norms = self.slopes @ self.to_excesses
        of_channels = self.norms.slopes(self.of_norms)
        of_field = (self.field.reshape(-1, first) * of_channels[:first]).ravel()
        self.of_weights = mask.operator.adjoint(of_field) + of_channels[first:last] * weights
        if len(sides):
            of_sides = of_channels[last:] * (sides @ weights)
            self.of_weights = self.of_weights + (of_sides.conj() @ sides).conj()
        crowding, of_moves = self._of_moves(of_field)
        self.cost.work += tuning.evaluation_work(len(self.field), len(weights), bool(self.room))
        gradient = variables.gradient(self.design, along, self.of_weights), of_moves
        return float(value) + crowding, np.concatenate(gradient)

    def metric(self) -> FloatArray:
        """Return how far a unit of each variable goes: its squared share of the weights' norm."""
        variables, counts = self.variables, self.mask.unknowns.counts
        power = np.abs(variables.start.weights[variables.owner[variables.first_move :]]) ** 2
        moves = (K / 2) ** 2 * (power + self.drive / max(len(variables.moving), 1)) / 2
        return np.r_[counts[variables.owner[: variables.first_move]], moves] / self.drive

    def _of_moves(self, of_field: Numbers) -> tuple[float, FloatArray]:
        """Return the penalty on elements that crowd, and the cost's gradient in the moves."""
        if self.room is None:
            return 0.0, np.zeros(0)
        on, weights = self.variables.moving, self.design.weights
        adjoints = [self.mask.operator.adjoint(offset * of_field) for offset in self.offsets]
        of_pattern = K * (weights.conj() * adjoints).imag.T[on]
        if not self.hardness:
            return 0.0, of_pattern.ravel()
        overlap, push = self.room.crowding(self.design.sites.points[on], self.clearance)
        of_crowding = self.hardness * push @ self.variables.headings.T
        return self.hardness * overlap, (of_pattern + of_crowding).ravel()
