from scripts.check_collected import uncollected


def test_files_of_tests_that_pytest_passes_over_are_named(tmp_path):
    for name in ("test_seen.py", "build/test_skipped.py", "misnamed.py"):
        (tmp_path / "tests" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "tests" / name).write_text("def test_one():\n    assert 1 + 1 == 2\n")
    (tmp_path / "tests" / "helpers.py").write_text("ONE = 1\n")
    assert uncollected(tmp_path) == ["tests/build/test_skipped.py", "tests/misnamed.py"]
