"""The command that the workflow's rules run: `python -m pccs.pipeline STEP RECORD`."""

import argparse
import sys
from pathlib import Path

from pccs.errors import InputError
from pccs.pipeline.records import RunFolder


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m pccs.pipeline")
    parser.add_argument("step", choices=["batch", "summary", "plots", "report"])
    parser.add_argument("record", type=Path, help="the JSON file that the job writes last")
    parser.add_argument("--retries-left", type=int, default=0)
    options = parser.parse_args()
    if options.step == "batch":
        from pccs.pipeline.worker import BatchError, run_batch

        try:
            run_batch(options.record, last_attempt=options.retries_left <= 0)
        except BatchError as error:
            sys.exit(str(error))
    elif options.step == "summary":
        from pccs.pipeline.summary import summarize

        summarize(RunFolder(options.record.parent))
    else:
        from pccs.pipeline.drawing import draw

        draw(options.step, options.record)


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(str(error))
