"""All the stages in one process."""

from collections.abc import Iterator, Sequence
from typing import Any

from geneslope.gwas.components import Components
from geneslope.gwas.models import Mixed
from geneslope.gwas.screen import Screen
from geneslope.io.genotypes import Genotypes
from geneslope.methods import TEST_OF, tests_for
from geneslope.settings import Settings
from geneslope.stages import steps, uses
from geneslope.stages.ancestry import find_components, with_components
from geneslope.stages.findings import Findings
from geneslope.stages.memo import Memo
from geneslope.stages.preflight import checked_study
from geneslope.stages.study import Study

BYTES_FOR_A_PASS = 4e8


def open_study(
    genotypes: Genotypes, settings: Settings, **tables: Any
) -> tuple[Study, Components | None]:
    """The study with its principal components, if any. `tables` stand in for files."""
    study, _ = checked_study(genotypes, settings, **tables)
    if not settings.pcs:
        return study, None
    components = find_components(genotypes, study.subset, **settings.only(*uses.COMPONENTS))
    return with_components(study, components), components


def find(
    study: Study, names: Sequence[str], settings: Settings, memo: Memo, *, with_entry_q: bool = True
) -> Iterator[Findings]:
    """In the order of `names`. Several traits are screened in each pass over the genotypes."""
    waiting: list[steps.Prepared] = []
    for name in names:
        waiting.append(steps.prepare(study, name, memo, **settings.only(*uses.FILTER, *uses.MODEL)))
        is_full = sum(map(_bytes_to_screen, waiting)) > BYTES_FOR_A_PASS
        # A mixed model holds a matrix of all pairs of samples, so only one is kept.
        if is_full or isinstance(waiting[-1].trait.model, Mixed) or name == names[-1]:
            for prepared, screen in zip(
                waiting, steps.screen(study.genotypes, waiting), strict=True
            ):
                yield _after_screening(study.genotypes, prepared, screen, settings, with_entry_q)
            waiting = []


def _after_screening(
    genotypes: Genotypes,
    prepared: steps.Prepared,
    screen: Screen,
    settings: Settings,
    with_entry_q: bool,
) -> Findings:
    trait = prepared.trait
    clumps = {
        test: steps.clump(genotypes, trait, screen, test, **settings.only(*uses.CLUMP))
        for test in tests_for(settings.methods)
    }
    designs = {test: steps.design(genotypes, trait, screen, clumps[test]) for test in clumps}
    selecting = settings.only(*uses.SELECT) | {"with_entry_q": with_entry_q}
    selections = [
        steps.select(trait, screen, designs[TEST_OF[m]], m, **selecting) for m in settings.methods
    ]
    return Findings(genotypes, prepared, screen, clumps, designs, selections)


def _bytes_to_screen(prepared: steps.Prepared) -> float:
    trait = prepared.trait
    return 200 * len(prepared.filtered.rows) + 32 * (len(trait.basis) + 2) * trait.genotyped
