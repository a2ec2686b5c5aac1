"""The commands and their options, from typer."""

from collections.abc import Iterator
from typing import Any

import typer

from napari_boiling.cli.main import app
from reference.markdown import fenced, names, table


def is_option(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "option")


def spellings(parameter: Any) -> list[str]:
    if not is_option(parameter):
        return [parameter.name.upper() + "..." * (parameter.nargs < 0)]
    if parameter.is_flag:
        return [*parameter.opts, *parameter.secondary_opts]
    return [f"{parameter.opts[0]} {parameter.metavar or parameter.name.upper()}"]


def default(parameter: Any) -> str:
    if parameter.required:
        return "required"
    if is_option(parameter) and parameter.is_flag:
        return "on" if parameter.default else ""
    return "" if parameter.default in (None, ":") else f"`{parameter.default}`"


def usage(name: str, parameters: list[Any]) -> str:
    words = ["napari-boiling", name]
    for each in parameters:
        if each.required or not is_option(each):
            words.append(spellings(each)[0] if each.required else f"[{spellings(each)[0]}]")
    has_more = any(is_option(each) and not each.required for each in parameters)
    return " ".join(words + ["[OPTIONS]"] * has_more)


def commands() -> Iterator[str]:
    program: Any = typer.main.get_command(app)
    for name, command in program.commands.items():
        yield f"## `{name}`"
        yield command.help
        yield fenced(usage(name, command.params))
        rows = ((names(spellings(each)), default(each), each.help or "") for each in command.params)
        yield table(("Argument", "Default", "Meaning"), rows)
