"""Every figure of a trait's report, by name."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from matplotlib.figure import Figure

from geneslope.methods import TEST_OF
from geneslope.report.diagnostic_plots import distribution_plot, penalty_plot, sigma_plot
from geneslope.report.figures import COLUMN_OF_TEST, label
from geneslope.report.locus_plots import genotype_plot, regional_plot
from geneslope.report.manhattan import Spot, manhattan_plot
from geneslope.report.qq import qq_plot
from geneslope.report.trait_results import TraitResults

# Matches every name below, and nothing else that a user may keep beside them.
NAMES = (
    r"(manhattan|qq)_(additive|genotypic)|locus_\d+_(region|genotypes)"
    r"|trait_(measured|analysed)|lambda_geneG?SLOPE(_XZ)?|sigma"
)


@dataclass(frozen=True)
class Drawing:
    name: str
    figure: Figure
    spots: list[Spot] = field(default_factory=list)


def drawings(results: TraitResults) -> Iterator[Drawing]:
    if results.plots:
        yield from _genome_wide(results)
        yield from _loci(results)
        yield from _diagnostics(results)


def _genome_wide(results: TraitResults) -> Iterator[Drawing]:
    for test, column in COLUMN_OF_TEST.items():
        selected, clumps = (
            table[table["method"].map(TEST_OF) == test]
            for table in (results.selected, results.clumps)
        )
        yield Drawing(
            f"manhattan_{test}", *manhattan_plot(results.tested, column, selected, clumps)
        )
        inflation = results.plots["inflation"][test]
        yield Drawing(f"qq_{test}", qq_plot(results.tested[column].to_numpy(), test, inflation))


def _loci(results: TraitResults) -> Iterator[Drawing]:
    quantity = label(results.run["trait"], 24) + _treatment(results, ", adjusted", ", transformed")
    if results.run["status_counts"]:
        quantity = "Share of cases"
    for locus, data in zip(results.loci.itertuples(), results.plots["loci"], strict=False):
        region = regional_plot(locus, data)
        yield Drawing(f"locus_{locus.locus}_region", region)
        genotypes = genotype_plot(locus, data["genotypes"], quantity, region.get_figheight())
        yield Drawing(f"locus_{locus.locus}_genotypes", genotypes)


def _diagnostics(results: TraitResults) -> Iterator[Drawing]:
    quantities = {
        "measured": f"{label(results.run['trait'], 36)}, as measured",
        "analysed": _treatment(results, "Adjusted for covariates", "Rank-transformed"),
    }
    for stage, histogram in results.plots["distribution"].items():
        yield Drawing(f"trait_{stage}", distribution_plot(histogram, quantities[stage]))
    outcomes = results.run["methods"]
    for method, statistics in results.plots["statistics"].items():
        if statistics["values"]:
            figure = penalty_plot(method, outcomes[method]["lambda"], statistics)
            yield Drawing(f"lambda_{method}", figure)
    iterations = {m: each["sigma_iterations"] for m, each in outcomes.items()}
    if any(len(fits) > 1 for fits in iterations.values()):
        yield Drawing("sigma", sigma_plot({m: fits for m, fits in iterations.items() if fits}))


def _treatment(results: TraitResults, adjusted: str, transformed: str) -> str:
    if results.run["effect_scale"] == "inverse_normal":
        return transformed
    return adjusted if results.run["covariates"]["columns"] else ""
