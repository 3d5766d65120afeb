rule screen:
    """The additive and genotypic test of every variant in a chunk."""
    input:
        prepared=plan.work("prepared"),
    output:
        plan.work("screen.{scatteritem}"),
    log:
        plan.log("screen.{scatteritem}"),
    threads: plan.resources.threads("screen")
    resources:
        **plan.resources.of("screen"),
    params:
        request=plan.request("genotypes"),
    shell:
        JOB + " --prepared {input.prepared:q} --out {output:q}"


rule sumstats:
    """The table of those tests."""
    input:
        screen=gather.screen(plan.screens),
    output:
        plan.result("{trait}/sumstats.tsv.gz"),
    log:
        plan.log("sumstats"),
    resources:
        **plan.resources.of("sumstats"),
    params:
        request=plan.request("genotypes"),
    shell:
        JOB + " --screen {input.screen:q} --out {output:q}"
