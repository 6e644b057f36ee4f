"""From a folder and command-line overrides to checked settings."""

from collections.abc import Sequence
from pathlib import Path

from pipelines.scenario.errors import Findings, InputError, InputProblem, Unreadable
from pipelines.scenario.folder import SETTINGS_FILE, Scenario
from pipelines.scenario.keys import Key, RawTable
from pipelines.scenario.limits import MAX_ID_CHARACTERS
from pipelines.scenario.overrides import apply_override
from pipelines.scenario.toml_file import read_toml
from pipelines.scenario.validation import Draft, check_settings

COMMAND_LINE = "--set"


def load_scenario(folder: Path | str, overrides: Sequence[str] = ()) -> Scenario:
    """Read `scenario.toml` with `KEY=VALUE` overrides, or raise `InputError` with every fault."""
    root = scenario_folder(folder)
    findings = Findings(SETTINGS_FILE)
    draft = draft_settings(root, overrides, findings)
    if findings.problems or draft.settings is None:
        raise InputError(findings.problems)
    return Scenario(root, draft.settings)


def scenario_folder(folder: Path | str) -> Path:
    try:
        path = Path(folder).resolve()
        if path.name == SETTINGS_FILE and path.is_file():
            return path.parent
        if (path / SETTINGS_FILE).exists():
            return path
        if path.is_dir():
            cause = f"the folder has no {SETTINGS_FILE}; `svrp init` writes one"
        elif path.exists():
            cause = f"this is a file; give the folder that holds {SETTINGS_FILE}"
        else:
            cause = "there is no such folder"
    except (OSError, RuntimeError) as error:
        cause = f"the folder cannot be read: {error}"
    raise InputError([InputProblem(str(folder), None, cause)])


def draft_settings(folder: Path, overrides: Sequence[str], findings: Findings) -> Draft:
    try:
        raw, lines = read_toml(folder / SETTINGS_FILE, findings)
    except Unreadable as error:
        findings.refuse(error.row, str(error))
        return Draft.of_nothing()
    return draft_from(raw, lines, folder, overrides, findings)


def draft_from(
    raw: RawTable, lines: dict[Key, int], folder: Path, overrides: Sequence[str], findings: Findings
) -> Draft:
    """Apply the overrides to `raw` and check it, blaming each fault on its line or on `--set`."""
    _wrap_single_tables(raw)

    overridden: list[Key] = []
    for text in overrides:
        try:
            overridden += apply_override(raw, text)
        except Unreadable as error:
            findings.about(COMMAND_LINE).refuse(None, str(error))

    draft, faults = check_settings({"name": default_name(folder)} | raw, folder)
    for key, cause in sorted(faults, key=lambda fault: _line(fault[0], lines) or 0):
        if any(key[: len(given)] == given for given in overridden):
            findings.about(COMMAND_LINE).refuse(None, cause)
        else:
            findings.refuse(_line(key, lines), cause)
    return draft


def default_name(folder: Path) -> str:
    return "".join(filter(str.isprintable, folder.name)).strip()[:MAX_ID_CHARACTERS] or "scenario"


def _wrap_single_tables(raw: RawTable) -> None:
    """`[vehicles]` for `[[vehicles]]` can only mean a list of one."""
    for table, name in ((raw, "depots"), (raw, "vehicles"), (raw.get("roads"), "tolls")):
        if isinstance(table, dict) and isinstance(table.get(name), dict):
            table[name] = [table[name]]


def _line(key: Key, lines: dict[Key, int]) -> int | None:
    """The key's line, or failing that the line of the table that lacks it."""
    return next((lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in lines), None)
