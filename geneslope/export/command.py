"""The command `geneslope export`, which writes a trait's results in another tool's format."""

from pathlib import Path

from geneslope.common.formats import count
from geneslope.errors import InputError
from geneslope.export import from_summaries
from geneslope.export.bed import bed_tracks
from geneslope.export.fuma import fuma_columns
from geneslope.export.genome import identify_genome
from geneslope.export.gwas_ssf import ssf_columns, write_metadata
from geneslope.export.ldsc import ldsc_columns
from geneslope.export.locuszoom import locuszoom_columns
from geneslope.export.result_folder import SUMSTATS, read_run, read_sumstats
from geneslope.export.variants import COLUMNS, Rows
from geneslope.io.atomic import write_text
from geneslope.io.folders import check_outdir
from geneslope.io.results import write_table
from geneslope.report.text.corrections import EFFECT_SCALES

FORMATS = {
    "gwas-ssf": ssf_columns,
    "ldsc": ldsc_columns,
    "fuma": fuma_columns,
    "locuszoom": locuszoom_columns,
}


def export(folder: Path, to: str, genome_build: str | None, outdir: Path | None) -> str:
    """Write the results in `folder` in the format `to`, and return what to tell the user.

    Nothing is written until all has been read and checked.
    """
    run, build = read_run(folder), (genome_build or "").strip() or None
    if run.is_from_summaries:
        from_summaries.check_format(folder, to)
    if to == "gwas-ssf" and not build:
        raise InputError(
            "--to gwas-ssf needs --genome-build, since genotypes do not say which assembly their "
            "positions are on. Add it, as in --genome-build GRCh38."
        )
    outdir, stem = outdir or folder / "export", folder.resolve().name
    check_outdir(str(outdir))
    sumstats = read_sumstats(folder, run, (*COLUMNS, "z") if run.is_from_summaries else COLUMNS)
    genome = identify_genome(folder / SUMSTATS, sumstats, build, run.sex_chromosomes)
    written = []
    if to == "bed":
        tracks, notes = bed_tracks(folder, stem, genome)
        for kind, text in tracks.items():
            write_text(path := outdir / f"{stem}_{kind}.bed", text)
            features = count(text.count("\n") - 1, "feature")
            written.append(f"{path} ({features})")
    else:
        notes = []
        if run.is_from_summaries:
            sumstats, notes = from_summaries.with_known_effects(sumstats, to)
            notes += from_summaries.origin_notes(run)
        rows = Rows(folder / SUMSTATS, sumstats, genome)
        # LDSC's port to Python 3 fails on gzip.
        path = outdir / f"{stem}_{to}.tsv{'' if to == 'ldsc' else '.gz'}"
        write_table(path, FORMATS[to](rows, run, genome))
        written.append(f"{path} ({count(len(rows.table), 'variant')})")
        if to == "gwas-ssf":
            written.append(str(write_metadata(path, run, genome)))
        notes += rows.notes
        if run.effect_scale == "inverse_normal" and to != "ldsc":
            notes.append(f"Effects are {EFFECT_SCALES[run.effect_scale]}.")
    chromosome_notes = [] if to == "ldsc" else genome.notes
    return "\n".join(["\n  ".join(["Wrote", *written]), *chromosome_notes, *notes])
