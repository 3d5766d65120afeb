"""A methods paragraph that describes one run, with its references."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from geneslope.common.formats import count, discovery_count, listing, p_value
from geneslope.report.text import summary_methods
from geneslope.report.text.corrections import applied
from geneslope.report.text.formats import figure, target

REFERENCES = {
    "slope": "Bogdan M, van den Berg E, Sabatti C, Su W, Candès EJ (2015). SLOPE – adaptive "
    "variable selection via convex optimization. Annals of Applied Statistics 9(3):1103–1140.",
    "gwas": "Brzyski D, Peterson CB, Sobczyk P, Candès EJ, Bogdan M, Sabatti C (2017). Controlling "
    "the rate of GWAS false discoveries. Genetics 205(1):61–75.",
    "group": "Brzyski D, Gossmann A, Su W, Bogdan M (2019). Group SLOPE – adaptive selection of "
    "groups of predictors. Journal of the American Statistical Association 114(525):419–433.",
    "stepdown": "Liang J, Zhang X, Chen H, Li W, Tang X (2023). Stepdown SLOPE for controlled "
    "feature selection. arXiv:2302.10610.",
    "mixed": "Kang HM, Sul JH, Service SK, et al. (2010). Variance component model to account for "
    "sample structure in genome-wide association studies. Nature Genetics 42:348–355.",
    "sparse": "Jiang L, Zheng Z, Qi T, et al. (2019). A resource-efficient tool for mixed model "
    "association analysis of large-scale data. Nature Genetics 51:1749–1755.",
    "stepwise": "Benjamini Y, Gavrilov Y (2009). A simple forward selection procedure based on "
    "false discovery rate control. Annals of Applied Statistics 3(1):179–198.",
    "peaks": "Siegmund DO, Zhang NR, Yakir B (2011). False discovery rate for scanning statistics. "
    "Biometrika 98(4):979–985.",
    "adaptive": "Jiang W, Bogdan M, Josse J, et al. (2022). Adaptive Bayesian SLOPE: model "
    "selection with incomplete data. Journal of Computational and Graphical Statistics "
    "31(1):113–137.",
    "multi-locus": "Segura V, Vilhjálmsson BJ, Platt A, et al. (2012). An efficient multi-locus "
    "mixed-model approach for genome-wide association studies in structured populations. Nature "
    "Genetics 44:825–830.",
    "single effect": "Wang G, Sarkar A, Carbonetto P, Stephens M (2020). A simple new approach to "
    "variable selection in regression, with application to genetic fine mapping. Journal of the "
    "Royal Statistical Society B 82(5):1273–1300.",
    "joint": "Yang J, Ferreira T, Morris AP, et al. (2012). Conditional and joint multiple-SNP "
    "analysis of GWAS summary statistics identifies additional variants influencing complex "
    "traits. Nature Genetics 44:369–375.",
    "ld score": "Bulik-Sullivan BK, Loh PR, Finucane HK, et al. (2015). LD Score regression "
    "distinguishes confounding from polygenicity in genome-wide association studies. Nature "
    "Genetics 47:291–295.",
}
# What each method fits, and the key of its reference.
METHODS = {
    "geneSLOPE": (" (additive effects)", "gwas"),
    "geneSLOPE_XZ": (" (additive and dominance effects, separately)", "group"),
    "geneGSLOPE": (" (additive and dominance effects, as a group)", "group"),
}
SEQUENCES = {
    "gaussian": "with the correction for independent Gaussian predictors",
    "monte_carlo": "with a Monte Carlo correction ({mc_draws:,} draws, seed {seed})",
    "bh": "with no correction for non-orthogonality",
}


@dataclass(frozen=True)
class MethodsText:
    """A methods paragraph, and the references that it cites by number."""

    paragraph: str
    references: list[str]


class _Citations(dict[str, str]):
    """Numbers each reference when it is first cited."""

    def __missing__(self, key: str) -> str:
        return self.setdefault(key, f"[{len(self) + 1}]")


def methods_text(run: dict[str, Any], *lists: pd.DataFrame) -> MethodsText:
    """Write the methods paragraph from a trait's run.json and its tables of selected SNPs."""
    cite = _Citations()
    if run.get("summary_statistics"):
        sentences = [*summary_methods.data(run), *_dosages(run), *summary_methods.model(run, cite)]
    else:
        sentences = [*_data(run), *_model(run, cite), _screening(run)]
    sentences += [
        *_selection(run, cite),
        *_discoveries(run, cite),
        *_effects(run, lists),
        *_effects_by_environment(run),
    ]
    return MethodsText(" ".join(sentences), [REFERENCES[key] for key in cite])


def _data(run: dict[str, Any]) -> list[str]:
    settings, status = run["settings"], run["status_counts"]
    samples = count(run["samples"]["used"], "sample")
    if status:
        samples = f"{count(status['cases'], 'case')} and {count(status['controls'], 'control')}"
    return [
        f"We analysed {run['trait']} in {samples} with geneslope {run['versions']['geneslope']}.",
        *_trial(run),
        *_dosages(run),
        f"Of {count(run['variants']['read'], 'SNP')}, {run['variants']['used']:,} passed the "
        f"filters, which required a minor allele frequency of at least {settings['min_maf']:g} "
        f"and at most {100 * settings['max_missing']:g}% missing calls; missing calls were "
        "replaced by the SNP's mean.",
    ]


def _trial(run: dict[str, Any]) -> list[str]:
    if not (trial := run.get("trial")):
        return []
    if trial["environment"]:
        return [f"The trait was each line's mean of {trial['column']} in {trial['environment']}."]
    if run["status_counts"]:
        return ["Each line had the same status in all of its plots."]
    if len(trial["environments"]) < 2:
        return ["The trait was the mean of each line's replicates."]
    return [
        f"The trait was each line's least-squares mean over {len(trial['environments']):,} "
        "environments, with lines and environments as fixed effects and replicates averaged."
    ]


def _effects_by_environment(run: dict[str, Any]) -> list[str]:
    trial = run.get("trial")
    if not (trial and len(trial["environments"]) > 1 and run["discoveries"]["count"]):
        return []
    how = "generalised least squares, with its own REML estimate of h²"
    return [
        "In each environment, the discoveries' effects on the untransformed values were estimated "
        f"jointly by {how if run['model'] == 'mixed' else 'least squares'}."
    ]


def _dosages(run: dict[str, Any]) -> list[str]:
    if not (dosages := run.get("dosages")):
        return []
    return [
        f"We left out {count(dosages['below_min_info'], 'SNP')} with an imputation r² below "
        f"{run['settings']['min_info']:g}, and rounded the remaining dosages to the nearest "
        f"genotype, which lost {dosages['variance_lost']:.1%} of their variance."
    ]


def _model(run: dict[str, Any], cite: _Citations) -> list[str]:
    settings, corrections, sentences = run["settings"], run["corrections"], []
    covariates = [n for n in run["covariates"]["names"] if n not in run["covariates"]["dropped"]]
    if covariates:
        sentences.append(f"All models were adjusted for {listing(covariates)}.")
    if corrections.get("ancestry_covariates", {}).get("applied"):
        sentences.append(
            "The ancestry covariates are those principal components of the autosomal SNPs that "
            "held in both halves of the genome."
        )
    if (gaps := corrections.get("shared_gaps", {})).get("applied"):
        sentences.append(
            f"The {gaps['groups']:,} genotyping groups are sets of samples that lacked the same "
            "SNPs, and a SNP's missing calls were counted only in the groups that had it."
        )
    if failed := run["samples"]["dropped"].get("quality"):
        sentences.append(f"We left out {count(failed, 'sample')} with too many missing calls.")
    if copies := run["samples"]["dropped"].get("duplicate"):
        sentences.append(f"We left out {count(copies, 'sample')} with the genotypes of another.")
    if settings["pcs"]:
        sentences.append("Principal components (PC) were computed from the autosomal SNPs.")
    if corrections["inverse_normal"]["applied"]:
        what = "trait"
        if covariates and corrections["inverse_normal"]["ranked"] != "trait":
            what = "covariate-adjusted trait"
        sentences.append(f"The {what} was given a rank-based inverse normal transformation.")
    if run["model"] == "mixed":
        share = corrections["mixed_model"]["heritability"]
        source = (
            "a supplied kinship matrix" if settings["kinship"] else "kinship from the autosomes"
        )
        what = "Relatedness and structure were"
        if corrections["mixed_model"].get("route") == "families":
            what, kin = "Relatedness was", corrections["mixed_model"]
            source += (
                f", kept within families {cite['sparse']} ({count(kin['pairs'], 'related pair')})"
            )
        sentences.append(
            f"{what} modelled by a linear mixed model {cite['mixed']} with "
            f"{source}, fitted once by REML (h² = {share:.2f})."
        )
    if corrections["mixed_model"].get("nested_cross"):
        sentences.append(
            "A SNP's statistic was discounted if less than half of its effect showed in a "
            "regression within the families without kinship."
        )
    if corrections["no_dominance"]["applied"]:
        sentences.append("The samples are inbred or haploid, so no dominance effects were fitted.")
    if lost := run["variants"]["dropped"].get("mostly_heterozygous"):
        sentences.append(
            f"We left out {count(lost, 'SNP')} with half or more of the minor alleles in "
            "heterozygous calls."
        )
    if corrections["saddlepoint"]["applied"]:
        sentences.append("Tail probabilities were calibrated by a saddlepoint approximation.")
    return sentences


def _screening(run: dict[str, Any]) -> str:
    settings = run["settings"]
    kinds = {"additive": "t-test", "genotypic": "F-test"}
    if run["corrections"]["saddlepoint"]["applied"]:
        kinds = dict.fromkeys(kinds, "score test")
    clumps = {each["test"]: each["clumps"] for each in run["methods"].values()}
    if run["corrections"]["no_dominance"]["applied"]:  # the two tests are then one
        clumps = {"additive": max(clumps.values())}
    tests = [f"the {test} {kinds[test]} ({count(n, 'clump')})" for test, n in clumps.items()]
    window = f"within {settings['clump_kb']:,g} kb" if settings["clump_kb"] else "genome-wide"
    adjusted = " after these corrections" * run["corrections"]["adjusted_clumping"]["applied"]
    return (
        f"SNPs with p < {settings['screen_p']:g} were clumped {window} at |r| ≥ "
        f"{settings['clump_r']:g}{adjusted}, "
        f"{'separately ' * (len(tests) > 1)}for {listing(tests)}."
    )


def _selection(run: dict[str, Any], cite: _Citations) -> list[str]:
    settings = run["settings"]
    loss = "logistic" if run["model"] == "logistic" else "linear"
    opening = f"Clump representatives were selected by sorted-L1 penalised {loss} regression "
    opening += f"(SLOPE) {cite['slope']}"
    has_dominance = "no_dominance" not in applied(run)
    methods = listing(
        f"{method}{METHODS[method][0] * has_dominance} {cite[METHODS[method][1]]}"
        for method in run["methods"]
    )
    rate = settings["error_rate"]
    name = {"kfwer": "k-SLOPE", "fdp": "F-SLOPE"}.get(rate)
    levels = f"the {name} levels {cite['stepdown']}" if name else "the Benjamini–Hochberg levels"
    noise = "The noise level was estimated iteratively."
    if settings["sigma"] and not run["status_counts"]:
        noise = f"The noise level was set to {settings['sigma']:g}."
    if (summary := run.get("summary_statistics")) and summary["reference"]["kind"] == "external":
        noise = "The noise level was fixed at the trait's whole standard deviation."
    failed = [m for m, each in run["methods"].items() if each["status"] == "diverged"]
    return [
        f"{opening}, using {methods}, {'each ' * (len(run['methods']) > 1)}at a target "
        f"{target(settings)}.",
        f"Penalties were computed for all {count(run['variants']['used'], 'SNP')} from {levels}, "
        f"{SEQUENCES[settings['lambda_method']].format_map(settings)}.",
        *([noise] if loss == "linear" else []),
        *([f"The fit of {listing(failed)} diverged and selected nothing."] if failed else []),
    ]


def _discoveries(run: dict[str, Any], cite: _Citations) -> list[str]:
    found, settings = run["discoveries"], run["settings"]
    if found["reason"]:
        return [f"No single list was derived from these selections, since {found['reason']}."]
    tests = {each["test"] for each in run["methods"].values()}
    both = len(tests) > 1 and not run["corrections"]["no_dominance"]["applied"]
    weights = ", with the smaller of its additive p / 0.85 and its genotypic p / 0.15" * both
    again = "h² was estimated again given the list. " * (found["heritability"] is not None)
    if found["saddlepoint"] and not run["corrections"]["saddlepoint"]["applied"]:
        again += "Its residuals were not normal, so tails were calibrated by a saddlepoint. "
    sentences = [
        f"The reported list ({discovery_count(run)}) was derived from these selections by stepwise "
        f"regression, for a target {target(settings)}: each SNP was tested "
        f"given the unpenalised fit of the others{weights}, and no two were in one clump. {again}"
        "This step is geneslope's own, and its error rate rests on simulation; it is related to "
        f"stepwise selection with FDR penalties {cite['stepwise']}, adaptive SLOPE "
        f"{cite['adaptive']} and multi-locus mixed models {cite['multi-locus']}.",
        _levels(found, cite),
    ]
    if found["count"]:
        present = "among those analysed" if run.get("summary_statistics") else "genotyped"
        sentences.append(
            "For each discovery, a 95% credible set was computed given the other signals "
            f"{cite['single effect']}, after a search of its region for further causes. The set "
            f"assumes that the causal SNP was {present}."
        )
    return sentences


def _levels(found: dict[str, Any], cite: _Citations) -> str:
    """Say how the list's levels allow for the number of tests, and what p-value they came to."""
    text = "Its levels counted each SNP as one test"
    if tests := found["independent_tests"]:
        text = (
            f"Its levels counted peaks rather than SNPs {cite['peaks']}: the number of SNPs was "
            "multiplied by θ, the chance that a null SNP past the threshold is the strongest among "
            "its neighbours, which was estimated by simulation from their LD, and the levels rose "
            "with the number of regions found rather than of signals. The SNPs amounted "
            f"to about {figure(tests, 2)} independent tests"
        )
    if threshold := found["neg_log_10_p_threshold"]:
        text += f", and an additive effect had to reach p = {p_value(threshold)}"
    return f"{text}."


def _effects(run: dict[str, Any], lists: tuple[pd.DataFrame, ...]) -> list[str]:
    if not any(map(len, lists)):
        return ["No SNP was selected."]
    if run.get("summary_statistics"):
        return summary_methods.effects(any(each["beta"].notna().any() for each in lists))
    regression = "generalised least squares" if run["model"] == "mixed" else "least squares"
    if run["status_counts"]:
        firth = ", with Firth's penalty in case of separation" * (
            any("firth" in set(each["estimator"]) for each in lists)
        )
        regression = f"logistic regression{firth}"
    in_units = run["effect_scale"] == "inverse_normal" and run["discoveries"]["count"]
    return [
        f"The effects of each list's SNPs were estimated jointly by {regression}; their "
        "confidence intervals take no account of the selection.",
        *(["The discoveries were also fitted to the untransformed trait."] if in_units else []),
    ]
