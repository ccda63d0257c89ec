"""Works out a sweep's rows, and the distinct runs behind them, before anything runs."""

import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby
from typing import Any

from pvmprt import __version__
from pvmprt.case import Case
from pvmprt.controllers import ControllerSpec
from pvmprt.controllers.loading import by_value
from pvmprt.errors import BuildError, PvmprtError, ScenarioError, SimulationError, UnknownNameError
from pvmprt.fingerprint import edition, fingerprint
from pvmprt.master.fmu import Fmu
from pvmprt.master.job import Job
from pvmprt.master.plants import Plants
from pvmprt.master.pool import Failure
from pvmprt.master.study import (
    ControllerSource,
    ScenarioSource,
    check_settings,
    load_study,
    resolve_all,
)
from pvmprt.scenario import Scenario, prepare
from pvmprt.scenario.faults import Origin
from pvmprt.scenario.loading import load_as
from pvmprt.scenario.schema import PAPER_METHODS
from pvmprt.scenario.validation import chosen_cases
from pvmprt.sweeps.grid import Grid, Point

MAX_ROWS = 50_000


@dataclass(frozen=True, slots=True)
class Row:
    """A controller on a case, at a point of the grid."""

    point: Point
    case: str
    controller: str
    run: str | Failure  # the digest of its run, or why it can have none


class Plan:
    """A sweep's rows. It holds one case's data at a time, and prepares it again to run it."""

    def __init__(
        self,
        scenario: ScenarioSource,
        grid: Grid,
        controllers: Sequence[ControllerSource] | None,
        overrides: Mapping[str, Any] | None,
        kind: type[Scenario] = Scenario,
    ) -> None:
        with suppress(ScenarioError):  # some are valid only with their overrides
            scenario = load_as(kind, scenario, None)  # so that the file may be edited meanwhile
        self._source, self._controllers, self._kind = scenario, controllers, kind
        self.grid = grid
        self.overrides = {k: v for k, v in (overrides or {}).items() if k not in grid.values}
        self.scenario = self._first_valid()
        self._cases = _case_names(self.scenario)
        with suppress(ScenarioError):
            self.scenario = load_study(scenario, controllers, self.overrides, kind)
        self.specs = resolve_all(self.scenario.controllers if controllers is None else controllers)
        _check_controller_keys(grid.values, self.specs)
        if (rows := len(grid.points) * len(self._cases) * len(self.specs)) > MAX_ROWS:
            raise ScenarioError(
                f"The sweep has {rows:,} rows (points x cases x controllers), and the limit is "
                f"{MAX_ROWS:,}. Vary fewer values, or split the sweep."
            )
        self.rows: list[Row] = []
        self.records: dict[str, int] = {}  # the length of each distinct run, by its digest
        self.data: dict[tuple[tuple[str, str], ...], None] = {}  # the files' sources, in order
        self.warnings: dict[str, None] = {}
        self._obstacles = {spec.name: spec.obstacle() for spec in self.specs}
        self._this_sweep = secrets.token_hex()

    def work_out(self, plants: Plants, advance: Callable[[int], None]) -> None:
        """Fill in the rows. Raises ScenarioError for a mistyped name, or if nothing can run."""
        for point in self.grid.points:
            try:
                study = self._load(point)
            except PvmprtError as error:
                chosen = self.grid.row(point).get("case")
                for name in self._cases if chosen is None else [str(chosen)]:
                    self._add_failed(point, name, error)
            else:
                for name in _case_names(study):
                    self._add_case(point, study, name, plants)
            advance(1)
        if not self.records:
            first = self.rows[0]
            assert isinstance(first.run, Failure)
            raise self._hopeless(first.point, first.run)
        self.warnings |= dict.fromkeys(f"{key} changes no run" for key in self._idle_keys())

    def jobs(self, wanted: Iterable[str], plants: Plants) -> Iterator[tuple[str, Job | Failure]]:
        """Yield each of these runs once, with its digest."""
        left, specs = set(wanted), {spec.name: spec for spec in self.specs}
        for (point, name), group in groupby(self.rows, lambda row: (row.point, row.case)):
            runs = {str(row.run): specs[row.controller] for row in group if row.run in left}
            if not runs:
                continue
            left -= runs.keys()
            try:
                case = _prepare(self._load(point), name, plants)
                fmu = plants(case.structure)
                digests = self._digests(case, list(runs.values()), fmu)
                if digests != list(runs):
                    raise ScenarioError("Its scenario or data changed while the sweep ran.")
            except PvmprtError as error:
                yield from ((digest, Failure(str(error))) for digest in runs)
            else:
                yield from ((digest, Job(fmu, case, spec)) for digest, spec in runs.items())

    def _digests(self, case: Case, specs: Sequence[ControllerSpec], fmu: Fmu) -> list[str]:
        """Return, for each controller, a digest of all that decides the metrics of its run."""
        bare = replace(case, name="", controller_settings={}, sources=(), warnings=())
        shared = (master_digest(), fmu.sha256, fingerprint(bare))
        digests = []
        for spec in specs:
            settings = dict(case.controller_settings.get(spec.name, {}))
            parts = [shared, spec.name, spec.fingerprint, settings]
            if obstacle := self._obstacles[spec.name] or by_value.obstacle(settings):
                parts.append(self._this_sweep)
                self.warnings[f"no run of {spec.name} is reused: {obstacle}"] = None
            digests.append(fingerprint(parts))
        return digests

    def _load(self, point: Point) -> Scenario:
        overrides = self.overrides | self.grid.overrides(point)
        return load_study(self._source, self._controllers, overrides, self._kind)

    def _first_valid(self) -> Scenario:
        failure = None
        for point in self.grid.points:
            try:
                return self._load(point)
            except PvmprtError as error:
                latest = _failure(error)
                failure = failure or latest
        assert failure
        raise self._hopeless(self.grid.points[0], failure)

    def _hopeless(self, point: Point, failure: Failure) -> ScenarioError:
        place = self.grid.describe(point)
        return ScenarioError(f"No point of the grid can run. At {place}: {failure.message}")

    def _add_case(self, point: Point, study: Scenario, name: str, plants: Plants) -> None:
        try:
            case = _prepare(study, name, plants)
            check_settings([case], self.specs)
        except PvmprtError as error:
            self._add_failed(point, name, error)
            return
        fmu = plants(case.structure)
        self.warnings |= dict.fromkeys(case.warnings)
        self.data |= {tuple(source.items()): None for source in case.sources if "sha256" in source}
        for spec, digest in zip(self.specs, self._digests(case, self.specs, fmu), strict=True):
            run: str | Failure = digest
            try:
                if digest not in self.records:
                    Job(fmu, case, spec).check()
                    self.records[digest] = case.rows
            except PvmprtError as error:
                run = Failure(str(error)) if isinstance(error, SimulationError) else _failure(error)
            self.rows.append(Row(point, name, spec.name, run))

    def _add_failed(self, point: Point, case: str, error: PvmprtError) -> None:
        failure = _failure(error)
        self.rows += [Row(point, case, spec.name, failure) for spec in self.specs]

    def _idle_keys(self) -> Iterator[str]:
        """Yield the keys whose values all lead to the same runs."""
        runs = {
            point: [row.run for row in rows]
            for point, rows in groupby(self.rows, lambda row: row.point)
        }
        for n, (key, values) in enumerate(self.grid.values.items()):
            if values[1:] and all(runs[at] == runs[*at[:n], 0, *at[n + 1 :]] for at in runs):
                yield key


@cache
def master_digest() -> str:
    """Return a digest of the package's version and sources, and of the master as it is loaded."""
    return fingerprint((__version__, edition(), Job))


def _case_names(study: Scenario) -> list[str]:
    return [settings.name for settings in chosen_cases(study, Origin(study.name))]


def _prepare(study: Scenario, name: str, plants: Plants) -> Case:
    """Prepare a case alone, so that a fault in another one does not stop it."""
    return prepare(study.model_copy(update={"case": [name]}), plants)[0]


def _failure(error: PvmprtError) -> Failure:
    """Return the failure of a row, or raise if the fault is the whole sweep's."""
    if isinstance(error, UnknownNameError | BuildError | SimulationError):
        raise error
    return Failure(str(error))


def _check_controller_keys(keys: Iterable[str], specs: Sequence[ControllerSpec]) -> None:
    names = [spec.name for spec in specs]
    tables = {*names, *(["paper"] if set(names) & set(PAPER_METHODS) else [])}
    for key in keys:
        table, *rest = (part.strip(' "') for part in key.split("."))
        if table == "controller" and rest and rest[0] not in tables:
            raise ScenarioError(
                f"{key}: the sweep runs no controller {rest[0]}. It runs {', '.join(names)}"
            )
