"""Everything that one run reads, checked together."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pipelines.scenario.errors import Findings, InputError, listed
from pipelines.scenario.folder import (
    ORDERS_FOLDER,
    SETTINGS_FILE,
    STOPS_FILE,
    Scenario,
    days_with_orders,
    is_daily,
    order_files,
    stray_files,
)
from pipelines.scenario.links import Link, check_places, read_links
from pipelines.scenario.loading import draft_settings, scenario_folder
from pipelines.scenario.orders import Order, read_orders


@dataclass(frozen=True)
class Inputs:
    scenario: Scenario
    day: date | None
    orders: tuple[Order, ...]
    #: None when a daily scenario has no file for the day.
    orders_file: Path | None
    #: None when the roads come from a map.
    links: tuple[Link, ...] | None
    warnings: tuple[str, ...]


def read_inputs(
    folder: Path | str, overrides: Sequence[str] = (), day: date | None = None
) -> Inputs:
    """Read the settings, the day's orders and any link table, or raise `InputError`.

    The error lists the faults of all three. Its `partial` holds the sound rows whenever the
    settings and the link table can be trusted.
    """
    root = scenario_folder(folder)
    findings = Findings(SETTINGS_FILE)
    draft = draft_settings(root, overrides, findings)

    day, orders_file = _choose_orders(root, day, findings)
    orders: tuple[Order, ...] = ()
    in_orders = findings.about(str(orders_file.relative_to(root)) if orders_file else STOPS_FILE)
    if orders_file:
        orders = read_orders(
            orders_file, draft, day, in_orders, is_day_file=orders_file.parent != root
        )

    links = None
    problems_before = len(findings.problems)
    if draft.links_file:
        in_links = findings.about(str(draft.roads.links))
        links = read_links(draft.links_file, draft.orders, in_links)
    # With rows missing from the table, stops would wrongly seem unreachable.
    links_are_sound = len(findings.problems) == problems_before
    if links is not None and links_are_sound:
        check_places(links, draft.depot_ids, orders, in_links, in_orders)

    inputs = None
    if draft.settings and links_are_sound:
        scenario = Scenario(root, draft.settings)
        inputs = Inputs(scenario, day, orders, orders_file, links, tuple(findings.warnings))
    if findings.problems or inputs is None:
        raise InputError(findings.problems, inputs)
    return inputs


def _choose_orders(
    folder: Path, day: date | None, findings: Findings
) -> tuple[date | None, Path | None]:
    files = order_files(folder, day)
    if not files and is_daily(folder):
        in_folder = findings.about(f"{ORDERS_FOLDER}/")
        if day is None and (days := days_with_orders(folder)):
            day = days[-1]
            files = order_files(folder, day)
            in_folder.warn(f"no day was given, so the newest with a file is planned: {day}")
        else:
            in_folder.warn(f"there is no file for {day or 'any day'}")
        if strays := stray_files(folder):
            in_folder.warn(f"not read, as not named YYYY-MM-DD.csv or .xlsx: {listed(strays)}")
    elif not files:
        findings.about(STOPS_FILE).refuse(
            None,
            f"there is no such file in {folder}; orders go in {STOPS_FILE}, stops.xlsx or "
            f"{ORDERS_FOLDER}/YYYY-MM-DD.csv",
        )
    if len(files) > 1:
        findings.about(str(files[0].relative_to(folder))).refuse(
            None,
            f"{files[1].name} is there too, and only one can hold the orders; remove the other",
        )
    return day, next(iter(files), None)
