"""What `geneslope check` prints: a study as it was understood."""

import numpy as np

from geneslope.common.arrays import Floats, Ints, Texts
from geneslope.common.chromosomes import natural_order
from geneslope.common.formats import count
from geneslope.compute.projection import orthonormalise
from geneslope.io.genotypes.dataset import Genotypes
from geneslope.models.complete_samples import MIN_SAMPLES, is_known
from geneslope.study.covariate_gaps import covariate_gaps
from geneslope.study.limits import Size
from geneslope.study.sample_sets import samples_by_trait
from geneslope.study.sex import karyotype_of
from geneslope.study.study import Study

MOST_NAMES = 8


def overview(study: Study, size: Size, skipped: dict[str, str]) -> str:
    """Describe the genotypes, traits, covariates, memory and warnings of a checked study.

    `skipped` has the reason for each trait that a run would skip.
    """
    samples, columns = samples_by_trait(study), [*study.traits, *study.covariates]
    sections = {
        "Genotypes": _genotypes(study),
        "Samples and values": study.notes.on(columns),
        "Traits": aligned({name: _trait(study, name, skipped) for name in study.traits}),
        "Left out": study.left_out,
        "Covariates": aligned(_covariates(study, max(samples.values(), key=len))) or ["none"],
        "Memory": [f"about {size.peak / 1e9:,.1f} GB a job, beside the mapped .bed"],
        "Warnings": study.warnings.on(columns) + _gap_warnings(study),
    }
    if size.mixed_model > max(size.peak / 10, 0.05e9):  # less would be written as 0.0 GB
        sections["Memory"][0] += f"; {size.mixed_model / 1e9:,.1f} GB more for a mixed model"
    return titled(sections)


def titled(sections: dict[str, list[str]]) -> str:
    """Write each section that has lines, indented under its title."""
    blocks = ["\n  ".join([title, *lines]) for title, lines in sections.items() if lines]
    return "\n\n".join(blocks)


def _gap_warnings(study: Study) -> list[str]:
    found = {name: covariate_gaps(study, name) for name in study.traits}
    return [f"{name}: {gaps.warning}" for name, gaps in found.items() if gaps]


def fileset_lines(genotypes: Genotypes) -> list[str]:
    """Name the genotypes' files, and count their samples, variants and chromosomes."""
    variants = genotypes.variants
    labels = sorted(set(variants.chromosome), key=natural_order)
    return [
        _some([str(source.path) for source in genotypes.sources]),
        count(len(genotypes.fam.places), "sample"),
        f"{count(len(variants.position), 'variant')}, on {count(len(labels), 'chromosome')}: "
        + _some(labels),
    ]


def _genotypes(study: Study) -> list[str]:
    genotypes, variants = study.genotypes, study.genotypes.variants
    lines = fileset_lines(genotypes)
    if linked := (karyotype := karyotype_of(genotypes, study.subset)).sex_linked:
        known = count(int(np.count_nonzero(karyotype.sexes)), "sample")
        lines.append(
            f"sex chromosomes: {_some(linked)}; the sex of {known} is known, for "
            f"{karyotype.inferred:,} from the genotypes"
            + (", and only roughly" if karyotype.inferred and karyotype.is_rough else "")
        )
    if renamed := int(np.sum(variants.variant_id != variants.written_id)):
        lines.append(f"{count(renamed, 'variant')} without an ID of their own, which get one")
    if unplaced := int(np.sum(variants.position < 0)):
        lines.append(f"{count(unplaced, 'variant')} with a negative position, which are left out")
    return lines


def _trait(study: Study, name: str, skipped: dict[str, str]) -> str:
    if name in skipped:
        return f"will be skipped: {skipped[name]}"
    samples = study.complete[name].samples
    values, labels = study.traits[name][samples], study.labels[name]
    text = f"quantitative, {count(len(samples), 'sample')}, {_span(values)}"
    if labels:
        cases, controls = (int(np.sum(values == status)) for status in (1, 0))
        text = (
            f"binary, {count(len(samples), 'sample')}, {count(cases, 'case')} ({labels[1]}) and "
            f"{count(controls, 'control')} ({labels[0]})"
        )
    is_covariate = len(study.covariates_of(name)) < len(study.covariates)
    return text + ("; also a covariate, and not adjusted for itself" if is_covariate else "")


def _covariates(study: Study, samples: Ints) -> dict[str, str]:
    """Describe each covariate, and say which are redundant among `samples`."""
    columns = {name: values[samples] for name, values in study.covariates.items()}
    described = {name: _covariate(values) for name, values in study.covariates.items()}
    if len(samples) >= MIN_SAMPLES and all(is_known(c).all() for c in columns.values()):
        for name in set(orthonormalise(columns, len(samples))[1]) & set(described):
            described[name] += "; left out, being constant or explained by earlier ones"
    return described


def _covariate(values: Floats | Texts) -> str:
    known = values[is_known(values)]
    if not len(known):
        return "no values, so no sample can be used"
    if values.dtype != object:
        return f"numeric, {count(len(known), 'sample')}, {_span(known.astype(np.float64))}"
    levels = sorted(set(known))
    counts = f"{count(len(known), 'sample')}, {count(len(levels), 'level')}"
    return f"categorical, {counts}: {_some(levels)}"


def _span(values: Floats) -> str:
    return f"from {values.min():.6g} to {values.max():.6g}"


def _some(names: list[str]) -> str:
    shown = names if len(names) <= MOST_NAMES else [*names[:4], "…", *names[-2:]]
    return ", ".join(shown)


def aligned(described: dict[str, str]) -> list[str]:
    """Return a line for each name and its text, with the texts under one another."""
    width = min(30, max(map(len, described), default=0))
    return [f"{name:{width}}  {text}" for name, text in described.items()]
