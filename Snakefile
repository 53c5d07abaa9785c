from snakemake.utils import min_version

from pccs.pipeline.launch import Launch

min_version("9.6.2")

launch = Launch(workflow, default_study="config/config.yaml")


report: "workflow/report/workflow.rst"


rule all:
    input:
        launch.targets(),
    localrule: True


include: "workflow/rules/common.smk"
include: "workflow/rules/source.smk"
include: "workflow/rules/discretize.smk"
include: "workflow/rules/optimize.smk"
include: "workflow/rules/measure.smk"
include: "workflow/rules/tolerance.smk"
include: "workflow/rules/results.smk"
