# The way from summary statistics to the discoveries. The genotypes are the LD reference.


rule match:
    """Read a trait's summary statistics, and align them with the reference's variants."""
    input:
        genotypes=plan.genotypes,
        summary_file=plan.summary_file,
        changed=plan.last_change("tasks.match"),
    output:
        matched=work("traits/{trait}/matched.npz"),
        matching=work("traits/{trait}/matching.npz"),
    params:
        summary_columns=settings.summary_columns,
        sample_size=settings.sample_size,
        ld_reference=settings.ld_reference,
        min_maf=settings.min_maf,
        max_missing=settings.max_missing,
    log:
        result("{trait}/logs/match.log"),
    group:
        needs.group
    threads: needs.threads("match")
    resources:
        **needs.of("match"),
    shell:
        call("tasks.match")


rule screen:
    """Map the reference's LD, set aside the SNPs that contradict it, and measure its fit."""
    input:
        genotypes=plan.genotypes,
        subset=plan.lists,
        matched=work("traits/{trait}/matched.npz"),
        changed=plan.last_change("summary_screen.screen"),
    output:
        screened=work("traits/{trait}/screen.1-of-1.npz"),
    params:
        screen_p=settings.screen_p,
        ld_reference=settings.ld_reference,
        rescale=settings.rescale,
    log:
        result("{trait}/logs/screen.log"),
    group:
        needs.group
    threads: needs.threads("screen")
    resources:
        **needs.of("screen"),
    shell:
        call("summary_screen.screen")


rule clump:
    """Group the variants that passed screening by their LD in the reference."""
    input:
        genotypes=plan.genotypes,
        screened=work("traits/{trait}/screen.1-of-1.npz"),
        changed=plan.last_change("summary_steps.clump"),
    output:
        clumps=work("traits/{trait}/clumps.additive.npz"),
    params:
        screen_p=settings.screen_p,
        clump_r=settings.clump_r,
        clump_kb=settings.clump_kb,
    log:
        result("{trait}/logs/clump.additive.log"),
    group:
        needs.group
    threads: needs.threads("clump")
    resources:
        **needs.of("clump"),
    shell:
        call("summary_steps.clump")


rule select:
    """Find geneSLOPE's λ and selection among the clumps' representatives."""
    input:
        genotypes=plan.genotypes,
        screened=work("traits/{trait}/screen.1-of-1.npz"),
        clumps=work("traits/{trait}/clumps.additive.npz"),
        changed=plan.last_change("summary_steps.select"),
    output:
        selection=work("traits/{trait}/selection.geneSLOPE.npz"),
    params:
        error_rate=settings.error_rate,
        target_q=settings.target_q,
        kfwer_k=settings.kfwer_k,
        fdp_gamma=settings.fdp_gamma,
        lambda_method=settings.lambda_method,
    log:
        result("{trait}/logs/select.geneSLOPE.log"),
    group:
        needs.group
    threads: needs.threads("select")
    resources:
        **needs.of("select"),
    shell:
        call("summary_steps.select")


rule discover:
    """Make the list of discoveries, starting from what geneSLOPE selected."""
    input:
        genotypes=plan.genotypes,
        screened=work("traits/{trait}/screen.1-of-1.npz"),
        clumps=work("traits/{trait}/clumps.additive.npz"),
        selection=work("traits/{trait}/selection.geneSLOPE.npz"),
        changed=plan.last_change("summary_steps.discover"),
    output:
        discoveries=work("traits/{trait}/discoveries.npz"),
    params:
        multiplicity=settings.multiplicity,
        clump_r=settings.clump_r,
        clump_kb=settings.clump_kb,
        seed=settings.seed,
        error_rate=settings.error_rate,
        target_q=settings.target_q,
        kfwer_k=settings.kfwer_k,
        fdp_gamma=settings.fdp_gamma,
    log:
        result("{trait}/logs/discover.log"),
    group:
        needs.group
    threads: needs.threads("discover")
    resources:
        **needs.of("discover"),
    shell:
        call("summary_steps.discover")
