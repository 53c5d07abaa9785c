rule tolerance:
    """Measure the design under random errors and failed elements."""
    input:
        upstream=launch.upstream("tolerance"),
    output:
        manifest=launch.batch_file("tolerance", ".json"),
    log:
        launch.batch_file("tolerance", ".log"),
    benchmark:
        launch.batch_file("tolerance", ".tsv")
    retries: launch.retries
    conda:
        "../envs/pccs.yaml"
    threads: 1
    resources:
        **launch.resources("tolerance"),
    params:
        python=launch.python,
    shell:
        "{params.python:q} -P -m pccs.pipeline batch {output.manifest:q}"
        " --retries-left {resources.retries_left} > {log:q} 2>&1"
