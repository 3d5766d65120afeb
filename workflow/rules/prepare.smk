rule pcs:
    """Principal components of all the genotyped samples."""
    input:
        stamp=plan.stamps["pcs"],
    output:
        components=plan.result(".work/.pcs.npz"),
        table=plan.result("pcs.tsv"),
    log:
        plan.result(".work/.pcs.log"),
    threads: plan.resources.threads("pcs")
    resources:
        **plan.resources.of("pcs"),
    params:
        request=plan.request("genotypes", *stage_settings.SUBSET, *stage_settings.COMPONENTS),
    shell:
        JOB + " --out {output.components:q} --table {output.table:q}"


rule prepare:
    """Find the trait's samples, filter the variants on them, and choose and fit its model."""
    input:
        pcs=rules.pcs.output.components if plan.settings.pcs else [],
        stamp=plan.stamps["prepare"],
    output:
        plan.work("prepared"),
    log:
        plan.log("prepare"),
    threads: plan.resources.threads("prepare")
    resources:
        **plan.resources.of("prepare"),
    params:
        request=plan.prepare_request,
    shell:
        JOB + " --pcs {input.pcs:q} --stamp {input.stamp:q} --out {output:q}"
