"""Signatures and docstrings agree with the records, which hold each option's default and help."""

import dataclasses
import doctest
import inspect
import subprocess
import sys
import types
import typing
from typing import Literal

import pytest

import edgemill as em
from edgemill.schemas import keywords
from edgemill.schemas.models.registry import MODELS
from edgemill.schemas.options.quantities import parse_bytes, parse_count
from edgemill.schemas.options.records import REQUIRED
from support.public_api import FUNCTIONS, example_of

# These take only some of the options for reading: those that their TypedDict lists.
TAKE_SOME = ("from_scipy", "from_networkx", "from_arrow")
DECORATED = [name for name, function in FUNCTIONS.items() if hasattr(function, "_records")]


def fields_of(function):
    return [field for record in function._records for field in dataclasses.fields(record)]


def members(kind):
    is_union = typing.get_origin(kind) in (typing.Union, types.UnionType)
    return set(typing.get_args(kind)) if is_union else {kind}


def type_for(field):
    """As source text, and whether the record settles it; a parser of its own may take more."""
    parse, choices = field.metadata["parse"], field.metadata["choices"]
    known = {parse_count: "Count", parse_bytes: "Size", float: "float"}.get(parse)
    if choices:
        known = "Literal[{}]".format(", ".join(f'"{choice}"' for choice in choices))
    if bool in members(field.type):
        known = "bool"
    # A record may work out a count that was left out.
    optional = type(None) in members(field.type) or (known == "Count" and field.default is None)
    return (known or "str") + " | None" * optional, known is not None


def line_for(field):
    source = type_for(field)[0]
    return f"    {field.name}: " + (f"Required[{source}]" if field.default is REQUIRED else source)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_is_decorated(name):
    assert name in DECORATED, (
        f"put @public(<its records>) on {name}, and annotate its options as "
        "`**options: Unpack[<a TypedDict of schemas/keywords.py>]`"
    )


@pytest.mark.parametrize("name", DECORATED)
def test_keywords_are_those_of_the_records(name):
    function = FUNCTIONS[name]
    written = inspect.signature(function.__wrapped__).parameters
    shown = inspect.signature(function).parameters
    rest = [each.annotation for each in written.values() if each.kind is each.VAR_KEYWORD]
    typed = typing.get_args(rest[0])[0] if rest else None
    where = f"class {typed and typed.__name__} (or its base) in schemas/keywords.py"
    missing = [line_for(field) for field in fields_of(function) if field.name not in shown]
    assert name in TAKE_SOME or not missing, "\n".join([f"add to {where}:", *missing])
    for field in (field for field in fields_of(function) if field.name in shown):
        (source, settled), line = type_for(field), line_for(field)
        required = field.default is REQUIRED
        parameter, expected = shown[field.name], members(eval(source, vars(keywords)))
        if settled:
            assert members(parameter.annotation) == expected, f"in {where}, write:\n{line}"
        assert expected & {type(None)} <= members(parameter.annotation), f"{line} may be None"
        if parameter.default is not ...:
            assert parameter.default == (parameter.empty if required else field.default)
    for key in typed.__annotations__ if typed else ():
        assert key in shown, f"no record declares {key!r}; remove it from {where}"
    assert not any(each.kind is each.VAR_KEYWORD for each in shown.values())
    assert all(each.annotation is not each.empty for n, each in shown.items() if n != "self")


def test_every_model_has_a_function():
    for name, record in MODELS.items():
        function = FUNCTIONS.get("generate." + name.replace("-", "_"))
        assert function, f"add a function for {name} to pipeline/generate.py, and to its __all__"
        assert function._records == (record,) and function.__doc__.startswith(record.__doc__)


def test_help_shows_the_defaults_and_help_of_the_records():
    shown = inspect.signature(em.Graph.compress).parameters["effort"]
    assert (shown.default, shown.annotation) == ("default", Literal["fast", "default", "best"])
    assert "\n    effort: Trade time for size. Default: 'default'.\n" in em.Graph.compress.__doc__
    assert "up to `max_cliques`" in em.Graph.clique.__doc__


@pytest.mark.parametrize("name", FUNCTIONS)
def test_docstrings_give_parameters_result_and_example(name):
    text = FUNCTIONS[name].__doc__
    for parameter in inspect.signature(FUNCTIONS[name]).parameters.keys() - {"self"}:
        assert f"\n    {parameter}: " in text, f"describe {parameter} under `Args:` in {name}"
    assert "\nReturns:\n" in text and "\nExample:\n    >>> " in text


# `compile_kernels` is slow, and tests/kernels runs it.
@pytest.mark.parametrize("name", ["Graph", *sorted(FUNCTIONS.keys() - {"compile_kernels"})])
def test_examples_run(name, cli):
    example, report = example_of(name, FUNCTIONS.get(name, em.Graph)), []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert outcome.attempted and not outcome.failed, "".join(report)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: g.write("a.csv", memroy="1GB"), "'memroy'; did you mean 'memory'"),
        (lambda g: g.triangles(overwite=True), "did you mean 'overwrite'"),
        (lambda g: g.sample(3, sed=1), "did you mean 'seed'"),
        (lambda g: g.square(steps=3), "unknown option 'steps'"),
        (lambda g: em.generate.gnp(node=10, p=0.1), "did you mean 'nodes'"),
        (lambda g: em.generate.gnp(p=0.1), "'nodes' is required"),
        (lambda g: em.generate.gnp(10), "'p' is required"),
        (lambda g: em.generate.events("copying", 10, attach=2), "unknown option 'attach'"),
    ],
)
def test_a_wrong_keyword_is_a_usage_error(call, message):
    with pytest.raises(em.UsageError, match=message):
        call(em.generate.ring(10))


def test_every_public_name_is_there_before_its_first_use():
    script = """
import sys, edgemill as em
assert "edgemill._api.graph" not in sys.modules
assert set(em.__all__) <= set(dir(em)) and not hasattr(em, "raed")
assert all(getattr(em, name).__name__.endswith(name) for name in em.__all__)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


def test_importing_and_help_are_light():
    script = """
import pydoc, sys, edgemill as em
from edgemill._cli.main import run_command
pydoc.render_doc(em.Graph), pydoc.render_doc(em.generate), em.generate.ring(9)._repr_html_()
for words in ([], ["generate"], ["generate", "rmat"], ["convert"]):
    assert run_command([*words, "--help"]) == 0
sys.exit(" ".join({"numpy", "dask", "pyarrow", "numba"} & set(sys.modules)) or 0)
"""
    # Without docstrings too, which `public` and the commands otherwise build on.
    for flags in ([], ["-OO"]):
        done = subprocess.run([sys.executable, *flags, "-c", script], capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
