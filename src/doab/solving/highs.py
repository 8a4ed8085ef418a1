"""All use of HiGHS. Every programme here is maximised, and every solve heeds the clock that is running."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from doab.arrays import Floats, Indices
from doab.errors import SolverError
from doab.model.terms import Rows, Terms
from doab.solving.clock import Clock, StoppedError, is_strict, running_clock

TOLERANCE = 1e-10
"""The tightest that HiGHS allows. The model is scaled so that its numbers are near 1."""

SMALL = {"presolve": "off", "simplex_scale_strategy": 0}
"""Options for a small programme that is solved over and over from its last basis."""

REPEATED = SMALL | {"simplex_dual_edge_weight_strategy": 1}
"""The same for a larger one. Devex pricing takes a few more steps than steepest edge, but no time to set up."""

PLAIN_BRANCHING = {
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")},
    **dict.fromkeys(["mip_allow_restart", "mip_allow_cut_separation_at_nodes", "mip_detect_symmetry"], False),
    "mip_heuristic_effort": 0.0,
    "mip_pscost_minreliable": 0,
}
"""For a programme with dense rows and few integers, on which all else that HiGHS tries costs more than it saves."""

_GRACE, _GRACE_IF_NEEDED = 0.5, 20.0
"""Seconds that one call may take though the time is up: any call, and one whose optimum cannot be done without."""
_UNWATCHED_SIZE, _UNWATCHED_STEPS = 50_000, 5_000
"""Asking whether to stop at every step is slow, so a programme with so many coefficients first takes so many steps.

It is steps and not seconds, since a pause sways the simplex's path, and a busy machine must not change the plan."""
_CYCLING = 30
"""A simplex that takes so many steps for each row and column is going round in circles, and has failed."""

_COLUMN_WISE, _MAXIMISE, _NO_LIMIT = 1, -1, 2**31 - 1
Basis = Any
Statuses = NDArray[np.int8]
"""Where each column or row of a basis stands, in HiGHS's numbering."""
AT_LOWER, BASIC = np.int8(0), np.int8(1)
_BY_NUMBER = np.array([highspy.HighsBasisStatus(number) for number in range(5)], dtype=object)


class Outcome(Enum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    STOPPED = "stopped"
    FAILED = "failed"


_STATUS, _ERROR = highspy.HighsModelStatus, highspy.HighsStatus.kError.value
_OUTCOMES = {
    _STATUS.kOptimal: Outcome.OPTIMAL,
    _STATUS.kModelEmpty: Outcome.OPTIMAL,
    _STATUS.kInfeasible: Outcome.INFEASIBLE,
    _STATUS.kUnboundedOrInfeasible: Outcome.INFEASIBLE,
    _STATUS.kTimeLimit: Outcome.STOPPED,
    _STATUS.kInterrupt: Outcome.STOPPED,
}
"""Any other status is a failure, as a rule from rounding: no programme here is unbounded."""
_PAUSED = (_STATUS.kTimeLimit, _STATUS.kIterationLimit)


@contextmanager
def releasing_highs() -> Iterator[None]:
    """Leave HiGHS free for the caller's own use of it.

    A thread's first solve fixes how many threads HiGHS uses, and a later one that asks for another number
    fails. Doab never asks for a number, so it takes what it finds; this undoes the choice afterwards.
    """
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


class Solver:
    """One programme in HiGHS, which keeps its basis as bounds, gains and rows change."""

    def __init__(self, **options: Any) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._is_mixed_integer, self._limits = False, (np.inf, _NO_LIMIT)
        self._presolves = options.get("presolve") != "off"
        self._on_bounds: Callable[[float, float], None] | None = None
        tolerances = {"primal_feasibility_tolerance": TOLERANCE, "dual_feasibility_tolerance": TOLERANCE}
        self.set(**{"output_flag": False, "small_matrix_value": 1e-12, **tolerances, **options})

    def set(self, **options: Any) -> None:
        """An option that this version of HiGHS lacks is passed over: each only tunes its speed."""
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def load(
        self,
        gain: Floats,
        bounds: tuple[Floats, Floats],
        matrix: Any,
        row_bounds: tuple[Floats, Floats],
        integers: ArrayLike = (),
    ) -> None:
        """`matrix` is a dense array or a SciPy CSC array. The columns `integers` must be whole numbers."""
        starts, rows, values = (
            _packed(matrix.T) if isinstance(matrix, np.ndarray) else (matrix.indptr, matrix.indices, matrix.data)
        )
        integrality = np.zeros(len(gain), dtype=np.int32)
        integrality[np.asarray(integers, dtype=np.intp)] = 1
        self._is_mixed_integer = bool(np.size(integers))
        sizes = (len(gain), len(row_bounds[0]), len(values))
        status = self._highs.passModel(
            *sizes,
            _COLUMN_WISE,
            _MAXIMISE,
            0.0,
            gain,
            *bounds,
            *row_bounds,
            _int32(starts),
            _int32(rows),
            values,
            integrality,
        )
        _check(status)

    def add_rows(self, matrix: Floats, lower: Floats, upper: Floats) -> None:
        starts, columns, values = _packed(matrix)
        _check(self._highs.addRows(len(matrix), lower, upper, len(values), starts[:-1], columns, values))

    def add_terms(self, terms: Terms, lower: Floats, upper: Floats) -> None:
        """Rows from terms with no factors, of which no two are at the same place."""
        order = np.argsort(terms.rows, kind="stable")
        starts = _int32(np.searchsorted(terms.rows[order], np.arange(len(lower))))
        columns, values = _int32(terms.columns[order]), terms.values[order]
        _check(self._highs.addRows(len(lower), lower, upper, len(order), starts, columns, values))

    def add_sparse_rows(self, matrix: Any, lower: Floats, upper: Floats) -> None:
        """`matrix` is a SciPy CSR array."""
        starts, columns = _int32(matrix.indptr[:-1]), _int32(matrix.indices)
        _check(self._highs.addRows(len(lower), lower, upper, matrix.nnz, starts, columns, matrix.data))

    def add_sparse_columns(self, gain: Floats, lower: Floats, upper: Floats, matrix: Any) -> None:
        """`matrix` is a SciPy CSC array."""
        starts, rows = _int32(matrix.indptr[:-1]), _int32(matrix.indices)
        _check(self._highs.addCols(len(gain), gain, lower, upper, matrix.nnz, starts, rows, matrix.data))

    def add_constraints(self, rows: Rows) -> None:
        self.add_terms(rows.terms, np.where(rows.equal, rows.rhs, -np.inf), rows.rhs)

    def as_mixed_integer(self, integers: Indices) -> "Solver":
        """A copy, with HiGHS's own choice of methods, in which these columns must be whole numbers."""
        copy = Solver(primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)
        _check(copy._highs.passModel(self._highs.getLp()))
        _check(copy._highs.changeColsIntegrality(len(integers), _int32(integers), np.ones(len(integers), np.uint8)))
        copy._is_mixed_integer = bool(len(integers))
        copy.set(mip_rel_gap=1e-8, mip_abs_gap=1e-9, mip_feasibility_tolerance=1e-8)
        return copy

    def require_objective(self, least: float) -> None:
        self.add_rows(np.array([self._highs.getLp().col_cost_]), np.full(1, least), np.full(1, np.inf))

    def add_column(self, gain: float, entries: Floats) -> None:
        """A column that is at least 0."""
        _check(self._highs.addCol(gain, 0.0, np.inf, len(entries), np.arange(len(entries), dtype=np.int32), entries))

    def delete_rows(self, rows: Indices) -> None:
        _check(self._highs.deleteRows(len(rows), _int32(rows)))

    def set_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        _check(self._highs.changeColsBounds(len(columns), _int32(columns), lower, upper))

    def set_row_bounds(self, rows: Indices, lower: Floats, upper: Floats) -> None:
        _check(self._highs.changeRowsBounds(len(rows), _int32(rows), lower, upper))

    def set_gains(self, columns: Indices, gain: Floats) -> None:
        _check(self._highs.changeColsCost(len(columns), _int32(columns), gain))

    def start_from(self, basis: Basis) -> None:
        """A basis that HiGHS refuses costs only time, as it then starts from its own."""
        self._highs.setBasis(basis)

    def restart(self, basis: Basis) -> None:
        """Start from this basis with no memory of earlier solves, so that they cannot sway a tie."""
        self._highs.clearSolver()
        self._highs.setBasis(basis)

    def statuses(self) -> tuple[Statuses, Statuses]:
        basis = self._highs.getBasis()
        return np.fromiter(map(int, basis.col_status), np.int8), np.fromiter(map(int, basis.row_status), np.int8)

    def set_statuses(self, columns: Statuses, rows: Statuses) -> None:
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = _BY_NUMBER[columns].tolist(), _BY_NUMBER[rows].tolist()
        basis.valid, basis.alien = True, False
        self._highs.setBasis(basis)

    def forget_basis(self) -> None:
        self._highs.clearSolver()

    def suggest(self, columns: Indices, values: Floats) -> None:
        """Give a mixed-integer programme a first solution, or part of one."""
        self._highs.setSolution(len(columns), _int32(columns), values)

    def report_bounds(self, on_bounds: Callable[[float, float], None]) -> None:
        """Have a mixed-integer solve tell its best value and its bound as it goes."""
        self._on_bounds = on_bounds

    def run(self) -> Outcome:
        """Solve, until the running clock is up and this call has had a moment."""
        clock, grace = running_clock(), 0.0 if is_strict() else _GRACE
        if not (left := max(clock.left, grace)):
            return Outcome.STOPPED
        times_too_large = self._highs.getNumNz() // _UNWATCHED_SIZE
        # A pause would lose the work of a presolve.
        if not self._is_mixed_integer and not (times_too_large and self._presolves):
            outcome = self._run_for(min(left, _GRACE_IF_NEEDED), _UNWATCHED_STEPS // (1 + times_too_large))
            if outcome is Outcome.OPTIMAL or self._highs.getModelStatus() not in _PAUSED:
                return outcome
            if clock.is_up():
                return Outcome.STOPPED
        return self._run_watched(clock, grace)

    def solve(self) -> None:
        """Run a programme that is known to have an optimum. If rounding defeats it, start afresh with more slack.

        Raises StoppedError if the time runs out.
        """
        outcome = self._run_needed()
        if outcome is Outcome.OPTIMAL:
            return
        for tolerance in (TOLERANCE, 1e-9, 1e-7):
            if outcome is Outcome.STOPPED:
                break
            self._highs.clearSolver()
            self.set(
                primal_feasibility_tolerance=tolerance, dual_feasibility_tolerance=tolerance, simplex_scale_strategy=2
            )
            outcome = self._run_needed()
            self.set(primal_feasibility_tolerance=TOLERANCE, dual_feasibility_tolerance=TOLERANCE)
            if outcome is Outcome.OPTIMAL:
                return
        if outcome is Outcome.STOPPED:
            raise StoppedError
        if self._highs.getModelStatus() == _STATUS.kMemoryLimit:
            raise MemoryError
        raise SolverError(_failure(self._highs.modelStatusToString(self._highs.getModelStatus()).lower()))

    def least_of_the_best(self, cost: Floats, tie: float) -> Floats:
        """Of the optimal solutions, the one in which the first columns `cost` least. The programme is left as it was.

        They are those that keep every column and row in its place whose dual is more than a `tie` (complementary
        slackness).
        """
        highs, basis, (values, reduced, prices) = self._highs, self.basis(), self.solution()
        columns, rows = np.flatnonzero(np.abs(reduced) > tie), np.flatnonzero(np.abs(prices) > tie)
        every = np.arange(len(values))
        gain, lower, upper = highs.getCols(len(every), _int32(every))[2:5]
        row_bounds = [its[: len(rows)] for its in highs.getRows(len(rows), _int32(rows))[2:4]]
        used = self.row_values()[rows]
        self.set_bounds(columns, values[columns], values[columns])
        self.set_row_bounds(rows, used, used)
        self.set_gains(every, np.append(-cost, np.zeros(len(values) - len(cost))))
        least = self.values() if self.run() is Outcome.OPTIMAL else values
        self.set_bounds(columns, lower[columns], upper[columns])
        self.set_row_bounds(rows, *row_bounds)
        self.set_gains(every, gain[: len(every)])
        self.start_from(basis)
        return least[: len(cost)]

    def _run_needed(self) -> Outcome:
        if is_strict():
            return self.run()
        outcome = self._run_for(_GRACE_IF_NEEDED, self._most_steps())
        is_slow = outcome is Outcome.STOPPED and not running_clock().is_up()
        return self._run_watched(running_clock(), 0.0) if is_slow else outcome

    def _run_watched(self, clock: Clock, grace: float) -> Outcome:
        highs, grace_ends = self._highs, clock.seconds + grace

        def check(event: Any) -> None:
            if self._on_bounds:
                self._on_bounds(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
            event.interrupt(clock.is_up() and clock.seconds >= grace_ends)

        moments = [highs.cbMipInterrupt] if self._is_mixed_integer else [highs.cbSimplexInterrupt, highs.cbIpmInterrupt]
        for moment in moments:
            moment.subscribe(check)
        try:
            return self._run_for(max(clock.left, grace), self._most_steps())
        finally:
            for moment in moments:
                moment.unsubscribe(check)

    def _most_steps(self) -> int:
        steps = _UNWATCHED_STEPS + _CYCLING * (self._highs.getNumRow() + self._highs.getNumCol())
        return int(_NO_LIMIT if self._is_mixed_integer else min(steps, _NO_LIMIT))

    def _run_for(self, seconds: float, steps: int) -> Outcome:
        """The one call to HiGHS's `run`. For a linear programme it counts its time limit from its first solve."""
        highs = self._highs
        seconds += 0.0 if self._is_mixed_integer else highs.getRunTime()
        # Thousands of tiny solves in a row need not each set the same limits again.
        if steps != self._limits[1] or not abs(seconds - self._limits[0]) < _GRACE / 10:
            self._limits = seconds, steps
            self.set(time_limit=seconds, simplex_iteration_limit=steps)
        highs.run()
        return _OUTCOMES.get(highs.getModelStatus(), Outcome.FAILED)

    @property
    def objective(self) -> float:
        return float(self._highs.getObjectiveValue())

    @property
    def mip_bound(self) -> float:
        return float(self._highs.getInfo().mip_dual_bound)

    @property
    def has_solution(self) -> bool:
        return bool(self._highs.getInfo().primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible))

    @property
    def row_count(self) -> int:
        return int(self._highs.getNumRow())

    def row_values(self) -> Floats:
        return _floats(self._highs.getSolution().row_value)

    def values(self) -> Floats:
        return _floats(self._highs.getSolution().col_value)

    def solution(self) -> tuple[Floats, Floats, Floats]:
        """The columns' values, their reduced gains, and the gain from one more unit of each row's limit."""
        solution = self._highs.getSolution()
        return _floats(solution.col_value), _floats(solution.col_dual), _floats(solution.row_dual)

    def duals(self) -> tuple[Floats, Floats]:
        """The last two parts of the `solution`."""
        solution = self._highs.getSolution()
        return _floats(solution.col_dual), _floats(solution.row_dual)

    def basis(self) -> Basis:
        return self._highs.getBasis()

    def vertex(self) -> tuple[Basis, Any, list[float]]:
        """The basis; its variables, with row i as −1 − i; and the columns' values."""
        return self._highs.getBasis(), self.basic_variables(), self._highs.getSolution().col_value

    def basic_variables(self) -> Any:
        """The variables of the last solve's basis, with row i as −1 − i."""
        highs = self._highs
        # With no coefficients HiGHS factors nothing, and asking for its basic variables would crash it.
        return highs.getBasicVariables()[1] if highs.getNumNz() else -1 - np.arange(highs.getNumRow())

    def basic_values(self, rhs: Floats) -> Floats:
        """The values at which the `basic_variables` by themselves just fill these right-hand sides."""
        return np.asarray(self._highs.getBasisSolve(rhs)[1]) if self._highs.getNumNz() else rhs


def _check(status: Any) -> None:
    if status.value == _ERROR:
        raise SolverError(_failure("it refused the model"))


def _packed(matrix: Floats) -> tuple[Any, Any, Floats]:
    rows, columns = np.nonzero(matrix)
    return _int32(np.searchsorted(rows, np.arange(len(matrix) + 1))), _int32(columns), matrix[rows, columns]


def _floats(values: list[float]) -> Floats:
    return np.fromiter(values, float, len(values))


def _int32(indices: Any) -> Any:
    return np.asarray(indices, dtype=np.int32)


def _failure(what: str) -> str:
    return (
        f"The solver failed ({what}). The usual cause is amounts that differ by a factor of a billion or more: "
        "run `doab check` and look for a slip of units."
    )
