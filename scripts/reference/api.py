"""The public names, from their signatures and docstrings."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from types import ModuleType
from typing import Any

import napari_boiling
from napari_boiling.experiment.fields import Section
from napari_boiling.experiment.settings import settings_of
from reference.markdown import fenced, names, table

LINE_LENGTH = 80


def paragraphs(docstring: str | None) -> Iterator[str]:
    """Examples and indented equations become blocks, and NumPy's "Parameters" a table."""
    for part in re.split(r"\n\n+", docstring) if docstring else ():
        if part.startswith(">>>"):
            yield fenced(part, "pycon")
        elif part.startswith(" "):
            yield fenced(textwrap.dedent(part))
        elif part.startswith("Parameters\n---"):
            entries = re.findall(r"^(\w+)\n((?: .*\n?)+)", part, re.MULTILINE)
            rows = ((f"`{name}`", " ".join(text.split())) for name, text in entries)
            yield table(("Parameter", "Meaning"), rows)
        else:
            yield part.replace("*", "\\*")


def signature(name: str, function: ast.FunctionDef) -> str:
    """From the source, where the types still have their short names."""
    text = re.sub(r"^(self|cls)\b(, )?", "", ast.unparse(function.args))
    result = f" -> {ast.unparse(function.returns)}" if function.returns else ""
    result = result.removesuffix(" -> None")
    if len(line := f"{name}({text}){result}") <= LINE_LENGTH:
        return line
    parameters = re.split(r", (?=\*|\w+: )", text)
    return f"{name}(\n" + "".join(f"    {each},\n" for each in parameters) + f"){result}"


def members(definition: ast.ClassDef) -> Iterator[tuple[str, str]]:
    """A class's public fields, properties and methods, each with its docstring's first part."""
    for node, after in pairwise([*definition.body, ast.Pass()]):
        if isinstance(node, ast.AnnAssign):
            entry = ast.unparse(node.target)
            has_docstring = isinstance(after, ast.Expr) and isinstance(after.value, ast.Constant)
            about = ast.literal_eval(ast.unparse(after)) if has_docstring else ""
        elif isinstance(node, ast.FunctionDef):
            entry, about = node.name, ast.get_docstring(node) or ""
            if not any("property" in ast.unparse(each) for each in node.decorator_list):
                arguments = [each.arg for each in (*node.args.args, *node.args.kwonlyargs)]
                entry += f"({', '.join(each for each in arguments if each not in ('self', 'cls'))})"
        else:
            continue
        if not entry.startswith("_"):
            yield f"`{entry}`", " ".join(about.partition("\n\n")[0].split())


def described(name: str, thing: Any) -> Iterator[str]:
    (definition,) = ast.parse(inspect.getsource(thing)).body
    assert isinstance(definition, ast.FunctionDef | ast.ClassDef)
    for node in (definition, *definition.body):
        if isinstance(node, ast.FunctionDef) and (node is definition or node.name == "__init__"):
            yield fenced(signature(name, node), "python")
    yield from paragraphs(ast.get_docstring(definition))
    if isinstance(definition, ast.ClassDef):
        if issubclass(thing, Section):
            yield f"It takes these [keys](experiment-file.md): {names(settings_of(thing))}."
        elif rows := list(members(definition)):
            yield table(("Member", "Meaning"), rows)


def package(module: ModuleType) -> Iterator[str]:
    """Its own names, then its subpackages."""
    prefix = f"{module.__name__}.".removeprefix("napari_boiling.")
    public = {name: getattr(module, name) for name in sorted(module.__all__, key=str.lower)}
    yield f"## `{module.__name__}`"
    yield from paragraphs(inspect.getdoc(module))
    for name, thing in public.items():
        if not inspect.ismodule(thing):
            yield f"### `{prefix}{name}`"
            yield from described(name, thing)
    for subpackage in filter(inspect.ismodule, public.values()):
        yield from package(subpackage)


def api() -> Iterator[str]:
    return package(napari_boiling)
