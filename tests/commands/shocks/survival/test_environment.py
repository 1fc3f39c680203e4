"""The rules for an environment, against adaptive quadrature."""

import numpy as np
import pytest
from scipy import integrate, special, stats
from shock_models import system_of
from support import gamma, lognormal, uniform

from relcalc.commands.shocks.survival.curve import Survival
from relcalc.commands.shocks.survival.environment.short_rules import shortest_rule
from relcalc.core.settings import Settings
from relcalc.numerics.distributions.families import Constant, Lognormal

LIMIT = 10
ENVIRONMENTS = {
    "narrow": (lognormal(1, 0.2), stats.lognorm(0.2)),
    "wide": (gamma(4, 0.25), stats.gamma(4, scale=0.25)),
    "very wide": (lognormal(1, 0.8), stats.lognorm(0.8)),
    "bounded": (uniform(0.5, 1.5), stats.uniform(0.5, 1)),
}


def gamma_component(shape, rate, count):
    wear = {"model": "gamma", "shape": shape, "rate": rate}
    return {"count": count, "wear": wear, "wear_limit": LIMIT}


@pytest.mark.parametrize("name", ENVIRONMENTS)
def test_unlike_components_are_within_their_stated_error(name):
    """The times run from a risk of under 1e-6, through the short rules, to the adaptive one."""
    written, law = ENVIRONMENTS[name]
    model = {
        "components": {"a": gamma_component(0.4, 1, 2), "b": gamma_component(2, 6, 1)},
        "structure": {"series": [{"parallel": ["a"]}, "b"]},
        "environment": written,
    }

    def risk(time):
        def given(environment):
            pair = special.gammaincc(0.4 * time, LIMIT * environment) ** 2
            single = special.gammaincc(2 * time, 6 * LIMIT * environment)
            return (pair + single - pair * single) * law.pdf(environment)

        edges = law.ppf([1e-30, 1e-12, 1e-6, 1e-3, 0.5, 0.999, 1 - 1e-16])
        value, _ = integrate.quad(given, *edges[[0, -1]], points=edges, epsabs=0, epsrel=1e-12)
        return value

    times = np.array([0.01, 0.3, 2, 6, 12, 20, 30, 37, 50])
    expected = np.array([risk(time) for time in times])
    _, fails = Survival(system_of(model), Settings()).at(times)
    assert np.all(np.abs(fails.value - expected) <= fails.error + 1e-12 * expected)
    assert np.all(fails.error <= 1e-6 * np.minimum(expected, 1 - expected))


def test_more_certain_wear_needs_a_longer_rule():
    law = Lognormal(1.0, 0.2)
    short, long = (shortest_rule(law, shape, 1e-3, 1e-8) for shape in (1, 16))
    assert short.rule.points.size < long.rule.points.size
    assert shortest_rule(law, 1e4, 1e-3, 1e-8) is None


def test_an_environment_that_never_varies_is_its_one_value():
    rule = shortest_rule(Constant(2.0), 50, 1e-13, 1e-8).rule
    assert rule.weights @ rule.points == pytest.approx(2, rel=1e-13)
    assert rule.weights.sum() == pytest.approx(1, rel=1e-13)
