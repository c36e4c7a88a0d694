"""Print the public interface of the installed checkout: for each name, what callers rely on.

At a release, once test_promises.py passes:

    python tests/promises/listing.py > tests/promises/released.json
"""

import argparse
import dataclasses
import dis
import inspect
import json
import pkgutil
import runpy
import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from pathlib import Path
from unittest import mock

import skstrat

ROOT = Path(skstrat.__file__).parents[1]
# Signatures and flags can be read without these, so the check is quick and needs no extra.
STOOD_IN_FOR = ("torch", "torchvision", "dask", "distributed")
P = inspect.Parameter


class StandIns:
    def find_spec(self, name, path=None, target=None):
        is_extra = name.partition(".")[0] in STOOD_IN_FOR
        return ModuleSpec(name, self, is_package=True) if is_extra else None

    def create_module(self, spec):
        # SciPy looks for Tensor in any torch that it finds imported, and needs a class.
        return mock.MagicMock(name=spec.name, Tensor=type("Tensor", (), {}))

    def exec_module(self, module):
        pass


def parameters(function):
    for place, (name, each) in enumerate(inspect.signature(function).parameters.items()):
        if each.kind in (P.VAR_POSITIONAL, P.VAR_KEYWORD):
            yield "takes *args" if each.kind is P.VAR_POSITIONAL else "takes **kwargs"
            continue
        if each.kind is not P.KEYWORD_ONLY:
            yield f"takes {name} in place {place}"
        if each.kind is not P.POSITIONAL_ONLY:
            yield f"takes {name} by name"
        yield f"needs {name}" if each.default is P.empty else f"has {name}={each.default!r}"


def is_ours(thing):
    return thing.__module__.partition(".")[0] == "skstrat"


def attributes(cls):
    """Those of the class, its fields, and those that its methods set."""
    names = (
        {field.name for field in dataclasses.fields(cls)}
        if dataclasses.is_dataclass(cls)
        else set()
    )
    for base in filter(is_ours, cls.__mro__):
        names |= set(vars(base))
        for method in filter(inspect.isfunction, vars(base).values()):
            steps = dis.get_instructions(inspect.unwrap(method))
            names |= {step.argval for step in steps if step.opname == "STORE_ATTR"}
    # scikit-learn adds the set_*_request methods to every estimator, by its own version.
    return sorted(name for name in names if name[0] != "_" and not name.endswith("_request"))


def of_class(name, cls, public):
    bases = [base for base in cls.__mro__[1:-1] if base in public or base.__module__ == "builtins"]
    facts = [f"is a {base.__name__}" for base in bases]
    facts += ["is a scikit-learn estimator"] * hasattr(cls, "get_params")
    yield name, [*facts, *(parameters(cls) if inspect.isfunction(cls.__init__) else ())]
    for attribute in attributes(cls):
        member = getattr(cls, attribute, None)
        is_method = inspect.isroutine(member) and callable(member)
        yield (
            f"{name}.{attribute}",
            ["is called", *parameters(member)] if is_method else ["is read"],
        )


def library():
    inner = (each.name for each in pkgutil.iter_modules(skstrat.__path__))
    modules = [skstrat, *(import_module(f"skstrat.{name}") for name in inner if name[0] != "_")]
    things = {}
    for module in modules:
        yield module.__name__, []
        own = [
            n for n, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        ]
        for name in getattr(module, "__all__", [name for name in own if name[0] != "_"]):
            things[f"{module.__name__}.{name}"] = getattr(module, name)
    for name, thing in things.items():
        if inspect.isclass(thing):
            yield from of_class(name, thing, list(things.values()))
        else:
            yield name, list(parameters(thing)) if callable(thing) else []
    yield (
        "metric names",
        [f"accepts {name}" for name in import_module("skstrat.metrics._names").NAMED],
    )


def argument(action):
    few, many = action.nargs in (0, "?", "*"), action.nargs in ("*", "+")
    yield from ["takes no value"] * few + ["takes several values"] * many
    if action.nargs != 0:
        yield f"takes {action.nargs if isinstance(action.nargs, int) else 1} value"
        yield from (f"accepts {choice}" for choice in action.choices or ["anything"])
    if isinstance(action, argparse._AppendAction | argparse._ExtendAction):
        yield "repeats"
    is_set = action.default not in (None, [], argparse.SUPPRESS) and action.default is not False
    if is_set and not isinstance(action.default, mock.Mock):
        yield f"defaults to {action.default}".replace(str(ROOT), ".")


def of_parser(name, parser):
    actions = [each for each in parser._actions if not isinstance(each, argparse._HelpAction)]
    places = [each for each in actions if not each.option_strings]
    spellings = {
        id(each): each.option_strings or [f"#{places.index(each) + 1}"] for each in actions
    }
    is_needed = [each for each in actions if each.required and each.nargs not in ("?", "*")]
    yield name, [f"needs {spellings[id(each)][-1]}" for each in is_needed]
    for action in actions:
        if isinstance(action, argparse._SubParsersAction):
            for command, inner in action.choices.items():
                yield from of_parser(f"{name} {command}", inner)
        else:
            yield from (
                (f"{name} {flag}", list(argument(action))) for flag in spellings[id(action)]
            )


class ParserFound(BaseException):
    pass


def parser_of(program):
    """The program runs only until it is about to read its arguments."""

    def stop(parser, *_, **__):
        raise ParserFound(parser)

    with mock.patch.object(argparse.ArgumentParser, "parse_known_args", stop):
        try:
            program()
        except ParserFound as found:
            return found.args[0]
    raise RuntimeError("It read no arguments.")


def examples():
    """Programs only: nothing is promised of the modules in a folder such as `_helpers`."""
    for path in sorted((ROOT / "examples").rglob("*.py")):
        if path.parent.name.startswith("_"):
            continue
        name, source = path.relative_to(ROOT).as_posix(), path.read_text("utf-8")
        if "parse_args(" not in source and "parse_known_args(" not in source:
            yield name, []
            continue
        with mock.patch.object(sys, "path", [str(path.parent), *sys.path]):
            parser = parser_of(lambda path=path: runpy.run_path(str(path), run_name="__main__"))
        yield from of_parser(name, parser)


def main():
    sys.meta_path.insert(0, StandIns())
    commands = of_parser(
        "$ skstrat", parser_of(lambda: import_module("skstrat.cli").main(["demo"]))
    )
    entries = sorted([*commands, *library(), *examples()])
    lines = (f"{json.dumps(name)}: {json.dumps(facts)}" for name, facts in entries)
    print("{\n" + ",\n".join(lines) + "\n}")


if __name__ == "__main__":
    main()
