"""All the stages in one process, for `analyse` and `calibrate`."""

from collections.abc import Iterator, Sequence
from functools import partial
from inspect import signature
from typing import Any

from geneslope.common.methods import tests_for
from geneslope.compute.kernels import side_by_side
from geneslope.io.genotypes.dataset import Genotypes
from geneslope.models.model import DenseLMM
from geneslope.settings import Settings, by_stage
from geneslope.stages import summary_steps
from geneslope.stages.cache import Cache
from geneslope.stages.findings import SampleFindings
from geneslope.stages.preparation import Prepared, prepare
from geneslope.stages.steps import STEPS, Step, log
from geneslope.stages.summary_findings import SummaryFindings
from geneslope.study.ancestry import Ancestry, find_components, with_components
from geneslope.study.preflight import checked_study
from geneslope.study.quality import check_samples, with_quality
from geneslope.study.study import Study
from geneslope.study.subset import Subset
from geneslope.study.summary.matched import Matched

# Each trait in work takes memory in proportion to the .bed, and a large one fills the cores alone.
MOST_AT_ONCE, BED_BYTES_AT_ONCE = 4, 2e9
# So many traits wait for each place, which evens out their times.
TURNS = 2


def open_study(
    genotypes: Genotypes, settings: Settings, **tables: Any
) -> tuple[Study, Ancestry | None]:
    """Return the study and its principal components, if any. `tables` stand in for files."""
    study, _ = checked_study(genotypes, settings, **tables)
    for sentence in study.left_out:
        log.warning("%s", sentence)
    quality = check_samples(genotypes, study.subset, **settings.used_by(check_samples))
    study = with_quality(study, quality)
    if not settings.pcs:
        return study, None
    components = find_components(genotypes, study.subset, **settings.only(*by_stage.COMPONENTS))
    return with_components(study, components), components


def find(
    study: Study,
    names: Sequence[str],
    settings: Settings,
    cache: Cache,
    *,
    with_entry_q: bool = True,
) -> Iterator[SampleFindings]:
    """Yield the findings of each trait in `names`, in order. Several are worked on at once."""
    waiting: list[Prepared] = []
    for name in names:
        waiting.append(prepare(study, name, cache, **settings.used_by(prepare)))
        at_once = _most_at_once(study.genotypes, waiting[-1])
        if len(waiting) >= TURNS * at_once or at_once <= 1 or name == names[-1]:
            yield from side_by_side(
                lambda each: _take_steps(study.genotypes, each, settings, cache, with_entry_q),
                waiting,
                at_once,
            )
            waiting = []


def _take_steps(
    genotypes: Genotypes, prepared: Prepared, settings: Settings, cache: Cache, with_entry_q: bool
) -> SampleFindings:
    """Do what the workflow's rules do, with the records in memory."""
    made: dict[str, Any] = {"genotypes": genotypes, "prepared": prepared, "cache": cache}
    parts = {"test": tests_for(settings.methods), "method": settings.methods}

    def take(step: Step, part: str | None = None) -> tuple[Any, ...]:
        known = made | {step.for_each: part, "with_entry_q": with_entry_q}
        return _take(step, known, settings)

    for step in STEPS:
        if step.for_each is None:
            made.update(zip(step.makes, take(step), strict=True))
            continue
        # The methods take turns, since those of one test share the products of its columns.
        at_once = _most_at_once(genotypes, prepared) if step.for_each == "test" else 1
        results = side_by_side(partial(take, step), parts[step.for_each], at_once)
        for name, records in zip(step.makes, zip(*results, strict=True), strict=True):
            made[name] = dict(zip(parts[step.for_each], records, strict=True))
    selections = [*made["selections"].values()]
    return SampleFindings(
        genotypes, made["screened"], made["clumps"], selections, made["discoveries"], prepared
    )


def find_in_summary(
    genotypes: Genotypes,
    subset: Subset,
    matched: Matched,
    settings: Settings,
    *,
    with_entry_q: bool = True,
) -> SummaryFindings:
    """Take one trait's summary statistics through their steps, with the records in memory."""
    made: dict[str, Any] = {"genotypes": genotypes, "subset": subset, "matched": matched}
    del matched  # the first step copies its arrays, which are then let go
    for step in summary_steps.STEPS:
        records = _take(step, made | {"with_entry_q": with_entry_q}, settings)
        made.update(zip(step.makes, records, strict=True), matched=made["matched"].without_snps())
    del made["subset"]
    return SummaryFindings.of(**made)


def _take(step: Step, known: dict[Any, Any], settings: Settings) -> tuple[Any, ...]:
    """Call a step with the records and settings that it names, and return the records it makes."""
    needed = {name: known[name] for name in signature(step.function).parameters if name in known}
    result = step.function(**needed, **settings.used_by(step.function))
    return result if len(step.makes) > 1 else (result,)


def _most_at_once(genotypes: Genotypes, prepared: Prepared) -> int:
    if isinstance(prepared.trait.model, DenseLMM):  # only one whole GRM is held at a time
        return 1
    variants, width = genotypes.packed.shape
    return min(MOST_AT_ONCE, int(BED_BYTES_AT_ONCE / (variants * width)))
