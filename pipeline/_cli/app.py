"""Declaring commands. A parameter annotated with a record stands for all of its options."""

import dataclasses
import functools
import inspect
import json
import os
import sys
import typing
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from edgemill._cli.dry_run import explain_job, print_explanation
from edgemill._cli.help import epilog, write_commands
from edgemill._cli.printing import print_result
from edgemill._cli.quick_start import unchecked
from edgemill._cli.shown_arguments import hidden_in_usage_errors
from edgemill.schemas.errors import UsageError
from edgemill.schemas.options.measure import MEASURES
from edgemill.schemas.options.quantities import parse_count
from edgemill.schemas.options.read import ReadOptions
from edgemill.schemas.options.records import REQUIRED, Record, flags_of
from edgemill.schemas.options.write import WriteOptions

Result = Mapping[str, Any]
# A `Graph`'s method with its arguments, which the command line either calls or explains.
Job = functools.partial[Any]
Command = Callable[..., Job | Result]

_DryRun = Annotated[
    bool, typer.Option("--dry-run", help="List the steps with their memory and scratch; do none.")
]
Input = Annotated[
    str,
    typer.Argument(
        metavar="IN", help="A graph: a file, folder, glob, store or URL, or - for standard input."
    ),
]
Output = Annotated[
    str, typer.Option("--output", "-o", metavar="OUT", help="Where to write the result.")
]


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if sum(each.partition("=")[0] == "--storage-options" for each in args) > 1:
            ctx.fail("give --storage-options once, with commas between its settings")
        with hidden_in_usage_errors(args):
            return super().parse_args(ctx, args)

    def get_params(self, ctx: Any) -> list[Any]:
        return unchecked(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return unchecked(super().get_params(ctx))

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        with hidden_in_usage_errors(args):
            return super().resolve_command(ctx, args)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        helps = {name: each.help or "" for name, each in self.commands.items()}
        write_commands(formatter, helps, "Models" if ctx.parent else None)


class Group:
    """Commands, whose options are built only for the one that a command line names."""

    def __init__(self, help: str, example: str) -> None:
        self._help, self._example = help, example
        self.members: dict[str, Group | Callable[[typer.Typer], None]] = {}

    def built(self, arguments: Sequence[str] = ()) -> typer.Typer:
        """With all its members, unless the first argument names one."""
        made = typer.Typer(
            cls=_Group,
            help=self._help,
            epilog=epilog(self._example),
            no_args_is_help=True,
            rich_markup_mode=None,
            pretty_exceptions_enable=False,
            context_settings={"help_option_names": ["-h", "--help"]},
        )
        named = [name for name in arguments[:1] if name in self.members]
        for name in named or self.members:
            if isinstance(member := self.members[name], Group):
                made.add_typer(member.built(arguments[1:] if named else ()), name=name)
            else:
                member(made)
        return made


app = Group(
    "Generate, compress, multiply and measure graphs larger than memory.",
    "generate copying --nodes 10k -o pages.zarr",
)


def command(
    name: str | None = None,
    *,
    example: str = "",
    parent: Group = app,
    show: Callable[[Result], None] = print_result,
    ids_as_arguments: bool = False,
) -> Callable[[Command], Command]:
    """Register a function whose result is printed by `show`, or as one object with `--json`.

    One that returns a `Job` gets `--dry-run`, and then needs no `--output`.
    `example` is a command line without its first word, for the help. `ids_as_arguments` lets an
    argument be a negative number.
    """

    def register(function: Command) -> Command:
        parent.members[name or function.__name__] = functools.partial(build, function)
        return function

    def build(function: Command, into: typer.Typer) -> None:
        records: dict[str, type[Record]] = {}
        parameters: list[inspect.Parameter] = []
        outs: dict[str, str] = {}  # The parameters of --out-NAME, and their fields.
        for parameter in inspect.signature(function).parameters.values():
            kind = parameter.annotation
            if isinstance(kind, type) and issubclass(kind, Record):
                records[parameter.name] = kind
                for field in dataclasses.fields(kind):
                    if kind is WriteOptions and field.name in ReadOptions.names():
                        outs[f"out_{field.name}"] = field.name
                        parameters.append(_output_option(field, ReadOptions in records.values()))
                    else:
                        parameters.append(_option_for(field))
            else:
                parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY))
        explains = inspect.signature(function).return_annotation is Job
        needs_output = explains and any(each.annotation is Output for each in parameters)
        if explains:
            parameters = [
                each.replace(default=None) if each.annotation is Output else each
                for each in parameters
            ]
            parameters.append(_keyword("explaining", _DryRun, False))
        as_json = Annotated[bool, typer.Option("--json", help="Print the result as one object.")]
        parameters.append(_keyword("as_json", as_json, False))

        def invoke(*, as_json: bool, explaining: bool = False, **given: Any) -> None:
            if needs_output and given["output"] is None:
                streams = given.get("to") == "events"
                if not (explaining or streams):
                    raise UsageError("say where to write the result with -o, or pass --dry-run")
                given["output"] = "-" if streams else "out.zarr"
            for_output = given | {name: given.pop(key) for key, name in outs.items()}
            built = {
                key: record.picked_from(for_output if record is WriteOptions else given)
                for key, record in records.items()
            }
            taken = {field for record in records.values() for field in record.names()}
            with _closed_pipe_ending_quietly():
                result: Any = function(
                    **{k: v for k, v in given.items() if k not in taken}, **built
                )
                if explains:
                    result = explain_job(result) if explaining else result()
                graph_on_stdout = given.get("output") == "-" and not explaining
                if result is None or (graph_on_stdout and given.get("quiet") and not as_json):
                    return
                printer = print_explanation if explaining else show
                with redirect_stdout(sys.stderr if graph_on_stdout else sys.stdout):
                    print(json.dumps(result, allow_nan=False)) if as_json else printer(result)
            if result.get("failed"):
                raise typer.Exit(1)

        invoke.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        invoke.__annotations__ = {each.name: each.annotation for each in parameters}
        settings = {"ignore_unknown_options": ids_as_arguments}
        into.command(
            name or function.__name__,
            cls=_Command,
            help=function.__doc__,
            epilog=example and epilog(example),
            context_settings=settings,
        )(invoke)

    return register


@contextmanager
def _closed_pipe_ending_quietly() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        # Or Python would complain again as it flushes on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit from None


def _keyword(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, default=default
    )


def _output_option(field: dataclasses.Field[Any], has_input: bool) -> inspect.Parameter:
    """For an option that inputs have too. Its plain flag is the input's, where there is one."""
    flags = [] if has_input else flags_of(field)
    return _option_for(field, *flags, f"--out-{field.name}").replace(name=f"out_{field.name}")


@functools.cache
def _option_for(field: dataclasses.Field[Any], *flags: str) -> inspect.Parameter:
    """Flags are booleans; all else arrives as text, for the record to parse."""
    about = field.metadata
    kinds = typing.get_args(field.type) or (field.type,)
    default = inspect.Parameter.empty if field.default is REQUIRED else field.default
    number = "N" if about["parse"] is parse_count else "X" if float in kinds else None
    option = typer.Option(
        *(flags or ["/".join(flags_of(field))]),
        help=about["help"],
        metavar=about["metavar"] or "|".join(about["choices"]) or number,
        show_default=default is not None and bool not in kinds,
        autocompletion=_completion(field),
    )
    kind = bool | None if bool in kinds else str | None
    return _keyword(field.name, Annotated[kind, option], default)


def _completion(field: dataclasses.Field[Any]) -> Callable[[], list[str]] | None:
    """What the shell offers for the option's value. Without one, it offers files."""
    if field.name not in ("format", "to"):
        choices = MEASURES if field.name == "measures" else field.metadata["choices"]
        return (lambda: list(choices)) if choices else None

    def formats() -> list[str]:
        from edgemill._formats.registry import format_names

        return format_names(lambda each: each.writable if field.name == "to" else each.readable)

    return formats


def keywords(*records: Record) -> dict[str, Any]:
    """The records as keyword arguments of the Python API."""
    return {name: value for record in records for name, value in record.changed().items()}
