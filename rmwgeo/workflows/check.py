"""Opening a model and checking it, which every command that takes a model starts with."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, suggestion
from .._progress import step
from ..language import Message
from ..model.checking import Checked, check_model
from ..model.model import Model, SettingFiles
from ..model.settings import changed
from ..model.strict import validated
from ..model.variants import Variant, edited, require_folder_names
from ..reading.loading import load_model
from ..reading.selection import as_setting
from ..reading.setting_files import read_setting_files
from ..running.grid import lay_grid
from ..running.plan import plans_for
from ..writing import styles
from ..writing.geopackage import publish_layers
from ..writing.record import tags

AnyModel = Model | str | PathLike[str]


def as_model(
    model: AnyModel, changes: Mapping[str, Any], receivers: Path | None = None, beside: Sequence[Path] = ()
) -> Model:
    if isinstance(changes.get("only"), pd.DataFrame | pd.Series | np.ndarray):
        changes = {**changes, "only": as_setting(changes["only"])}
    if isinstance(model, Model):
        return replace(model, settings=changed(model.settings, changes))
    if not isinstance(model, str | PathLike):
        raise InputError(Message("model.not-a-model", kind=type(model).__name__))
    return load_model(Path(model), changes, receivers, beside)


def _with_setting_files(model: Model) -> Checked:
    problems, setting_files = model._origin.problems.copy(), SettingFiles()
    try:
        setting_files = read_setting_files(model.settings, problems)
    except InputError as error:
        problems.add("error", "unreadable", "", error.message)
    checked = check_model(replace(model, _origin=replace(model._origin, problems=problems)), setting_files)
    if not checked.problems.has_errors:
        try:
            lay_grid(checked)
        except InputError as error:
            checked.problems.add("error", "too-large", "", error.message)
    return checked


def _try_choices(checked: Checked) -> None:
    """The buildings and roads that the settings choose may be those of a variant alone."""
    try:
        plans_for([checked])
    except InputError:
        if not checked.model._origin.variants:
            raise
        plans_for([checked, *check_variants(checked, "all").values()])


def list_problems(model: Model) -> Checked:
    """Check a model together with the files that its settings name. Raises for nothing that it can list."""
    checked, settings = _with_setting_files(model), model.settings
    if not checked.problems.has_errors and (settings.only or settings.contours_of or settings.heights == "storeys"):
        try:
            _try_choices(checked)
        except InputError as error:
            checked.problems.add("error", "bad-choice", "", error.message)
    return checked


def require_valid(model: Model) -> Checked:
    checked = _with_setting_files(model)
    checked.problems.raise_errors()
    return checked


def write_problems(model: Model, checked: Checked, out: Path) -> None:
    layers = {"problems": checked.problems.frame(checked.crs)}
    about = tags(checked.settings.edition)
    with warnings.catch_warnings(action="ignore"):  # a faulty model may have no CRS
        publish_layers(out / "problems.gpkg", layers, about, {"problems": styles.problem_style()}, model._origin.paths)


def check_variants(checked: Checked, wanted: Any) -> dict[str, Checked]:
    """Valid variants: "all" or some names of the project file, or by name a mapping of layers to their edits."""
    model, known = checked.model, checked.model._origin.variants
    if isinstance(wanted, Mapping):
        require_folder_names(wanted)
        models = {
            name: edited(model, validated(Variant, edits, Message("model.variant", name=name)), f"variant {name}")
            for name, edits in wanted.items()
        }
    else:
        names = list(known) if wanted == "all" else wanted.split(",") if isinstance(wanted, str) else list(wanted or ())
        if wanted and not known:
            raise InputError(Message("model.no-variants"))
        for name in (name for name in map(str.strip, names) if name not in known):
            raise InputError(Message("model.unknown-variant", name=name, hint=suggestion(name, known)))
        models = {name: known[name](model) for name in map(str.strip, names)}
    variants = {}
    for name, own in models.items():
        step(Message("model.checking-variant", name=name))
        variants[name] = check_model(own, checked.setting_files, checked)
        variants[name].problems.raise_errors(Message("model.variant", name=name))
    return variants
