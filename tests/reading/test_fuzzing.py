import pytest
from fuzzing import fault


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_every_input_ends_in_a_result_or_a_clean_refusal(first):
    outcomes = {seed: fault(seed) for seed in range(first, first + 100)}
    assert {seed: found for seed, (_, found) in outcomes.items() if found} == {}
    assert {0, 2} <= {code for code, _ in outcomes.values()}
