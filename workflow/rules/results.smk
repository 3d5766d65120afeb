rule genes:
    """Read the genes once for all traits."""
    input:
        stamp=plan.stamps["genes"],
    output:
        plan.result(".work/.genes.npz"),
    log:
        plan.result(".work/.genes.log"),
    priority: 1
    resources:
        **plan.resources.of("genes"),
    params:
        request=plan.request("genotypes", "genes"),
    shell:
        JOB + " --out {output:q}"


rule tables:
    """Refit the selected variants, and write their tables and the record of the run."""
    input:
        prepared=plan.work("prepared"),
        screen=gather.screen(plan.screens),
        clumps=[plan.work(f"clumps.{test}") for test in plan.tests],
        selections=[plan.work(f"selection.{method}") for method in plan.settings.methods],
        found=plan.work("discoveries"),
        genes=rules.genes.output if plan.settings.genes else [],
        stamp=plan.stamps["tables"],
    output:
        discoveries=report(**plan.listed("{trait}/discoveries.tsv", "Discoveries")),
        sets=report(**plan.listed("{trait}/credible_sets.tsv", "Their credible sets")),
        loci=report(**plan.listed("{trait}/loci.tsv", "Loci")),
        selected=report(**plan.listed("{trait}/selected.tsv", "Selected SNPs, by method")),
        members=report(**plan.listed("{trait}/clumps.tsv", "Members of their clumps")),
        weights=report(**plan.listed("{trait}/weights.tsv", "Weights for plink2 --score")),
        record=report(**plan.listed("{trait}/run.json", "Record of the run")),
        plots=plan.result(".work/{trait}/plots.json"),
    log:
        plan.log("tables"),
    resources:
        **plan.resources.of("tables"),
    params:
        request=plan.request(*stage_settings.ALL),
    shell:
        JOB + " --prepared {input.prepared:q} --screen {input.screen:q} --genes {input.genes:q}"
        " --clumps {input.clumps:q} --found {input.found:q} --selections {input.selections:q}"
        " --discoveries {output.discoveries:q} --sets {output.sets:q}"
        " --loci {output.loci:q} --selected {output.selected:q} --members {output.members:q}"
        " --weights {output.weights:q} --record {output.record:q} --plots {output.plots:q}"


rule report:
    """One trait's page, and its figures as files if they are asked for."""
    input:
        tables=expand(
            plan.result("{{trait}}/{name}"),
            name=["run.json", "loci.tsv", "selected.tsv", "clumps.tsv", "sumstats.tsv.gz"]
            + ["discoveries.tsv", "credible_sets.tsv"],
        ),
        plots=plan.result(".work/{trait}/plots.json"),
    output:
        report(**plan.listed("{trait}/report.html", "Report")),
    log:
        plan.log("report"),
    threads: plan.resources.threads("report")
    resources:
        **plan.resources.of("report"),
    params:
        request=plan.request(),
    shell:
        JOB + " --plots {input.plots:q} --out {output:q}"


rule summary:
    """The table and page across traits."""
    input:
        records=expand(plan.result("{trait}/run.json"), trait=plan.folders),
        tables=expand(
            plan.result("{trait}/{name}.tsv"),
            trait=plan.folders,
            name=["discoveries", "loci", "selected", "clumps"],
        ),
    output:
        table=report(**plan.listed("summary.tsv", "Summary table")),
        page=report(**plan.listed("index.html", "Traits and shared loci")),
    log:
        plan.result(".work/.summary.log"),
    resources:
        **plan.resources.of("summary"),
    params:
        request=plan.request(),
    shell:
        JOB + " --records {input.records:q} --table {output.table:q} --index {output.page:q}"
