rule discover:
    """One list over both tests, starting from the methods' selections."""
    input:
        prepared=plan.work("prepared"),
        screen=gather.screen(plan.screens),
        clumps=[plan.work(f"clumps.{test}") for test in plan.tests],
        selections=[plan.work(f"selection.{method}") for method in plan.settings.methods],
        stamp=plan.stamps["discover"],
    output:
        plan.work("discoveries"),
    log:
        plan.log("discover"),
    threads: plan.resources.threads("discover")
    resources:
        **plan.resources.of("discover"),
    params:
        request=plan.request("genotypes", *stage_settings.DISCOVER),
    shell:
        JOB + " --prepared {input.prepared:q} --screen {input.screen:q} --clumps {input.clumps:q}"
        " --selections {input.selections:q} --out {output:q}"
