import pytest

import weaken


@pytest.mark.parametrize("term", weaken.TERMS)
def test_each_term_to_take_out_is_still_in_the_code(term):
    assert compile(weaken.weakened(term), term, "exec")


def test_every_term_is_inside_safety():
    files = {(weaken.ROOT / weaken.SAFETY / name).resolve() for name, *_ in weaken.TERMS.values()}
    assert {file.parent for file in files} == {weaken.ROOT / "dcbf_controller/safety"}


def test_no_term_is_listed_twice():
    assert sum(map(len, weaken.NOTICED_BY.values())) == len(weaken.TERMS)


@pytest.mark.parametrize("tests", weaken.NOTICED_BY)
def test_each_test_that_notices_a_term_is_still_there(tests):
    file, _, name = tests.partition("::")
    assert f"def {name.partition('[')[0]}" in (weaken.ROOT / "test" / file).read_text()


def test_the_fault_tests_fail_without_a_term():
    assert "beyond its swept path" in weaken.first_failure("command time-out")
