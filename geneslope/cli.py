"""The `geneslope` command."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from geneslope.calibration.options import Calibration
from geneslope.common.value_kinds import (
    Choice,
    ChoiceByName,
    Codes,
    ColumnsByRole,
    FilePath,
    FilePaths,
    Names,
    Numbers,
    Switch,
)
from geneslope.errors import EXPECTED, InputError, explain, say, suggestion
from geneslope.export import TARGETS
from geneslope.io.config_file import read_config
from geneslope.outlet import through_outlets
from geneslope.settings.definitions import CORES, Settings, parse_fields, parse_value
from geneslope.simulate.options import Simulation
from geneslope.version import __version__

LISTS = Names, Numbers, ChoiceByName, Codes, ColumnsByRole, FilePaths
PLACEHOLDERS = {FilePath: "PATH", FilePaths: "PATH", Names: "NAME", ChoiceByName: "TYPE"}
PLACEHOLDERS |= {Switch: "{true,false}", ColumnsByRole: "ROLE=COLUMN"}


@through_outlets()
def main(argv: Sequence[str] | None = None) -> int:
    """Carry out the command in `argv`, by default this process's, and return the exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    split = arguments.index("--") if "--" in arguments and arguments[0] == "run" else len(arguments)
    namespace, unknown = _parser().parse_known_args(arguments[:split])
    options = vars(namespace)
    command = options.pop("command")
    try:
        if unknown:
            flags = [f"--{key.replace('_', '-')}" for key in options if key != "folder"]
            raise InputError(
                f"{unknown[0]!r} is not an option.{suggestion(unknown[0], flags)} "
                f"`geneslope {command} --help` lists them all."
            )
        if command == "run":
            return _run(options, arguments[split + 1 :])
        if command == "check":
            _check(options)
        elif command == "calibrate":
            _calibrate(options)
        elif command == "export":
            _export(options)
        else:
            _simulate(options)
    except EXPECTED as error:
        print(explain(error), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _run(options: dict[str, Any], snakemake_arguments: list[str]) -> int:
    from geneslope.orchestration.terminal.launch import launch

    verbose = options.pop("verbose")
    return launch(*_settings_and_cores(options), snakemake_arguments, verbose=verbose)


def _check(options: dict[str, Any]) -> None:
    from geneslope.io import folders
    from geneslope.orchestration import own_files
    from geneslope.orchestration.layout import COPIES
    from geneslope.stages.forecast import skip_reasons
    from geneslope.study.overview import overview
    from geneslope.study.preflight import checked_files

    settings, cores = _settings_and_cores(options)
    inputs = [*map(str, settings.input_files([]))]
    folders.check_outdir(settings.outdir)
    own_files.check_overviews(settings, inputs)
    if settings.summary_statistics:
        _check_summaries(settings, cores, Path(settings.outdir, COPIES), inputs)
        return
    study, size = checked_files(settings, cores=cores, copies=Path(settings.outdir, COPIES))
    names = folders.trait_folders([*study.traits]).values()
    own_files.check_trait_folders(settings, names, inputs)
    skipped = skip_reasons(study, **settings.used_by(skip_reasons))
    say(overview(study, size, skipped) + "\n")
    if len(skipped) == len(study.traits):
        name, reason = next(iter(skipped.items()))
        raise InputError(f"no trait can be analysed. A run would skip {name!r}: {reason}.")
    but = f", but for {len(skipped):,} of the {len(study.traits):,} traits" if skipped else ""
    say(f"The inputs can be analysed{but}.")


def _check_summaries(
    settings: Settings, cores: int | None, copies: Path, inputs: list[str]
) -> None:
    from geneslope.compute import progress
    from geneslope.compute.kernels import using_cores
    from geneslope.io.folders import trait_folders
    from geneslope.orchestration.own_files import check_summary_files, check_trait_folders
    from geneslope.study.preflight import checked_summary_files
    from geneslope.study.summary.overview import reference_overview, trait_overview

    study = checked_summary_files(settings, cores, copies)
    check_summary_files(settings.outdir, map(str, study.sources.values()))
    check_trait_folders(settings, trait_folders([*study.sources]).values(), inputs)
    say(reference_overview(study) + "\n")
    for name in study.sources:
        with using_cores(cores), progress.announcing(name, "matching"):
            matched = study.match(name, settings)
        say(trait_overview(matched) + "\n")
    say("The inputs can be analysed.")


def _calibrate(options: dict[str, Any]) -> None:
    own = {definition.name: options.pop(definition.name) for definition in fields(Calibration)}
    calibration = Calibration(**parse_fields(Calibration, own))
    settings, cores = _settings_and_cores(options)

    from geneslope.calibration.command import calibrate
    from geneslope.compute.kernels import using_cores
    from geneslope.orchestration.layout import COPIES

    with using_cores(cores):
        calibrate(settings, calibration, cores, Path(settings.outdir, COPIES))


def _export(options: dict[str, Any]) -> None:
    from geneslope.export.command import export

    say(export(**options))


def _settings_and_cores(options: dict[str, Any]) -> tuple[Settings, int | None]:
    configfile, cores = options.pop("configfile"), options.pop("cores")
    stored = read_config(Path(configfile)) if configfile else {}
    try:
        stored = parse_fields(Settings, stored)
    except InputError as error:
        raise InputError(f"{configfile}: {error}") from None
    settings = Settings(**stored | parse_fields(Settings, options))
    return settings, None if cores == "all" else parse_value("cores", CORES, cores)


def _simulate(options: dict[str, Any]) -> None:
    from geneslope.simulate.cohort import write_cohort

    simulation = Simulation(**parse_fields(Simulation, options))
    write_cohort(simulation)
    say("\n  ".join(["Wrote", *map(str, simulation.paths.values())]))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="geneslope", description="Genome-wide association with FDR control."
    )
    parser.add_argument("--version", action="version", version=f"geneslope {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    run = commands.add_parser(
        "run",
        help="analyse a study and write its reports",
        description="Analyse a study and write its reports.",
        epilog="What follows -- goes to Snakemake, as in: -- --dry-run",
        allow_abbrev=False,
    )
    run.add_argument(
        "--verbose",
        action="store_true",
        help="show Snakemake's own lines, in place of the progress",
    )
    check = commands.add_parser(
        "check",
        help="check a study's inputs, and print what was understood",
        description="Check the inputs and settings of a run, and print what was understood.",
        allow_abbrev=False,
    )
    calibrate = commands.add_parser(
        "calibrate",
        help="measure the FDR and power on a study's own genotypes",
        description="Plant known effects on a study's genotypes, with noise like each trait's, "
        "and measure the FDR and power that the settings of a run give.",
        allow_abbrev=False,
    )
    _add_flags(calibrate, Calibration)
    for command in (run, check, calibrate):
        command.add_argument(
            "--configfile", metavar="PATH", help="YAML file of settings; flags override it"
        )
        command.add_argument(
            "-c", "--cores", metavar="N", default="all", help="cores to use (default: all)"
        )
        _add_flags(command, Settings)

    export = commands.add_parser(
        "export",
        help="write a trait's results as another tool takes them",
        description="Write a trait's results for the GWAS Catalog, LDSC, FUMA, LocusZoom or a "
        "genome browser.",
        allow_abbrev=False,
    )
    _add_export_flags(export)

    simulate = commands.add_parser(
        "simulate",
        help="write a cohort with known causal SNPs",
        description="Write a PLINK fileset with traits, covariates and a table of causal SNPs.",
        allow_abbrev=False,
    )
    _add_flags(simulate, Simulation)
    return parser


def _add_export_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="the trait's results, such as results/HDL")
    parser.add_argument(
        "--to",
        required=True,
        type=str.lower,
        choices=TARGETS,
        help="the format; gwas-ssf is the GWAS Catalog's, and bed has the discoveries as tracks",
    )
    parser.add_argument(
        "--genome-build",
        metavar="NAME",
        help="the assembly of the positions, such as GRCh38 or ARS-UCD1.2; gwas-ssf needs it",
    )
    parser.add_argument(
        "--outdir", type=Path, metavar="PATH", help="where to write (default: FOLDER/export)"
    )


def _add_flags(parser: argparse.ArgumentParser, definitions: type[Any]) -> None:
    for definition in fields(definitions):
        kind, meaning = definition.metadata["kind"], definition.metadata["meaning"]
        default = definition.default
        if default is not None:
            shown = " ".join(map(str, default)) if isinstance(default, tuple) else default
            meaning += f" (default: {shown})"
        parser.add_argument(
            *(["-q"] if definition.name == "target_q" else []),
            f"--{definition.name.replace('_', '-')}",
            nargs="+" if isinstance(kind, LISTS) else "?" if isinstance(kind, Switch) else None,
            # Each file is a trait, which a repeated flag must not drop.
            action="extend" if definition.name == "summary_statistics" else "store",
            const=True if isinstance(kind, Switch) else None,
            metavar=(
                f"{{{','.join(kind.options)}}}"
                if isinstance(kind, Choice)
                else PLACEHOLDERS.get(type(kind), "N")
            ),
            help=meaning,
        )
