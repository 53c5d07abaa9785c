rule discretize:
    """Lay out the elements and sample the source at them."""
    input:
        upstream=launch.upstream("discretize"),
    output:
        manifest=launch.batch_file("discretize", ".json"),
    log:
        launch.batch_file("discretize", ".log"),
    retries: launch.retries
    threads: 1
    resources:
        **launch.resources("discretize"),
    run:
        launch.compute(output.manifest, resources.retries_left)
