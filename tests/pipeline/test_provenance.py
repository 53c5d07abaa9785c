"""What the page says was asked, from the study.json of real runs."""

import re

from pccs.report.page.document import write_report


def asked(project):
    project.run()
    write_report(project.out / "demo")
    text = (project.out / "demo" / "report.html").read_text(encoding="utf-8")
    return dict(re.findall("<dt>(.*?)</dt><dd>(.*?)</dd>", text[: text.index('id="trade-offs"')]))


def test_a_length_that_follows_the_swept_frequency_is_given_as_typed(project):
    project.write(
        array={"size": "0.9 m", "spacing": 0.4},
        optimize={"method": "none"},
        sweep={"frequency": ["1 GHz", "1.2 GHz"]},
    )
    assert asked(project)["array"] == "size 0.9 m, spacing 0.4"


def test_each_case_is_given_as_typed(project):
    project.write(
        optimize={"method": "none"},
        cases={"scaled": {"array.size": 4}, "built": {"array.size": "0.9 m"}},
        sweep={"frequency": ["1 GHz", "1.2 GHz"]},
    )
    lines = asked(project)
    assert lines["case scaled"] == "array.size 4"
    assert lines["case built"] == "array.size 0.9 m"
