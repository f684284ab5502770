"""Pydantic's validation errors, reworded as one message with the key and the nearest spelling."""

from collections.abc import Iterator, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from degbench.core.errors import suggest


def explain(error: ValidationError, model: type[BaseModel], given: Any) -> str:
    """What is wrong with the input ``given``, and at which key."""
    problems = error.errors()
    # A union fails once for each member. A misspelt key, or else the deepest complaint, comes from
    # the member that was meant.
    problem = max(
        problems,
        key=lambda p: (
            p["type"] == "extra_forbidden",
            len(_path(p["loc"], given)),
            not p["type"].endswith("_type"),
        ),
    )
    path, kind = _path(problem["loc"], given), problem["type"]
    name = str(problem["loc"][-1]) if problem["loc"] else ""
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)[1:]
    if kind == "extra_forbidden":
        return f"unknown key {key!r}. {suggest(name, _keys(model, problem['loc'][:-1]))}"
    if kind == "missing":
        return f"the key {f'{key}.{name}'.lstrip('.')!r} is missing."
    prefix, value, context = f"{key}: " if key else "", problem["input"], problem.get("ctx", {})
    if kind == "value_error":
        return f"{prefix}{str(context['error']).rstrip('.')}.".replace("?.", "?")
    if kind == "union_tag_invalid":
        tags = [tag.strip(" '") for tag in context["expected_tags"].split(",")]
        return f"{prefix}unknown name {context['tag']!r}. {suggest(context['tag'], tags)}"
    if kind == "literal_error" and isinstance(value, str):
        choices = context["expected"].split("'")[1::2]
        return f"{prefix}{value!r} is not valid. {suggest(value, choices)}"
    text = problem["msg"].replace("Input should", "should", 1)
    return f"{prefix}{text[0].lower()}{text[1:]}, but it is {value!r:.60}."


def _path(location: Sequence[str | int], given: Any) -> list[str | int]:
    """The parts of a location that are keys of the input, without pydantic's own labels."""
    path = []
    for part in location:
        in_table = isinstance(given, dict) and part in given
        if in_table or (isinstance(given, list | tuple) and isinstance(part, int)):
            path.append(part)
            given = given[part] if in_table or int(part) < len(given) else None
    return path


def _keys(model: type[BaseModel], location: Sequence[str | int]) -> set[str]:
    """The keys that are valid at a location."""
    models = [model]
    for part in location:
        fields = [f for m in models for n, f in m.model_fields.items() if part in (n, f.alias)]
        if fields:
            models = [inner for field in fields for inner in _models(field.annotation)]
    return {field.alias or name for m in models for name, field in m.model_fields.items()}


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)
