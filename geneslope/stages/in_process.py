"""All the stages of a trait in one process."""

from typing import Any

from geneslope.gwas.components import Components
from geneslope.io.genotypes import Genotypes
from geneslope.methods import TEST_OF, tests_for
from geneslope.settings import Settings
from geneslope.stages import steps, uses
from geneslope.stages.ancestry import find_components, with_components
from geneslope.stages.findings import Findings
from geneslope.stages.memo import Memo
from geneslope.stages.preflight import checked_study
from geneslope.stages.study import Study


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
    study: Study, name: str, settings: Settings, memo: Memo, *, with_entry_q: bool = True
) -> Findings:
    genotypes = study.genotypes
    prepared = steps.prepare(study, name, memo, **settings.only(*uses.FILTER, *uses.MODEL))
    trait, screen = prepared.trait, steps.screen(genotypes, prepared)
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
