"""A study file, and the runs that it stands for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import Field, ValidationError, model_validator

from geodynpy.core.errors import InputError, about
from geodynpy.core.resources import bundled, user_path
from geodynpy.formats.solution_month import solution_month
from geodynpy.formats.text import AnyPath, read_verbatim
from geodynpy.formats.toml_text import parse_toml
from geodynpy.formats.versions import check_version
from geodynpy.workflows.complaints import explain
from geodynpy.workflows.keys import Degree, FilePaths, Origin, Section, at_most_one, files, located, matches
from geodynpy.workflows.letter_case import as_spelt
from geodynpy.workflows.runfile import FORMAT_VERSION, Run, campaigns, load_run, override, plain, with_keys

_MOST_VARIANTS = 1000


class Series(Section):
    """Give one of the two."""

    months: Annotated[int, Field(ge=1, le=_MOST_VARIANTS)] | None = None
    """Repeat each variant from the first of so many months, beginning with that of `time.start`."""
    truth: FilePaths | None = None
    """Repeat it for each of these monthly gravity files, which is that month's truth."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        at_most_one(self, "months", "truth", needed=True)
        return self


class Sensitivity(Section):
    observations: str
    """The name of a link between satellites."""
    coefficients: Annotated[
        list[Annotated[list[int], Field(min_length=2, max_length=2)]], Field(min_length=1)
    ]
    """Pairs of degree and order."""


class StudyFile(Section):
    format_version: Annotated[int, Field(ge=1, le=FORMAT_VERSION)] = 1
    """Of the study file."""
    base: str
    """The run that the variants change: a campaign or a run file."""
    method: Literal["run", "predict", "none"] = "run"
    """Closed loops, predicted errors, or nothing but the `sensitivity`."""
    realisations: Annotated[int, Field(ge=0, le=10_000)] = 0
    """How many more draws of the noise to make; not 1."""
    budget: bool = False
    """Fit each source of error alone."""
    map_min_degree: Degree | None = None
    """Leave lower degrees out of the maps, where C20 would hide the rest. Default: all are mapped."""
    set: dict[str, Any] = Field(default_factory=dict)
    """Keys of the run file, and their new values for all variants."""
    variants: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """By name, the same for one variant. It may have its own `base` and `method`. Default: the base."""
    sweep: dict[str, Any] = Field(default_factory=dict)
    """Keys of the run file, each with a list of values. All combinations are run, up to 1,000."""
    series: Series | None = None
    """Repeat each variant month by month."""
    sensitivity: Sensitivity | None = None
    """Draw the signal that single coefficients cause in a range."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.method != "run" and (self.realisations or self.budget or self.series or self.map_min_degree):
            raise ValueError('realisations, budget, series and map_min_degree need method = "run"')
        if self.method == "none" and not self.sensitivity:
            raise ValueError('with method = "none" there is nothing to do but a sensitivity; add one')
        if self.realisations == 1:
            raise ValueError("a scatter needs 2 or more realisations")
        return self


@dataclass(frozen=True, eq=False)
class Variant:
    """A run, or why it cannot be loaded. `swept` holds its values of the swept keys."""

    name: str
    run: Run | InputError
    method: str
    swept: dict[str, Any]
    month: str


@dataclass(frozen=True, eq=False)
class Plan:
    """A checked study file, named by its path or as a built-in one."""

    name: str
    path: Path
    keys: StudyFile
    variants: list[Variant]

    def to_toml(self) -> str:
        """The study with its paths absolute, so that it can be repeated."""
        return tomli_w.dumps(self.keys.model_dump(exclude_none=True))


def studies() -> dict[str, str]:
    """The built-in studies, each with a line on what it is."""
    paths = sorted(bundled("observations", "studies").glob("*.toml"))
    return {path.stem: read_verbatim(path).partition("\n")[0].lstrip("# ") for path in paths}


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Dotted keys and values. A table under a key that is quoted with its dots stays whole."""
    for key, value in table.items():
        if isinstance(value, dict) and value and "." not in key:
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _anchored(value: Any, folder: Path) -> Any:
    """With the texts that name files from `folder` made absolute."""
    if isinstance(value, dict):
        return {key: _anchored(item, folder) for key, item in value.items()}
    if isinstance(value, list):
        return [_anchored(item, folder) for item in value]
    is_path = isinstance(value, str) and ("." in value or "/" in value) and len(value) < 250
    return found if is_path and matches(found := located(folder, value)) else value


def _months(keys: StudyFile) -> dict[str, dict[str, Any]]:
    """By month, what changes for it."""
    if not keys.series:
        return {"": {}}
    start = load_run(keys.base, dict(_flat(keys.set)))._keys.time.start
    year, month = (int(part) for part in start.calendar(0.0)[:2])
    numbers = (12 * year + month - 1 + k for k in range(keys.series.months or 0))
    found: dict[str, dict[str, Any]] = {f"{n // 12}-{n % 12 + 1:02d}": {} for n in numbers}
    for path in files(keys.series.truth or []):
        if (label := solution_month(path)) in found:
            raise InputError(f"series.truth: two files are of {label}; keep one")
        found[label] = {"truth.gravity.field": str(path)}
    return {
        label: found[label] | {"time.start": f"{label}-01T00:00:00 {start.scale}"} for label in sorted(found)
    }


def _variants(keys: StudyFile) -> Iterator[Variant]:
    sweep, months = dict(_flat(keys.sweep)), _months(keys)
    count = len(months) * max(len(keys.variants), 1)
    for key, values in sweep.items():
        if not (isinstance(values, list) and values):
            raise InputError(f"sweep.{key}: give a list of values")
        count *= len(values)
    if count > _MOST_VARIANTS:
        number = f"{count:,}" if count < 10**15 else "countless"
        raise InputError(f"that makes {number} variants, over {_MOST_VARIANTS:,}; split the study")
    ends = [key.rpartition(".")[2] for key in sweep]
    short = ends if len(set(ends)) == len(ends) else list(sweep)
    for (label, table), values, month in product(
        (keys.variants or {"": {}}).items(), product(*sweep.values()), months
    ):
        swept = dict(zip(sweep, values, strict=True))
        words = [
            label,
            *(
                f"{key} = {Path(v).name if isinstance(v, str) else v}"
                for key, v in zip(short, values, strict=True)
            ),
            month,
        ]
        name, own = ", ".join(filter(None, words)) or Path(keys.base).stem, dict(_flat(table))
        base, method = own.pop("base", keys.base), own.pop("method", keys.method)
        changes: dict[str, Any] = {}
        for layer in (dict(_flat(keys.set)), own, swept | months[month]):
            removed = dict.fromkeys(_listed(layer.pop("unset", None)))
            for key, value in (removed | layer).items():
                changes.pop(key, None)  # a later layer is applied later
                changes[key] = value
        run: Run | InputError
        try:
            if method not in (keys.method, "run", "predict"):
                raise InputError(f'the method is "run" or "predict", not {method!r}')
            run = load_run(str(base), changes)
            if month:  # each month has noise of its own
                run = with_keys(run, seed=1_000_000 * run._keys.seed + int(month.replace("-", "")))
        except InputError as error:
            run = error
        yield Variant(name, run, method, swept, month)


def _listed(value: Any) -> list[str]:
    return [str(item) for item in value] if isinstance(value, list) else [str(value)] * (value is not None)


def _varied(raw: dict[str, Any]) -> list[dict[str, Any]]:
    """The sweep, and each variant's table."""
    variants = raw.get("variants")
    tables = [raw.get("sweep"), *(variants.values() if isinstance(variants, dict) else ())]
    return [table for table in tables if isinstance(table, dict)]


def load_study(source: AnyPath, overrides: Mapping[str, Any] | None = None) -> Plan:
    """Read a study file or a built-in study. `overrides` are of its own keys, or else of all its runs."""
    name, path = str(source), user_path(source)
    if not path.is_file() and len(path.parts) == 1 and not path.suffix:
        if name in campaigns():
            raise InputError(f"{name} is a campaign, not a study; use the command run")
        if name not in studies():
            hint = "".join(f"did you mean {near}? " for near in get_close_matches(name, studies(), n=1))
            raise InputError(
                f"'{name}' is no study file, nor built in; {hint}there are {', '.join(studies())}"
            )
        path = bundled("observations", "studies", f"{name}.toml")
    text = read_verbatim(path)
    with about(name):
        raw = _anchored(as_spelt(parse_toml(text), StudyFile), path.absolute().parent)
    if "base" not in raw and "time" in raw:
        raise InputError(f'{name}: is a run file; a study names one, as in base = "{path.name}"')
    with about(name):
        check_version(raw.get("format_version", 1), FORMAT_VERSION)
        for key, value in (overrides or {}).items():
            head, _, rest = key.partition(".")
            value = _anchored(plain(value), Path.cwd())
            if head in StudyFile.model_fields and head not in ("set", "sweep"):
                override(raw, key, value)
            elif isinstance(table := raw.get(home := "sweep" if head == "sweep" else "set", {}), dict):
                if home == "set" and any(key in dict(_flat(each)) for each in _varied(raw)):
                    raise InputError(f"the study varies {key}; change it there, as in --set sweep.{key}=[…]")
                raw[home] = dict(_flat(table)) | {rest if head == home else key: value}
        try:
            keys = StudyFile.model_validate(raw, context=Origin(path.absolute().parent, frozenset()))
        except ValidationError as error:
            raise InputError(explain(error, StudyFile)) from None
        variants = list(_variants(keys))
        if len({variant.name for variant in variants}) < len(variants):
            raise InputError("two variants are alike; remove a repeated value of the sweep")
        if all(isinstance(variant.run, InputError) for variant in variants):
            raise InputError(str(variants[0].run))
    return Plan(name, path, keys, variants)
