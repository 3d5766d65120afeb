rule clump:
    """Clump the variants that passed one test, and code their representatives."""
    input:
        prepared=plan.work("prepared"),
        screen=gather.screen(plan.screens),
        stamp=plan.stamps["clump"],
    output:
        clumps=plan.work("clumps.{test}"),
        design=plan.work("design.{test}"),
    log:
        plan.log("clump.{test}"),
    threads: plan.resources.threads("clump")
    resources:
        **plan.resources.of("clump"),
    params:
        request=plan.request("genotypes", *stage_settings.CLUMP),
    shell:
        JOB + " --prepared {input.prepared:q} --screen {input.screen:q}"
        " --clumps {output.clumps:q} --design {output.design:q}"
