rule measure:
    """Take the pattern and the metrics of the real array, and write the design file."""
    input:
        upstream=launch.upstream("measure"),
    output:
        manifest=launch.batch_file("measure", ".json"),
    log:
        launch.batch_file("measure", ".log"),
    retries: launch.retries
    threads: 1
    resources:
        **launch.resources("measure"),
    run:
        launch.compute(output.manifest, resources.retries_left)
