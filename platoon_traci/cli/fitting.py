"""The command `fit`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.table import Table

from platoon_traci.cli.options import JsonFlag, given, with_options
from platoon_traci.cli.terminal import output, print_json, short_path, watched
from platoon_traci.fitting.settings import FitSettings
from platoon_traci.inputs.settings.options import validated

if TYPE_CHECKING:
    from platoon_traci.fitting.result import Fit


@with_options(FitSettings)
def fit(
    trace: Annotated[
        str, typer.Argument(metavar="TRACE", help="An OpenACC file, a table in its layout, or one of pairs.")
    ],
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Fit a law and a lag to each follower of a recorded platoon."""
    from platoon_traci.fitting.fit import Fitter

    settings = validated(FitSettings, given(FitSettings, options) | {"trace": trace})
    with watched() as observer:
        found = Fitter(settings, observer).execute()
    if as_json:
        print_json(found.to_dict())
    else:
        _print_fit(found)


def _print_fit(found: "Fit") -> None:
    from platoon_traci.fitting import wording

    output.print(wording.headline(found), style="bold")
    for header, *rows in (wording.error_rows(found), wording.value_rows(found)):
        table = Table(box=None, pad_edge=False)
        for place, name in enumerate(header):
            table.add_column(name, justify="right" if place else "left", overflow="fold", no_wrap=not place)
        for row in rows:
            table.add_row(*row)
        output.print("", table, soft_wrap=False)
    doubts = [(each.follower, text) for each in found.followers if (text := " ".join(wording.doubts(each)))]
    output.print("".join(f"\nFollower {number}: {text}" for number, text in doubts), soft_wrap=False)
    output.print("\n".join(["\nTo use the fitted cars:", *found.commands.values()]))
    output.print(f"\nResults: {found.path and short_path(found.path)}")
