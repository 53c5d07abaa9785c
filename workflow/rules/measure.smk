rule measure:
    """Take the pattern and the metrics of the real array, and write the design file."""
    input:
        upstream=launch.upstream("measure"),
    output:
        manifest=launch.batch_file("measure", ".json"),
    log:
        launch.batch_file("measure", ".log"),
    benchmark:
        launch.batch_file("measure", ".tsv")
    retries: launch.retries
    conda:
        "../envs/pccs.yaml"
    threads: 1
    resources:
        **launch.resources("measure"),
    params:
        python=launch.python,
    shell:
        "{params.python:q} -P -m pccs.pipeline batch {output.manifest:q}"
        " --retries-left {resources.retries_left} > {log:q} 2>&1"
