rule source:
    """Find the continuous current over the aperture."""
    output:
        manifest=launch.batch_file("source", ".json"),
    log:
        launch.batch_file("source", ".log"),
    retries: launch.retries
    threads: 1
    resources:
        **launch.resources("source"),
    run:
        launch.compute(output.manifest, resources.retries_left)
