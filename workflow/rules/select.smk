rule select:
    """λ, σ and one method's selection."""
    input:
        prepared=plan.work("prepared"),
        screen=gather.screen(plan.screens),
        design=plan.design_of_method,
        stamp=plan.stamps["select"],
    output:
        plan.work("selection.{method}"),
    log:
        plan.log("select.{method}"),
    threads: plan.resources.threads("select")
    resources:
        **plan.resources.of("select"),
    params:
        request=plan.request(*stage_settings.SELECT),
    shell:
        JOB + " --prepared {input.prepared:q} --screen {input.screen:q}"
        " --design {input.design:q} --out {output:q}"
