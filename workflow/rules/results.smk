rule sumstats:
    """Write the table of each variant's tests. Nothing waits for it, so it takes a core that is left."""
    input:
        genotypes=plan.genotypes,
        screened=needs.gather("screen", work("traits/{trait}/screen.{part}.npz")),
    output:
        sumstats=result("{trait}/sumstats.tsv.gz"),
    log:
        result("{trait}/logs/sumstats.log"),
    wildcard_constraints:
        trait=TRAIT,
    priority: -1
    group:
        needs.group
    threads: needs.threads("sumstats")
    resources:
        **needs.of("sumstats"),
    shell:
        call("tasks.sumstats")


rule tables:
    """Refit the selected variants, find the credible sets, and write the tables."""
    input:
        genotypes=plan.genotypes,
        prepared=plan.unless_set("summary_statistics", "traits/{trait}/prepared.npz"),
        matching=plan.if_set("summary_statistics", "traits/{trait}/matching.npz"),
        screened=needs.gather("screen", work("traits/{trait}/screen.{part}.npz")),
        clumps=expand(work("traits/{{trait}}/clumps.{test}.npz"), test=plan.tests),
        selections=expand(work("traits/{{trait}}/selection.{method}.npz"), method=plan.methods),
        discoveries=work("traits/{trait}/discoveries.npz"),
        genes=plan.if_set("genes", "cohort/genes.npz"),
        changed=plan.any_change,
    output:
        discoveries=plan.listed("{trait}/discoveries.tsv", "Discoveries"),
        credible_sets=plan.listed("{trait}/credible_sets.tsv", "Their credible sets"),
        signals=plan.listed("{trait}/signals.tsv", "All signals in their regions"),
        loci=plan.listed("{trait}/loci.tsv", "Loci"),
        selected=plan.listed("{trait}/selected.tsv", "Selected SNPs, by method"),
        clumps=plan.listed("{trait}/clumps.tsv", "Members of their clumps"),
        weights=plan.listed("{trait}/weights.tsv", "Weights for plink2 --score"),
        environments=plan.environments,
        unused=plan.unused,
        record=plan.listed("{trait}/run.json", "Record of the run"),
        plots=work("traits/{trait}/plots.json"),
    params:
        settings_in_record=plan.recorded_settings,
    log:
        result("{trait}/logs/tables.log"),
    wildcard_constraints:
        trait=TRAIT,
    group:
        needs.group
    threads: needs.threads("tables")
    resources:
        **needs.of("tables"),
    shell:
        call("tasks.tables")


rule report:
    """Draw a trait's page, and its figures as files if they are asked for."""
    input:
        genotypes=plan.genotypes,
        screened=needs.gather("screen", work("traits/{trait}/screen.{part}.npz")),
        tables=rules.tables.output,
        plots=rules.tables.output.plots,
        templates=plan.templates,
    output:
        page=plan.page,
        figures=plan.figures,
    log:
        result("{trait}/logs/report.log"),
    wildcard_constraints:
        trait=TRAIT,
    group:
        needs.group
    threads: needs.threads("report")
    resources:
        **needs.of("report"),
    shell:
        call("tasks.report")


rule summary:
    """Write the tables and the page across all traits."""
    input:
        results=plan.all_results,
        samples=plan.sample_table,
        templates=plan.templates,
    output:
        summary=plan.listed("summary.tsv", "Summary table"),
        shared_loci=plan.listed("shared_loci.tsv", "Loci that traits share"),
        page=plan.listed("index.html", "Traits and shared loci"),
    log:
        work("logs/summary.log"),
    threads: needs.threads("summary")
    resources:
        **needs.of("summary"),
    shell:
        call("tasks.summary")
