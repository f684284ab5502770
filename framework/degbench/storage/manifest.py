"""manifest.json: which stored cells are current, what they are called, and where they ran."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BaseModel, Field, ValidationError

from degbench.core.errors import InputError
from degbench.storage.atomic import replacing
from degbench.storage.schema import FORMAT

if TYPE_CHECKING:
    from degbench.study.plan import Plan

NAME = "manifest.json"
Key = Annotated[str, Field(pattern=r"^[0-9a-f]{32}$")]


class Entry(BaseModel):
    """``stream`` names the random numbers: where two folders share it, they share those."""

    label: str
    key: Key
    stream: str
    plugin: str
    description: str
    parameters: dict[str, Any]
    varied: dict[str, Any]


class ScenarioRecord(Entry):
    family: str
    replicates: int
    fixed: bool


class MethodRecord(Entry):
    oracle: bool


class Manifest(BaseModel):
    """``study`` is the study's file as data, and ``folder`` is where its paths start."""

    degbench_format: int = FORMAT
    name: str
    seed: int
    levels: list[float]
    top: list[int]
    scenarios: list[ScenarioRecord]
    methods: list[MethodRecord]
    study: dict[str, Any]
    folder: str
    versions: dict[str, list[str]] = {}
    hosts: list[str] = []

    @classmethod
    def of(cls, plan: Plan) -> Manifest:
        study = plan.study
        scenarios = [
            ScenarioRecord(
                **_shared(s, s.model, s.model.arguments.changed),
                description=s.description,
                family=s.family,
                replicates=s.replicates,
                fixed=s.model.plugin.fixed,
            )
            for s in plan.scenarios
        ]
        methods = [
            MethodRecord(
                **_shared(m, m.method, m.method.arguments.changed | m.method.arguments.common),
                description=m.method.plugin.summary,
                oracle=m.method.plugin.oracle,
            )
            for m in plan.methods
        ]
        return cls(
            name=study.name,
            seed=study.seed,
            levels=study.levels,
            top=study.top,
            scenarios=scenarios,
            methods=methods,
            study=_plain(study.model_dump(exclude_defaults=True)),
            folder=str(study._folder),
        )

    @classmethod
    def read(cls, folder: Path) -> Manifest:
        try:
            content = json.loads((folder / NAME).read_bytes())
            found = content["degbench_format"]
            if found > FORMAT:
                raise NewerFormat(
                    f"{folder} has format {found}, and this degbench reads up to {FORMAT}. "
                    "Upgrade degbench."
                )
            return cls.model_validate(content)
        except NewerFormat:
            raise
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(f"{folder} is not a results folder: it has no {NAME}.") from None
        except OSError as error:
            raise InputError(f"{folder / NAME} cannot be read: {error.strerror}.") from None
        except (ValueError, ValidationError, KeyError, TypeError):
            raise InputError(
                f"{folder / NAME} is damaged, or is not degbench's. If this is a results folder, "
                "run the study again: that rewrites the file and keeps the cells."
            ) from None

    def write(self, folder: Path) -> None:
        with replacing(folder / NAME, durable=True) as temporary:
            temporary.write_text(json.dumps(self.model_dump(), indent=1), encoding="utf-8")

    def note(self, hosts: list[str], versions: dict[str, list[str]]) -> bool:
        """Add to the provenance, and say whether anything was new."""
        before = (self.hosts, self.versions)
        self.hosts = sorted({*self.hosts, *hosts})
        self.versions = self.versions | {
            name: sorted({*self.versions.get(name, ()), *found}) for name, found in versions.items()
        }
        return before != (self.hosts, self.versions)


class NewerFormat(InputError):
    """The folder comes from a later release, and must not be touched."""


def _shared(planned: Any, bound: Any, parameters: dict[str, Any]) -> dict[str, Any]:
    return {
        "label": planned.label,
        "key": planned.key,
        "stream": bound.stream_name,
        "plugin": bound.plugin.name,
        "parameters": _plain(parameters),
        "varied": _plain(planned.varied),
    }


def _plain(value: Any) -> Any:
    """As JSON data, with a plugin's name in place of its function."""

    def other(item: Any) -> Any:
        if hasattr(item, "__degbench__"):
            return item.__degbench__.name
        return item.tolist() if hasattr(item, "tolist") else str(item)

    return json.loads(json.dumps(value, default=other))
