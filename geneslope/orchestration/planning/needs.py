"""The threads, memory and time that each job asks for, and how jobs are split or grouped."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from snakemake.io import expand

from geneslope.io.genotypes.copies import needs_copy
from geneslope.io.genotypes.formats import THREADED
from geneslope.orchestration.layout import COPIES
from geneslope.orchestration.planning import snakemake_state
from geneslope.orchestration.planning.costs import Costs, SummaryCosts
from geneslope.orchestration.planning.plan import InputFunction, Plan, Wildcards
from geneslope.study.limits import Size

GROUP = "trait"
# Long beside the start of a job on a cluster, and short enough to spread evenly.
SECONDS_PER_GROUP = 600
# Until they are converted, other formats are taken to hold at most this many times their size.
MOST_COMPRESSION = 4


class Needs:
    """The functions for the rules' `threads`, `resources` and `group`, and their scattering."""

    def __init__(self, plan: Plan, workflow: Any, scatter: Any) -> None:
        self._plan, self._workflow, self._scatter = plan, workflow, scatter
        self._costs: Costs | None = None

    def threads(self, rule: str) -> Callable[[Wildcards], int]:
        """Return the threads of a rule's jobs, which are more where cores would be idle."""
        plan = self._plan

        def threads(wildcards: Wildcards) -> int:
            cores = self._workflow.cores if snakemake_state.runs_locally() else 1
            if rule == "convert" and plan.sources[wildcards.source].format not in THREADED:
                return 1
            traits = len(plan.roster.traits)
            side_by_side = {
                "convert": len(self._converted),
                "filters": len(self._sharers),
                "clump": traits * len(plan.tests),
                "select": traits * len(plan.methods),
            }.get(rule, traits if wildcards.get("trait") else 1)
            return self.costs.threads(rule, cores // side_by_side)

        return threads

    def of(self, rule: str) -> dict[str, Callable[..., int]]:
        """Return a rule's `mem_mb` and `runtime`. A job that is tried again gets more of both."""

        def mem_mb(wildcards: Wildcards, attempt: int) -> int:
            return attempt * self.costs.megabytes(rule)

        def runtime(wildcards: Wildcards, threads: int, attempt: int) -> int:
            is_grouped = bool(wildcards.get("trait") and self._group)
            return attempt * self.costs.minutes(rule, threads, is_grouped=is_grouped)

        return {"mem_mb": mem_mb, "runtime": runtime}

    def group(self, wildcards: Wildcards) -> str | None:
        """Return the group that makes one cluster job of a quick trait's whole way."""
        return None if self._sharers[wildcards.get("samples")] > 1 else self._group

    def gather(self, rule: str, pattern: str) -> InputFunction:
        """Return the files of a scattered rule's parts, as `--set-scatter` or the size says."""

        def parts(wildcards: Wildcards) -> list[str]:
            count = self._asked(rule) or self._planned_costs.parts(rule)
            if self._plan.has_summaries:  # whose checks need the whole genome
                count = 1
            names = [f"{number}-of-{count}" for number in range(1, count + 1)]
            return expand(pattern, part=names, trait=wildcards.get("trait"))

        return parts

    @property
    def costs(self) -> Costs:
        """The estimates for this study, which are closer once its genotypes are converted."""
        if self._costs is None:
            copies = [self._plan.outdir / COPIES / name for name in self._converted]
            if not all(copy.is_dir() for copy in copies):
                return self._planned_costs
            self._costs = self._for(sum(_bytes(*copy.glob("*.bed")) for copy in copies))
        return self._costs

    @cached_property
    def _planned_costs(self) -> Costs:
        """The estimates from the given files, so that a conversion changes no parts or groups."""
        return self._for(MOST_COMPRESSION * sum(self._converted.values()))

    def _for(self, converted_bytes: int) -> Costs:
        plan, size = self._plan, Size(**self._plan.roster.size)
        if self._converted:
            beds = (source.path for source in plan.sources.values() if not needs_copy(source))
            variants = math.ceil(4 * (converted_bytes + _bytes(*beds)) / size.genotyped)
            size = replace(size, variants=variants, tested=variants)
        largest = max(self._converted.values(), default=0)
        if plan.has_summaries:
            longest = max(_bytes(Path(trait.file)) for trait in plan.roster.traits.values())
            return SummaryCosts(size, largest, bool(plan.settings.figures), longest)
        return Costs(size, largest, bool(plan.settings.figures))

    @cached_property
    def _converted(self) -> dict[str, int]:
        sources = self._plan.sources.items()
        return {name: _bytes(*source.files) for name, source in sources if needs_copy(source)}

    @cached_property
    def _sharers(self) -> Counter[str]:
        return Counter(trait.samples for trait in self._plan.roster.traits.values())

    @cached_property
    def _group(self) -> str | None:
        if batches := self._asked("batches"):
            traits = math.ceil(len(self._plan.roster.traits) / batches)
            snakemake_state.bundle(self._workflow, GROUP, traits)
        is_quick = self._planned_costs.seconds_of_a_trait() < SECONDS_PER_GROUP
        return GROUP if batches or is_quick else None

    def _asked(self, key: str) -> int:
        return len(getattr(self._scatter, key)("{scatteritem}"))


def _bytes(*paths: Any) -> int:
    return sum(path.stat().st_size for path in paths)
