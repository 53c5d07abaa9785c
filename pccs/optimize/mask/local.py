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


class Local:
    """Calling it gives the cost and its gradient, and leaves these of that point:

    `design`, `field` and `sizes`; `slopes`, of each term in its excess; and the derivatives of the
    cost in the norms' logarithms, `of_norms`, and in the weights, `of_weights`.
    """

    def __init__(self, cost: Cost, design: Design) -> None:
        self.cost, self.mask, self.room = cost, cost.figures.mask, cost.problem.room
        self.variables = Variables(cost.problem, design)
        norms, sizes = cost.norms(design := self.variables.start)
        table = {
            column: figure
            for column, figure in cost.figures.table.items()
            if {figure.above, figure.below} <= {None, *norms}
        }
        self.terms = [t for t in cost.terms if t.limit.column in table and t.offset > -np.inf]
        figures = [table[term.limit.column] for term in self.terms]
        used = {"top", *(name for figure in figures for name in figure[:2])}
        self.norms = StackedNorms({n: norms[n] for n in norms if n in used}, cost.sharpness)
        self._to_figures = np.array(
            [
                [f.unit * ((n == f.above) - (n == f.below)) for n in self.norms.names]
                for f in figures
            ]
        )
        self._constants = np.array([figure.constant for figure in figures])
        # From the norms' logarithms to each term's excess.
        self.to_excesses = np.array([[term.rate] for term in self.terms]) * self._to_figures
        self.drive = self.mask.unknowns.counts @ np.abs(design.weights) ** 2
        self.level = cost.figures.lowest_level(norms, sizes)
        self.depth = self.level / norms["top"](sizes)
        if self.room is not None:
            # An overlap is about as stiff as the same move is for the sidelobes.
            power = self.drive / len(self.variables.moving)
            self.hardness = cost.sharpness * power * (K / 2 / self.level) ** 2
            self.clearance = tuning.CLEARANCE * self.room.spacing
            # How far each sample lies from the beam's centre, along each way of moving.
            self.offsets = (
                self.variables.headings @ (self.mask.directions.T - self.variables.center).T
            )

    def __call__(self, x: FloatArray) -> tuple[float, FloatArray]:
        variables, mask, figures = self.variables, self.mask, self.cost.figures
        self.design, along = variables(x)
        weights = self.design.weights
        mask.unknowns.place(self.design.sites, self.design.is_on)
        self.field = mask.operator.forward(weights)
        self.sizes = figures.sizes(weights, self.field)
        values = self._to_figures @ self.norms(self.sizes) + self._constants
        terms = zip(self.terms, values.tolist(), strict=True)
        costs, self.slopes = np.array([term(value) for term, value in terms]).T
        self.of_norms = self.slopes @ self.to_excesses
        of_samples, of_own, of_sides = np.split(
            self.norms.slopes(self.of_norms), [len(mask), len(mask) + len(weights)]
        )
        of_field = (self.field.reshape(-1, len(mask)) * of_samples).ravel()
        self.of_weights = mask.operator.adjoint(of_field) + of_own * weights
        if len(of_sides):
            sides = figures.sides
            self.of_weights = (
                self.of_weights + ((of_sides * (sides @ weights)).conj() @ sides).conj()
            )
        crowding, of_moves = self._of_moves(of_field)
        self.cost.work += tuning.evaluation_work(len(self.field), len(weights), bool(self.room))
        gradient = variables.gradient(self.design, along, self.of_weights), of_moves
        return float(costs.sum()) + crowding, np.concatenate(gradient)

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
        overlap, push = self.room.crowding(self.design.sites.points[on], self.clearance)
        of_crowding = self.hardness * push @ self.variables.headings.T
        return self.hardness * overlap, (of_pattern + of_crowding).ravel()
