rule discretize:
    """Lay out the elements and sample the source at them."""
    input:
        upstream=launch.upstream("discretize"),
    output:
        manifest=launch.batch_file("discretize", ".json"),
    log:
        launch.batch_file("discretize", ".log"),
    benchmark:
        launch.batch_file("discretize", ".tsv")
    retries: launch.retries
    conda:
        "../envs/pccs.yaml"
    threads: 1
    resources:
        **launch.resources("discretize"),
    params:
        python=launch.python,
    shell:
        "{params.python:q} -P -m pccs.pipeline batch {output.manifest:q}"
        " --retries-left {resources.retries_left} > {log:q} 2>&1"
