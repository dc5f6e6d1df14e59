import numpy as np
import pytest

from edge_ocr.matching.second_look import SHIPPED, TRAINED, fused


@pytest.mark.parametrize("weights", [SHIPPED, TRAINED])
def test_fusing_keeps_the_chance_that_a_mark_is_a_character(weights):
    rng = np.random.default_rng(0)
    prior = rng.dirichlet(np.full(12, 0.1), 50)[:, :10].astype(np.float32)
    prior[0] = 0
    posterior = fused(prior, rng.normal(0, 30, prior.shape), weights)
    assert posterior.sum(axis=1) == pytest.approx(prior.sum(axis=1), abs=1e-6)


def test_a_glyph_that_the_glyph_matcher_does_not_know_changes_nothing():
    prior = np.array([0.7, 0.2, 0.05])
    assert fused(prior, np.array([-30.0, -15.0, -20.0]), SHIPPED) == pytest.approx(prior, abs=1e-4)


def test_only_a_users_model_overrules_a_line_matcher_that_is_sure():
    prior, log_odds = np.array([1.0, 1e-7]), np.array([-5.0, 20.0])
    assert fused(prior, log_odds, SHIPPED)[0] > 0.99
    assert fused(prior, log_odds, TRAINED)[1] > 0.99
