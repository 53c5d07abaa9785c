rule tolerance:
    """Measure the design under random errors and failed elements."""
    input:
        upstream=launch.upstream("tolerance"),
    output:
        manifest=launch.batch_file("tolerance", ".json"),
    log:
        launch.batch_file("tolerance", ".log"),
    retries: launch.retries
    threads: 1
    resources:
        **launch.resources("tolerance"),
    run:
        launch.compute(output.manifest, resources.retries_left)
