"""The plot, the report and the surface file of a derived Cwegdek."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...acoustics.maths import OCTAVE_NAMES, OCTAVES
from ...acoustics.surfaces import speed_term
from ...reading.setting_files import SURFACE_FORMAT
from ...report.maps import literal
from ...report.pages import number, picture, render, table
from ...writing.publishing import publishing
from ...writing.spreadsheets import csv_text
from .derivation import REFERENCES, SITES, Derivation, VehicleCorrection
from .passbys import SPEEDS


def _plot(result: Derivation) -> Figure:
    figure = Figure((10, 3.8 * len(result.vehicles)), dpi=120, layout="constrained")
    for (levels, bands), c in zip(
        figure.subplots(len(result.vehicles), 2, squeeze=False), result.vehicles.values(), strict=True
    ):
        speeds = np.array([mean["speed"] for mean in c.means if mean["fitted"]] or SPEEDS)
        shown = (speeds.min() <= SPEEDS) & (speeds.max() >= SPEEDS)
        for site in c.sites:
            if site["role"] != "aged":
                style = ":" if site["role"] == "rejected" else "-"
                levels.plot(
                    SPEEDS[shown],
                    np.array(site["levels"])[shown],
                    style,
                    linewidth=0.7,
                    label=literal(" " + site["site"][:30]),
                )
        if c.a is not None and c.b is not None and c.height:
            means = pd.DataFrame(c.means).query("fitted")
            levels.errorbar(
                means["speed"],
                means["level"],
                means["ci"],
                fmt="o",
                color="black",
                markersize=3,
                label="weighted mean",
            )
            levels.plot(speeds, c.a + c.b * speed_term(c.vehicle, speeds), color="black", label="regression")
            levels.plot(
                speeds,
                REFERENCES[result.edition, int(c.height), c.vehicle].level(c.vehicle, speeds),
                "--",
                color="grey",
                label="reference",
            )
        if c.speeds:
            levels.axvspan(*c.speeds, color="#e2e8a6", label="valid")
        levels.set(
            xscale="log",
            xlabel="km/h",
            ylabel="LA,max at 20 °C, dB(A)",
            title=literal(f"{result.name}, {c.vehicle}, edition {result.edition}"),
        )
        levels.minorticks_off()
        levels.set_xticks(speeds, [f"{speed:g}" for speed in speeds])
        if levels.get_legend_handles_labels()[0]:
            levels.legend(fontsize=7)
        bands.bar(OCTAVE_NAMES, c.sigma_octaves or c.delta_l_octaves or np.zeros(8), color="#75205f")
        bands.set(
            xlabel="octave, Hz",
            ylabel="dB",
            title="σ per octave" if c.sigma_octaves else "ΔL per octave, without ageing",
        )
    return figure


def _checklist(c: VehicleCorrection, edition: str) -> list[tuple[str, bool | None, str]]:
    """The ten points of Eijbersen and Hooghwerff: the question, the verdict (None: for the author) and the evidence."""
    used = [site for site in c.sites if site["role"] == "new"]
    rejected = ", ".join(site["site"] for site in c.sites if site["role"] == "rejected") or "none"
    works = len({site["site"] for site in used})
    corrected = all(np.isfinite(site["temperature"]) for site in used)
    return [
        ("At least five different works", works >= SITES, f"{works} usable sites"),
        (
            "Measured at 5 m" + " or 3 m" * (edition == "2012"),
            c.height is not None,
            f"{number(c.height, 0)} m",
        ),
        (
            "The mean is reliable enough at the valid speeds",
            c.speeds is not None,
            "{:g} to {:g} km/h".format(*c.speeds) if c.speeds else "at no speed",
        ),
        ("Coefficients have two decimals and corrections one", c.cwegdek is not None, "see Result"),
        ("No interim correction factor", True, "the procedure has none"),
        (
            "Corrected for temperature",
            bool(used) and (corrected or None),
            "to 20 °C" if corrected else "levels were given without a temperature",
        ),
        ("Each site that is used is reliable enough", bool(used), f"rejected: {rejected}"),
        (
            "The sites that are used lie under 2 dB apart",
            bool(used),
            "at each speed, among the sites that are reliable there",
        ),
        (
            "The spectral correction uses the right reference",
            c.delta_l_octaves is not None,
            f"the reference spectrum of {edition} at {number(c.height, 0)} m",
        ),
        ("The separate measurements are included", bool(c.sites), "see Sites"),
    ]


def _section(c: VehicleCorrection, edition: str) -> dict[str, Any]:
    sites = pd.DataFrame(c.sites)
    speeds = [mean["speed"] for mean in c.means if mean["fitted"]] or list(SPEEDS)
    for n in np.flatnonzero(np.isin(SPEEDS, speeds)):
        sites[f"{SPEEDS[n]:g}"] = [f"{number(site['levels'][n])} ({number(site['intervals'][n])})" for site in c.sites]
    about = {
        "site": ("Site", None),
        "role": ("Role", None),
        "age": ("Age", 1),
        "height": ("Height", 0),
        "temperature": ("°C", 0),
        "count": ("Pass-bys", 0),
    }
    about |= {
        "mean_speed": ("Mean km/h", 0),
        "interval_at_mean": ("95% interval", 2),
        "allowed": ("Allowed", 1),
        "reason": ("Rejected because", None),
    }
    spectra = pd.DataFrame(
        [[name, *values] for name, values in (("ΔL", c.delta_l_octaves), ("σ", c.sigma_octaves)) if values],
        columns=["row", *OCTAVE_NAMES],
    )
    figures = pd.DataFrame([{"a": c.a, "b": c.b, "ΔL": c.delta_l, "τ": c.tau, "Ctijd": c.ageing, "σ": c.sigma}])
    means = pd.DataFrame(c.means).replace({name: {True: "yes", False: "no"} for name in ("fitted", "valid")})
    return {
        "c": c,
        "figures": table(figures, {name: (name, 2) for name in figures}),
        "spectra": table(spectra, {"row": ("Hz", None)} | {name: (name, 2) for name in OCTAVE_NAMES}),
        "cwegdek": table(
            pd.DataFrame((c.cwegdek or {}).items(), columns=["v", "c"]),
            {"v": ("km/h", 0), "c": ("Cwegdek", 1)},
        ),
        "means": table(
            means,
            {
                "speed": ("km/h", 0),
                "level": ("Weighted mean", 2),
                "ci": ("95% interval", 2),
                "fitted": ("Fitted", None),
                "valid": ("Valid", None),
            },
        ),
        "sites": table(sites, about),
        "levels": table(
            sites,
            {"site": ("Site", None), "role": ("Role", None)}
            | {f"{speed:g}": (f"{speed:g} km/h", None) for speed in speeds},
        ),
        "checklist": _checklist(c, edition),
    }


def _surface_rows(result: Derivation) -> pd.DataFrame:
    rows = []
    for vehicle, c in result.vehicles.items():
        if not c.reasons and c.speeds and c.sigma_octaves:
            own_medium = "mv" in result.vehicles and not result.vehicles["mv"].reasons
            row = {
                "format": SURFACE_FORMAT,
                "code": result.name,
                "edition": result.edition,
                "vehicles": "mv+zv" if vehicle == "zv" and not own_medium else vehicle,
            }
            row |= {"v_min": c.speeds[0], "v_max": c.speeds[1], "tau": c.tau, "sigma": c.sigma}
            rows.append(
                row
                | {f"sigma_{hertz}": value for hertz, value in zip(OCTAVES, c.sigma_octaves, strict=True)}
                | {"source": "rmwgeo cwegdek"}
            )
    return pd.DataFrame(rows).round(2)


def write_cwegdek(result: Derivation, out: Path) -> None:
    figure, rows = _plot(result), _surface_rows(result)
    sections = [_section(c, result.edition) for c in result.vehicles.values()]
    page = render(
        "cwegdek.html",
        title=f"Surface correction (Cwegdek) of {result.name}",
        result=result,
        plot=picture(figure),
        sections=sections,
    )
    with publishing(out, ["surface.csv"]) as staging:
        figure.savefig(staging / "cwegdek.png")
        (staging / "cwegdek.html").write_text(page, "utf-8")
        if len(rows):
            (staging / "surface.csv").write_text(csv_text(rows), "utf-8-sig")
