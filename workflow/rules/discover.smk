rule discover:
    """Make one list over both tests, starting from what the methods selected."""
    input:
        genotypes=plan.genotypes,
        prepared=work("traits/{trait}/prepared.npz"),
        screened=needs.gather("screen", work("traits/{trait}/screen.{part}.npz")),
        clumps=expand(work("traits/{{trait}}/clumps.{test}.npz"), test=plan.tests),
        selections=expand(work("traits/{{trait}}/selection.{method}.npz"), method=settings.methods),
        cache=plan.sample_set,
        changed=plan.last_change("steps.discover"),
    output:
        discoveries=work("traits/{trait}/discoveries.npz"),
    params:
        methods=settings.methods,
        multiplicity=settings.multiplicity,
        clump_r=settings.clump_r,
        clump_kb=settings.clump_kb,
        seed=settings.seed,
        error_rate=settings.error_rate,
        target_q=settings.target_q,
        kfwer_k=settings.kfwer_k,
        fdp_gamma=settings.fdp_gamma,
        sigma=settings.sigma,
    log:
        result("{trait}/logs/discover.log"),
    group:
        needs.group
    threads: needs.threads("discover")
    resources:
        **needs.of("discover"),
    shell:
        call("steps.discover")
