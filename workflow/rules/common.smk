# A job declares only its batch's manifest. The results go to the store, where Snakemake cannot
# delete them before a retry.


wildcard_constraints:
    study="[0-9a-f]+",
    run="[0-9a-f]+",
    batch="[0-9]+",


onstart:
    launch.start()


onsuccess:
    launch.succeed()


onerror:
    launch.fail()
