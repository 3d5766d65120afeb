"""What the jobs of a run read from the user's files, each once for a worker's life."""

import json
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from geneslope.errors import InputError
from geneslope.io.genotypes.dataset import Genotypes
from geneslope.io.genotypes.opening import open_genotypes
from geneslope.io.tables.reader import read_table
from geneslope.io.tables.table import Table
from geneslope.orchestration.layout import COPIES
from geneslope.orchestration.planning.roster import Roster, values_digest
from geneslope.settings import Settings, by_stage
from geneslope.study.ancestry import Ancestry, with_components
from geneslope.study.quality import with_quality
from geneslope.study.study import Study, load_study
from geneslope.study.subset import Quality, Subset, load_subset


class Run:
    """The settings, traits and inputs of the Snakemake that left them in `folder`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.settings = Settings.parse(json.loads((folder / "settings.json").read_bytes()))
        self.outdir = Path(self.settings.outdir)

    @cached_property
    def roster(self) -> Roster:
        """The traits, as Snakemake planned for them."""
        return Roster.read(self.folder / "roster.json")

    @cached_property
    def genotypes(self) -> Genotypes:
        """The genotypes, with the copies that `convert` has made."""
        names, min_info = self.settings.genotypes or (), self.settings.min_info
        return open_genotypes(names, min_info, copies=self.outdir / COPIES, trusted=True)

    @cached_property
    def subset(self) -> Subset:
        """The samples and variants that the four lists leave."""
        return load_subset(self.genotypes, **self.settings.only(*by_stage.SUBSET))

    def open_ahead(self) -> None:
        """Read the .bim before a worker is copied, so that all share its columns."""
        with suppress(Exception):  # the job will meet the same error, and report it
            variants = self.genotypes.variants
            variants.variant_id, variants.chromosome_number  # noqa: B018 (they are cached)

    def study(
        self, quality: Quality, components: Ancestry | None, folder: str | None = None
    ) -> Study:
        """Return the study with only this folder's trait, so that no other can bear on it.

        Without a folder it has no traits, for the work that all of them share.
        """
        trait = self.roster.traits[folder or next(iter(self.roster.traits))]
        columns: dict[str, Any] = {
            "traits": [trait.name],
            "each_environment": False,  # the name says which one, if any
            "covariate_names": self.roster.covariate_names or None,
        }
        columns |= self._tables
        study = load_study(self.genotypes, **self.settings.only(*by_stage.STUDY) | columns)
        # Before a conversion, the roster may have had the samples in another order.
        if self.roster.size["variants"] and values_digest(study, trait.name) != trait.values:
            raise InputError(
                f"{trait.name}: its values or the covariates were changed during the run. "
                "Run it again."
            )
        study = with_quality(study if folder else replace(study, traits={}), quality)
        return with_components(study, components) if components else study

    @cached_property
    def _tables(self) -> dict[str, Table]:
        tables: dict[str, Table] = {}
        by_path: dict[Path, Table] = {}
        for key, stem in (("phenotypes", "PHENO"), ("covariates", "COVAR")):
            if name := getattr(self.settings, key):
                if (path := Path(name).resolve()) not in by_path:
                    by_path[path] = read_table(Path(name), stem, self.genotypes.fam)
                tables[key] = by_path[path]
        return tables
