"""Every figure of a trait's report, by name."""

from typing import Any

from geneslope.report.drawing.shapes import Drawing, label
from geneslope.report.pages.trait_results import COLUMN_OF_TEST, TraitResults
from geneslope.report.plots.diagnostic_plots import distribution_plot, penalty_plot, sigma_plot
from geneslope.report.plots.environment_plot import environment_plot
from geneslope.report.plots.locus_plots import genotype_plot, regional_plot
from geneslope.report.plots.manhattan import NARROW_INCHES, Genome, Spot
from geneslope.report.plots.qq import qq_plot

# Figures by name. `presence.FIGURE_FILES` must match the name of every one that is saved.
Drawings = dict[str, Drawing]
FOR_PHONES = "manhattan_narrow"


def drawings(results: TraitResults) -> tuple[Drawings, dict[str, list[Spot]]]:
    """Draw the figures of a trait's page, and return them with the places of their links."""
    if not results.plots:
        return {}, {}
    genome, found, spots = Genome(results), {}, {}
    found["manhattan"], spots["manhattan"] = genome.discoveries_plot()
    found[FOR_PHONES], spots[FOR_PHONES] = genome.discoveries_plot(NARROW_INCHES)
    for test, inflation in results.plots["inflation"].items():
        found[f"manhattan_{test}"] = genome.methods_plot(test)
        strengths = results.tested[COLUMN_OF_TEST[test]].to_numpy()
        found[f"qq_{test}"] = qq_plot(strengths, test, inflation)
    for row, data in zip(
        results.discoveries.itertuples(), results.plots["discoveries"], strict=True
    ):
        found |= _around_lead(results, f"discovery_{row.discovery}", row, data)
    return found | _environments(results) | _diagnostics(results), spots


def locus_drawings(results: TraitResults) -> Drawings:
    """Draw the figures that go with the first rows of loci.tsv, and are on no page."""
    found: Drawings = {}
    for row, data in zip(results.loci.itertuples(), results.plots.get("loci", ()), strict=False):
        found |= _around_lead(results, f"locus_{row.locus}", row, data)
    return found


def _around_lead(results: TraitResults, name: str, row: Any, data: dict[str, Any]) -> Drawings:
    """Draw a lead's region and the trait by its genotype, as far as `data` has them."""
    found = {}
    if "positions" in data:
        found[f"{name}_region"] = regional_plot(row, data, results)
    if "genotypes" in data:
        is_adjusted = bool(results.run["covariates"]["columns"])
        quantity = label(results.run["trait"], 24) + ", adjusted" * is_adjusted
        if results.run["status_counts"]:
            quantity = "Share of cases"
        found[f"{name}_genotypes"] = genotype_plot(row, data, quantity)
    return found


def _environments(results: TraitResults) -> Drawings:
    trial = results.run.get("trial", {})
    return {
        f"discovery_{n}_environments": environment_plot(rows, trial["column"], trial["environment"])
        for n, rows in enumerate(results.by_environment, 1)
    }


def _diagnostics(results: TraitResults) -> Drawings:
    is_transformed = results.run["effect_scale"] == "inverse_normal"
    quantities = {
        "measured": f"{label(results.run['trait'], 36)}, as measured",
        "analysed": "Rank-transformed" if is_transformed else "Adjusted for covariates",
    }
    found: Drawings = {
        f"trait_{stage}": distribution_plot(histogram, quantities[stage])
        for stage, histogram in results.plots.get("distribution", {}).items()
    }
    outcomes = results.run["methods"]
    for method, statistics in results.plots["statistics"].items():
        if statistics["values"]:
            found[f"lambda_{method}"] = penalty_plot(method, outcomes[method]["lambda"], statistics)
    iterations = {m: each["sigma_iterations"] for m, each in outcomes.items()}
    if any(len(fits) > 1 for fits in iterations.values()):
        found["sigma"] = sigma_plot({m: fits for m, fits in iterations.items() if fits})
    return found
