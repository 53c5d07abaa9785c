rule source:
    """Find the continuous current over the aperture."""
    output:
        manifest=launch.batch_file("source", ".json"),
    log:
        launch.batch_file("source", ".log"),
    benchmark:
        launch.batch_file("source", ".tsv")
    retries: launch.retries
    conda:
        "../envs/pccs.yaml"
    threads: 1
    resources:
        **launch.resources("source"),
    params:
        python=launch.python,
    shell:
        "{params.python:q} -P -m pccs.pipeline batch {output.manifest:q}"
        " --retries-left {resources.retries_left} > {log:q} 2>&1"
