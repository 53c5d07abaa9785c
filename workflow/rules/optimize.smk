rule optimize:
    """Adjust the currents towards the goals."""
    input:
        upstream=launch.upstream("optimize"),
    output:
        manifest=launch.batch_file("optimize", ".json"),
    log:
        launch.batch_file("optimize", ".log"),
    retries: launch.retries
    threads: 1
    resources:
        **launch.resources("optimize"),
    run:
        launch.compute(output.manifest, resources.retries_left)
