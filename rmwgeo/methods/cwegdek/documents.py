"""The plot, the report and the surface file of a derived Cwegdek."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...acoustics.maths import OCTAVE_NAMES, OCTAVES
from ...acoustics.srm2.surfaces import speed_term
from ...language import Message, number
from ...reading.setting_files import SURFACE_FORMAT
from ...report.drawing import literal
from ...report.pages import picture, render
from ...report.pages import table as page_table
from ...report.plots import write_ticks
from ...writing.publishing import publishing
from ...writing.spreadsheets import csv_text
from ..sentences import translatable
from .derivation import SITES, Derivation, VehicleCorrection
from .edition_rules import Procedure
from .passbys import SPEEDS


def _plot(result: Derivation, language: str) -> Figure:
    figure = Figure((10, 3.8 * len(result.vehicles)), dpi=120, layout="constrained")
    for (levels, bands), correction in zip(
        figure.subplots(len(result.vehicles), 2, squeeze=False), result.vehicles.values(), strict=True
    ):
        speeds = np.array([mean["speed"] for mean in correction.means if mean["fitted"]] or SPEEDS)
        shown = (speeds.min() <= SPEEDS) & (speeds.max() >= SPEEDS)
        for site in correction.sites:
            if site["role"] != "aged":
                style = ":" if site["role"] == "rejected" else "-"
                levels.plot(
                    SPEEDS[shown],
                    np.array(site["levels"])[shown],
                    style,
                    linewidth=0.7,
                    label=literal(" " + site["site"][:30]),
                )
        if correction.a is not None and correction.b is not None and correction.height:
            means = pd.DataFrame(correction.means).query("fitted")
            levels.errorbar(
                means["speed"],
                means["level"],
                means["ci"],
                fmt="o",
                color="black",
                markersize=3,
                label=Message("cwegdek.plot-mean").text(language),
            )
            levels.plot(
                speeds,
                correction.a + correction.b * speed_term(correction.vehicle, speeds),
                color="black",
                label=Message("cwegdek.plot-regression").text(language),
            )
            levels.plot(
                speeds,
                result.procedure.references[correction.height, correction.vehicle].level(correction.vehicle, speeds),
                "--",
                color="grey",
                label=Message("cwegdek.plot-reference").text(language),
            )
        if correction.speeds:
            levels.axvspan(*correction.speeds, color="#e2e8a6", label=Message("cwegdek.plot-valid").text(language))
        levels.set(
            xscale="log",
            xlabel="km/h",
            ylabel=Message("cwegdek.plot-level").text(language),
            title=literal(
                Message(
                    "cwegdek.plot-title", name=result.name, vehicle=correction.vehicle, edition=result.procedure.name
                ).text(language)
            ),
        )
        levels.minorticks_off()
        write_ticks(levels, language, 9)
        levels.set_xticks(speeds, [f"{speed:g}" for speed in speeds])
        if levels.get_legend_handles_labels()[0]:
            levels.legend(fontsize=7)
        bands.bar(OCTAVE_NAMES, correction.sigma_octaves or correction.delta_l_octaves or np.zeros(8), color="#75205f")
        bands.yaxis.set_major_formatter(lambda value, _: number(round(value, 6), language))
        bands.set(
            xlabel=Message("cwegdek.plot-octave").text(language),
            ylabel="dB",
            title=Message("cwegdek.plot-sigma").text(language)
            if correction.sigma_octaves
            else Message("cwegdek.plot-delta").text(language),
        )
    return figure


def _checklist(correction: VehicleCorrection, procedure: Procedure) -> list[tuple[Message, bool | None, Message]]:
    """The ten points of Eijbersen and Hooghwerff: the question, the verdict (None: for the author) and the evidence."""
    used = [site for site in correction.sites if site["role"] == "new"]
    rejected = [site["site"] for site in correction.sites if site["role"] == "rejected"] or Message("cwegdek.none")
    works = len({site["site"] for site in used})
    corrected = all(np.isfinite(site["temperature"]) for site in used)
    return [
        (Message("cwegdek.check-works"), works >= SITES, Message("cwegdek.usable-sites", count=works)),
        (
            Message("cwegdek.check-height", heights=[Message("cwegdek.metres", height=h) for h in procedure.heights]),
            correction.height is not None,
            Message("cwegdek.metres", height=correction.height),
        ),
        (
            Message("cwegdek.check-mean"),
            correction.speeds is not None,
            Message("cwegdek.speed-range", low=correction.speeds[0], high=correction.speeds[1])
            if correction.speeds
            else Message("cwegdek.at-no-speed"),
        ),
        (Message("cwegdek.check-decimals"), correction.cwegdek is not None, Message("cwegdek.see-result")),
        (Message("cwegdek.check-interim"), True, Message("cwegdek.has-none")),
        (
            Message("cwegdek.check-temperature"),
            bool(used) and (corrected or None),
            Message("cwegdek.to-twenty") if corrected else Message("cwegdek.without-temperature"),
        ),
        (Message("cwegdek.check-sites"), bool(used), Message("cwegdek.rejected-sites", sites=rejected)),
        (
            Message("cwegdek.check-spread"),
            bool(used),
            Message("cwegdek.at-each-speed"),
        ),
        (
            Message("cwegdek.check-spectrum"),
            correction.delta_l_octaves is not None,
            Message("cwegdek.reference-spectrum", edition=procedure.name, height=correction.height),
        ),
        (Message("cwegdek.check-included"), bool(correction.sites), Message("cwegdek.see-sites")),
    ]


def _section(correction: VehicleCorrection, procedure: Procedure, language: str) -> dict[str, Any]:
    sites = pd.DataFrame(
        [
            {**site, "role": Message(f"cwegdek.{site['role']}"), "reason": translatable(site["reason"])}
            for site in correction.sites
        ]
    )
    speeds = [mean["speed"] for mean in correction.means if mean["fitted"]] or list(SPEEDS)
    for n in np.flatnonzero(np.isin(SPEEDS, speeds)):
        sites[f"{SPEEDS[n]:g}"] = [
            Message("cwegdek.with-interval", level=site["levels"][n], interval=site["intervals"][n])
            for site in correction.sites
        ]
    about: dict[str, tuple[Message | str, int | None]] = {
        "site": (Message("cwegdek.site"), None),
        "role": (Message("cwegdek.role"), None),
        "age": (Message("cwegdek.age"), 1),
        "height": (Message("cwegdek.height"), 0),
        "temperature": ("°C", 0),
        "count": (Message("cwegdek.passbys"), 0),
    }
    about |= {
        "mean_speed": (Message("cwegdek.mean-speed"), 0),
        "interval_at_mean": (Message("cwegdek.interval"), 2),
        "allowed": (Message("cwegdek.allowed"), 1),
        "reason": (Message("cwegdek.rejected-because"), None),
    }
    spectra = pd.DataFrame(
        [
            [name, *values]
            for name, values in (("ΔL", correction.delta_l_octaves), ("σ", correction.sigma_octaves))
            if values
        ],
        columns=["row", *OCTAVE_NAMES],
    )
    figures = pd.DataFrame(
        [
            {
                "a": correction.a,
                "b": correction.b,
                "ΔL": correction.delta_l,
                "τ": correction.tau,
                "Ctijd": correction.ageing,
                "σ": correction.sigma,
            }
        ]
    )
    yes_no = {True: Message("cwegdek.yes"), False: Message("cwegdek.no")}
    means = pd.DataFrame(
        [{**mean, "fitted": yes_no[mean["fitted"]], "valid": yes_no[mean["valid"]]} for mean in correction.means]
    )
    table = partial(page_table, language=language)
    return {
        "vehicle": correction.vehicle,
        "reasons": [translatable(reason) for reason in correction.reasons],
        "figures": table(figures, {name: (name, 2) for name in figures}),
        "spectra": table(spectra, {"row": ("Hz", None)} | {name: (name, 2) for name in OCTAVE_NAMES}),
        "cwegdek": table(
            pd.DataFrame((correction.cwegdek or {}).items(), columns=["v", "c"]),
            {"v": ("km/h", 0), "c": ("Cwegdek", 1)},
        ),
        "means": table(
            means,
            {
                "speed": ("km/h", 0),
                "level": (Message("cwegdek.weighted-mean"), 2),
                "ci": (Message("cwegdek.interval"), 2),
                "fitted": (Message("cwegdek.fitted"), None),
                "valid": (Message("cwegdek.valid"), None),
            },
        ),
        "sites": table(sites, about),
        "levels": table(
            sites,
            {"site": (Message("cwegdek.site"), None), "role": (Message("cwegdek.role"), None)}
            | {f"{speed:g}": (f"{speed:g} km/h", None) for speed in speeds},
        ),
        "checklist": _checklist(correction, procedure),
    }


def _surface_rows(result: Derivation) -> pd.DataFrame:
    rows = []
    for vehicle, correction in result.vehicles.items():
        if not correction.reasons and correction.speeds and correction.sigma_octaves:
            own_medium = "mv" in result.vehicles and not result.vehicles["mv"].reasons
            row = {
                "format": SURFACE_FORMAT,
                "code": result.name,
                "edition": result.procedure.name,
                "vehicles": "mv+zv" if vehicle == "zv" and not own_medium else vehicle,
            }
            row |= {
                "v_min": correction.speeds[0],
                "v_max": correction.speeds[1],
                "tau": correction.tau,
                "sigma": correction.sigma,
            }
            rows.append(
                row
                | {f"sigma_{hertz}": value for hertz, value in zip(OCTAVES, correction.sigma_octaves, strict=True)}
                | {"source": "rmwgeo cwegdek"}
            )
    return pd.DataFrame(rows).round(2)


def write_cwegdek(result: Derivation, out: Path, language: str) -> None:
    """Write the page, the plot and the surface file of a `result` in the folder `out`, in a `language`."""
    figure, rows = _plot(result, language), _surface_rows(result)
    sections = [_section(correction, result.procedure, language) for correction in result.vehicles.values()]
    page = render(
        "cwegdek.html",
        language,
        title=Message("cwegdek.title", name=result.name),
        edition=result.procedure.name,
        notes=[translatable(note) for note in result.notes],
        plot=picture(figure),
        sections=sections,
    )
    with publishing(out, ["surface.csv"]) as staging:
        figure.savefig(staging / "cwegdek.png")
        (staging / "cwegdek.html").write_text(page, "utf-8")
        if len(rows):
            (staging / "surface.csv").write_text(csv_text(rows), "utf-8-sig")
