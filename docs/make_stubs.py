"""Spells out every public keyword for editors and type checkers: ``make reference``.

Options are declared once, as fields of their groups, and functions take them as ``**options``.
"""

import ast
import inspect
import sys
import textwrap
from importlib import import_module
from pathlib import Path

import quam_qiskit
from quam_qiskit.options.declare import options_of
from quam_qiskit.options.reading import ReadingOptions
from quam_qiskit.options.running import BackendOptions, HardwareOptions, ShotOptions
from quam_qiskit.tasks.registry import PROGRAMS, SUBJECTS

PACKAGE = Path(quam_qiskit.__file__).parent
HEADING = "Written by `make reference`. Edit the options' declarations, not this file."
# Options that take more than their group keeps.
WIDER = {
    "backend": "str | BackendV2 | BaseSamplerV2 | Runner",
    "output": "str | PathLike[str] | None",
}
LIST = "str | float | Iterable[str | float]"
USUAL_IMPORTS = """\
from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Literal, overload
from qiskit.primitives import BaseSamplerV2
from qiskit.providers import BackendV2
from quam_qiskit.backends.runner import Runner
from quam_qiskit.tasks.common.job_results import DryRun
from quam_qiskit.tasks.common.job_results import Job
"""
# What a task returns, by the types of wait and dry_run.
OVERLOADS = (
    ("wait: Literal[True] = True", "dry_run: Literal[False] = False", "{}"),
    ("wait: bool = True", "dry_run: Literal[True]", "DryRun"),
    ("wait: Literal[False]", "dry_run: Literal[False] = False", "Job"),
    ("wait: bool = True", "dry_run: bool = False", "{} | Job | DryRun"),
)


def annotation(option):
    if option.name in WIDER:
        return WIDER[option.name]
    kind = {tuple: LIST, object: "str | int"}.get(option.kind, option.kind.__name__)
    if option.choices:
        kind = f"Literal[{', '.join(f'{chr(34)}{each}{chr(34)}' for each in option.choices)}]"
    return f"{kind} | None" if option.default is None else kind


def keywords_of(groups):
    return {
        each.name: f"{each.name}: {annotation(each)} = {each.default!r}"
        for each in options_of(*groups)
    }


def keywords_of_inspect():
    """Those of every subject. Three of them may be lists, to compare."""
    kinds = {}
    for subject in SUBJECTS.values():
        for each in options_of(BackendOptions, *subject.options):
            kinds.setdefault(each.name, {}).update(dict.fromkeys(annotation(each).split(" | ")))
    kinds["storage"] = ["str"]
    joined = {name: " | ".join(each) for name, each in kinds.items()}
    for name in ("backend", "optimization_level", "storage"):
        joined[name] += f" | Sequence[{joined[name]}]"
    return {name: f"{name}: {kind} = ..." for name, kind in joined.items()}


def forms_of_compile_task(imports):
    """One overload for each task, with that task's inputs, keywords and result."""
    for name, task in PROGRAMS.items():
        functions = task.functions()
        node = annotated(functions.run_many or functions.run, imports)
        groups = *task.options, *task.judging_options, BackendOptions, ShotOptions
        result = ast.unparse(node.returns).removesuffix(" | Deferred")
        own = [f'task: Literal["{name}"]', ast.unparse(node.args), "/", "*"]
        yield own, keywords_of(groups), f"Program[{result}]"


def origins(module):
    """Map each name that a module imports to the statement that imports it."""
    found = {}
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.ImportFrom):
            found |= {each.name: f"from {node.module} import {each.name}" for each in node.names}
        elif isinstance(node, ast.Import):
            found |= {each.name: ast.unparse(node) for each in node.names}
    return found


def annotated(function, imports):
    """Return a function's syntax tree, and add what its annotations name to ``imports``."""
    module = sys.modules[function.__module__]
    node = ast.parse(inspect.getsource(function)).body[0]
    node.args.kwarg = None
    known = origins(module)
    for name in (each for part in (node.args, node.returns) for each in ast.walk(part)):
        if isinstance(name, ast.Name) and name.id in vars(module) and name.id != "Deferred":
            imports.add(known.get(name.id, f"from {module.__name__} import {name.id}"))
    return node


def definitions(function, imports):
    """Return a function's stub."""
    node = annotated(function, imports)
    own = [ast.unparse(node.args)] if ast.unparse(node.args) else []
    if not (node.args.vararg or node.args.kwonlyargs):
        own.append("*")
    returns = ast.unparse(node.returns)
    docstring = textwrap.indent(f'r"""{inspect.getdoc(function)}\n"""', "    ")

    def one(own, keywords, returns, body):
        listed = textwrap.fill(
            " ".join(each.replace(" ", "~") + "," for each in [*own, *keywords.values()]),
            width=100,
            initial_indent="    ",
            subsequent_indent="    ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        return f"def {node.name}(\n{listed.replace('~', ' ')}\n) -> {returns}:{body}\n"

    if node.name == "compile_task":
        forms = forms_of_compile_task(imports)
    elif node.name == "inspect":
        return one(own, keywords_of_inspect(), returns, f"\n{docstring}")
    elif returns.endswith(" | Deferred"):
        keywords, result = keywords_of(function.option_groups), returns.removesuffix(" | Deferred")
        forms = [
            (own, keywords | {"wait": wait, "dry_run": dry_run}, form.format(result))
            for wait, dry_run, form in OVERLOADS
        ]
    else:
        return one(own, keywords_of(function.option_groups), returns, f"\n{docstring}")
    return "".join(
        "@overload\n" + one(*form, " ..." if index else f"\n{docstring}")
        for index, form in enumerate(forms)
    )


def stub(listing):
    """Return the stub of the module whose public names the file ``listing`` imports."""
    imports, exported, functions = set(), set(), []
    for node in ast.parse(listing.read_text()).body:
        for name in (each.name for each in node.names) if isinstance(node, ast.ImportFrom) else ():
            source = ".".join(filter(None, ["quam_qiskit" if node.level else "", node.module]))
            value = getattr(import_module(source), name)
            if inspect.isfunction(value) and (
                hasattr(value, "option_groups") or name in ("inspect", "compile_task")
            ):
                functions.append(definitions(value, imports))
            else:
                exported.add(f"from {source} import {name} as {name}")
    imports.update(
        f"{line.partition(' import ')[0]} import {name}"
        for line in USUAL_IMPORTS.splitlines()
        for name in line.partition(" import ")[2].split(", ")
    )
    imports -= {line.partition(" as ")[0] for line in exported}
    return "\n".join([f"# {HEADING}\n", *sorted(imports), "", *sorted(exported), "", *functions])


def keyword_classes():
    """Methods cannot be spelt out in a stub of their own, so they unpack these."""
    classes = {
        "ReadingKeywords": (ReadingOptions,),
        "RunnerKeywords": (BackendOptions, HardwareOptions),
    }
    text = f'"""{HEADING}"""\n\nfrom collections.abc import Iterable\n'
    text += "from typing import Literal, TypedDict\n"
    for name, groups in classes.items():
        text += f"\n\nclass {name}(TypedDict, total=False):\n"
        for each in options_of(*groups):
            if each.name != "backend":
                text += f"    {each.name}: {annotation(each)}\n"
    return text


def stubs():
    return {
        PACKAGE / "options" / "keywords.py": keyword_classes(),
        PACKAGE / "__init__.pyi": stub(PACKAGE / "_exports.pyi"),
        PACKAGE / "papers.pyi": stub(PACKAGE / "papers.py"),
    }


if __name__ == "__main__":
    for path, text in stubs().items():
        path.write_text(text, encoding="utf-8")
