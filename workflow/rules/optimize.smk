rule optimize:
    """Adjust the currents towards the goals."""
    input:
        upstream=launch.upstream("optimize"),
    output:
        manifest=launch.batch_file("optimize", ".json"),
    log:
        launch.batch_file("optimize", ".log"),
    benchmark:
        launch.batch_file("optimize", ".tsv")
    retries: launch.retries
    conda:
        "../envs/pccs.yaml"
    threads: 1
    resources:
        **launch.resources("optimize"),
    params:
        python=launch.python,
    shell:
        "{params.python:q} -P -m pccs.pipeline batch {output.manifest:q}"
        " --retries-left {resources.retries_left} > {log:q} 2>&1"
