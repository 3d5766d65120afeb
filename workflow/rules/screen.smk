rule screen:
    """Test each variant in a part of the genome, by the additive and the genotypic test."""
    input:
        genotypes=plan.genotypes,
        prepared=work("traits/{trait}/prepared.npz"),
    output:
        screened=work("traits/{trait}/screen.{part}.npz"),
    log:
        result("{trait}/logs/screen.{part}.log"),
    group:
        needs.group
    threads: needs.threads("screen")
    resources:
        **needs.of("screen"),
    shell:
        call("steps.screen")
