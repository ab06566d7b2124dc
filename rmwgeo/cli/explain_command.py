"""The command that explains one point."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..language import Message
from .console import numbers, say, show, show_json, show_table
from .flags import LEVEL_SETTINGS, GivenSettings, Json, ModelPath, Out, with_settings
from .progress import watching


@with_settings(*LEVEL_SETTINGS, "language")
def explain(
    model: ModelPath,
    settings: GivenSettings,
    at: Annotated[
        str,
        Option(metavar="X,Y,H", help="The point, in the CRS of the results, and its height above the ground."),
    ],
    out: Out = Path("explain-out"),
    azimuth: Annotated[
        float | None, Option(help="The outward bearing of the facade. Default: from the wall, if on one.")
    ] = None,
    snap: Annotated[float, Option(min=0, help="Move the point onto a wall within so many metres.")] = 0,
    at_crs: Annotated[str | None, Option(help="The CRS of X and Y, if it is another.")] = None,
    variant: Annotated[
        str | None, Option(metavar="NAME", help="A variant of the project file. Default: the unedited model.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show why one point has its level: every path and every term."""
    from ..model.problems import problem_lines
    from ..workflows.check import as_model
    from ..workflows.explain import explain_point, write_explanation
    from ..writing.captions import method_caption, settings_record
    from ..writing.record import run_tags

    x, y, height = numbers(at, "--at", "X,Y,H", 3)
    with watching():
        loaded = as_model(model, settings)
        account = explain_point(loaded, (x, y, height), azimuth, snap, at_crs, variant)
    for line in problem_lines(account.checked.problems.frame()):
        say(line)
    write_explanation(account, loaded, out, variant)
    total = account.point.drop(columns="geometry").iloc[0].to_dict()
    if as_json:
        show_json(
            {
                **{name: run_tags(loaded.settings)[name] for name in ("method", "edition")},
                "variant": variant,
                **total,
                "paths": len(account.paths),
                "roads": account.roads.to_dict("records"),
            }
        )
        return
    roads = account.roads.head(10)
    show_table(
        [
            (Message("maps.road"), *roads.columns[1:-1], "%"),
            *roads.itertuples(index=False),
            (Message("explain.all-roads"), *(total[name] for name in roads.columns[1:-1]), 100.0),
        ],
        2,
    )
    method = method_caption(settings_record(loaded.settings))
    page, layers = out / "explain.html", out / "explain.gpkg"
    show(Message("explain.done", method=method, count=len(account.paths), page=page, layers=layers))
