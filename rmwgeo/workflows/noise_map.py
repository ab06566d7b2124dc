"""An EU noise map: a run by the directive's rules, with its tables, its QGIS project and its report."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import Field

from .._errors import InputError
from .._progress import step
from ..analysis.eu_tables import NoiseMap, as_reported, noise_map_of
from ..analysis.side_by_side import UNEDITED
from ..language import Message
from ..law.eu_exposure import HEIGHT, WIDEST_SPACING
from ..model.census import report_idle_edits, take_census
from ..model.checking import Checked
from ..model.map_districts import check_districts
from ..model.model import Model
from ..model.road_groups import keep_links_apart
from ..model.settings import changed
from ..model.strict import Strict, validated
from ..reading.input_files import read_layer
from ..running.plan import Plan, plans_for
from ..running.results import Results
from ..running.tiled_run import Case
from ..writing.captions import language_of
from ..writing.eu_project import noise_map_styles, write_noise_map_project
from ..writing.record import run_tags, write_json
from ..writing.spreadsheets import csv_text
from .check import check_variants, require_valid
from .run import RunKind, in_memory, into_folder

HEALTH_FORMAT = 1
_METHOD = "cnossos"


class Population(Strict):
    """What the model does not tell of the people."""

    household: float | None = Field(default=None, ge=1, le=20)
    floor_area: float | None = Field(default=None, ge=5, le=500)
    incidence: float | None = Field(default=None, ge=0)


def _by_the_directive(model: Model) -> Model:
    """The model with the settings that annex II fixes. Those that the user had set otherwise are reported."""
    settings, problems = model.settings, model._origin.problems.copy()
    fixed = {"method": _METHOD, "facades": True, "heights": (HEIGHT,), "grid_height": HEIGHT}
    fixed |= {"spacing": min(settings.spacing, WIDEST_SPACING), "contours_of": ()}
    if names := [
        name for name in fixed if name in settings.model_fields_set and getattr(settings, name) != fixed[name]
    ]:
        message = Message("eu_map.fixed-settings", names=names, height=HEIGHT, spacing=WIDEST_SPACING)
        problems.add("warning", "fixed-setting", "", message)
    return replace(model, settings=changed(settings, fixed), _origin=replace(model._origin, problems=problems))


def _report_area(plan: Plan) -> None:
    problems, km2 = plan.checked.problems, plan.area.area / 1e6
    if plan.grid and plan.checked.area is None:
        problems.add("warning", "mapped-area", "grid", Message("eu_map.default-area", km2=km2))
    elif plan.grid:
        problems.add("assumption", "mapped-area", "grid", Message("eu_map.mapped-area", km2=km2))


class NoiseMapRun(RunKind):
    """A model and its variants, checked and with their people counted, ready to be mapped."""

    keeps_groups = False  # by link they would take gigabytes, and no Dutch law is tested on this method

    def __init__(self, model: Model, population: Mapping[str, Any], districts: Any, variants: Any) -> None:
        self.population = validated(Population, population, "eu-map")
        if (self.population.incidence or 0) > 1:
            raise InputError(Message("eu_map.incidence"))
        self.checked = require_valid(_by_the_directive(model))
        if isinstance(districts, str | PathLike):
            self.inputs, districts = [Path(districts)], read_layer(Path(districts), "districts")[0]
        self.districts = check_districts(districts, self.checked)
        self.variants = check_variants(self.checked, variants)
        models, people = [self.checked, *self.variants.values()], self.population
        censuses = [take_census(own, people.household, people.floor_area) for own in models]
        for own in self.variants.values():
            report_idle_edits(own, self.checked)
        self._plans = plans_for(models, censuses)
        for plan, census in zip(self._plans, censuses, strict=True):
            keep_links_apart(plan.checked.roads)
            _report_area(plan)
            if (left_out := census.counted & ~plan.chosen).any():
                message = Message(
                    "eu_map.left-out", count=int(left_out.sum()), residents=census.residents[left_out].sum()
                )
                plan.checked.layers["buildings"].remark("assumption", "left-out", message)
        self._maps: list[NoiseMap] = []

    def in_memory(self) -> NoiseMap:
        in_memory([plan.checked for plan in self._plans], self)
        return self._whole()

    def into_folder(self, out: Path) -> NoiseMap:
        into_folder(self.checked, out, self.variants, self)
        return self._whole()

    def _whole(self) -> NoiseMap:
        return replace(self._maps[0], variants=dict(zip(self.variants, self._maps[1:], strict=True)))

    def plans(self, models: Sequence[Checked]) -> list[Plan]:
        return self._plans

    def contour_layers(self, layer: str, columns: dict[str, Any]) -> dict[str, dict[str, Any]]:
        from ..analysis.contours import directive_bands  # its libraries are slow to import

        return {layer: columns, "eu_contours": directive_bands(columns)}

    def after_tracing(self, cases: Sequence[Case]) -> None:
        from ..analysis.exposed_area import area_in_bands, fill_buildings

        step(Message("eu_map.counting"))
        self._maps = []
        for run, layers, _ in cases:
            if layers.cells:
                fill_buildings(layers.cells, run.plan)
            found = noise_map_of(
                layers, self.districts, area_in_bands(layers.cells, self.districts), self.population.incidence
            )
            layers.emit("where_to_act", found.links)
            if len(found.districts):
                layers.emit("districts", found.districts)
            self._maps.append(found)

    def styles(self, language: str) -> dict[str, str]:
        return noise_map_styles(self._maps[0], language)

    def write(self, stagings: Sequence[Path], results: Sequence[Results]) -> None:
        from ..report.eu_report import noise_map_report
        from ..report.html_document import as_html
        from ..report.word_document import as_docx

        step(Message("eu_map.writing"))
        maps = [self._whole(), *self._maps[1:]]
        for staging, run, own, plan in zip(stagings, results, maps, self._plans, strict=True):
            _write_tables(staging, own)
            about = {"format": HEALTH_FORMAT, "method": run_tags(plan.checked.settings)["method"]}
            write_json(staging / "health.json", about | dict(own.health) | self.population.model_dump())
            write_noise_map_project(staging / "eu-map.qgz", run, own, maps[0], plan.area.bounds)
            report = [noise_map_report(staging, run, own, maps[0], language_of(run.info))]
            (staging / "eu-report.html").write_bytes(as_html(report))
            (staging / "eu-report.docx").write_bytes(as_docx(report))


def _write_tables(staging: Path, noise_map: NoiseMap) -> None:
    tables = {"eu-exposure": noise_map.exposure, "eu-districts": noise_map.district_exposure}
    tables = {name: table for name, table in tables.items() if len(table)}
    tables |= {f"{name}-rounded": as_reported(table) for name, table in tables.items()}
    if noise_map.variants:
        tables["eu-variants"] = noise_map.side_by_side().replace({"variant": {"": UNEDITED}}).round(6)
    for name, table in tables.items():
        (staging / f"{name}.csv").write_text(csv_text(table), "utf-8-sig")
