"""What a policy is said to save, and when policies are ranked against each other."""

import json
import math

from support import CONFIGS, exponential, near, run, solved_for, weibull

LINER = {"liner": {"wear": {"model": "gamma", "shape": 1.5, "rate": 3}, "wear_limit": 10}}
INSPECTED = {"inspection_cost": 2, "downtime_cost": 100, "replacement_cost": 250}
WATCHED = INSPECTED | {"replacement_cost": 50, "failure_cost": 200, "alarm": {"liner": 7}}
BEARING = {"bearing": {"lifetime": weibull(2.5, 1000)}}
AGED = {"replacement_cost": 1, "failure_cost": 4}


def summary(components, **policies):
    model = {"components": components, "maintenance": policies}
    return solved_for("shocks", model, "summary").summary


def words(components, **policies):
    model = json.dumps({"components": components, "maintenance": policies})
    return " ".join(run("shocks", "-", text=model).stdout.split())


def test_age_replacement_is_set_against_a_failure_in_every_mean_life():
    policy = summary(BEARING, age_replacement=AGED)["age_replacement"]
    baseline = (1 + 4) / (1000 * math.gamma(1 + 1 / 2.5))
    assert policy["run_to_failure_cost_rate"] == near(baseline)
    assert policy["saving"] == near(1 - policy["cost_rate"] / baseline)


def test_alarms_are_set_against_inspecting_for_failure_at_the_same_prices():
    policies = summary(LINER, condition_based=WATCHED, inspection=INSPECTED)
    baseline = policies["condition_based"]["run_to_failure_cost_rate"]
    assert baseline == near(policies["inspection"]["cost_rate"])


def test_the_headline_leads_with_the_saving():
    text = words(BEARING, age_replacement=AGED)
    assert text.startswith("Age replacement saves 39% over running to failure")


def test_the_headline_says_to_run_to_failure_where_no_age_pays():
    ageless = {"a": {"lifetime": exponential(5)}}
    assert "run to failure" in words(ageless, age_replacement={"replacement_cost": 1})


def test_an_age_that_does_not_pay_is_said_to_cost_more():
    """Replacing at 100 hours costs about 1 / 100, and running to failure 5 / 887."""
    text = words(BEARING, age_replacement=AGED | {"interval": 100})
    assert text.startswith("Age replacement costs 80% more than running to failure")


def test_policies_on_different_assumptions_are_not_ranked():
    text = " ".join(run("shocks", CONFIGS / "mems-policies.yaml").stdout.split())
    assert "a failure shows at once" in text
    assert "costs 180 under age replacement and 200 under periodic inspection" in text
    assert "cheaper" not in text


def test_unranked_policies_keep_the_order_of_the_file():
    text = words(BEARING, inspection=INSPECTED, age_replacement=AGED)
    assert text.index("Periodic inspection saves") < text.index("Age replacement saves")


def test_policies_on_the_same_assumptions_are_ranked():
    text = words(LINER, inspection=INSPECTED, condition_based=WATCHED)
    assert text.startswith("Condition-based maintenance saves")
    assert "The cheaper policy is condition-based maintenance." in text


def test_policies_that_cost_the_same_are_both_named_in_the_order_of_the_file():
    """An alarm at the wear limit is no alarm."""
    no_alarm = WATCHED | {"alarm": {"liner": 10}, "interval": 2}
    text = words(LINER, condition_based=no_alarm, inspection=INSPECTED | {"interval": 2})
    assert text.startswith("Condition-based maintenance costs the same as")
    assert "between condition-based maintenance and periodic inspection" in text


def test_a_range_of_intervals_is_promised_only_if_the_best_one_was_sought():
    promise = "the intervals that cost at most 5% more"
    assert promise in words(BEARING, age_replacement=AGED)
    assert promise not in words(BEARING, age_replacement=AGED | {"interval": 400})
