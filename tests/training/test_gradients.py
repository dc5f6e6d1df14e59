"""Each gradient that learning follows is compared with the change that a small step makes."""

import numpy as np
import pytest

from edge_ocr.features.planes import density_planes
from edge_ocr.learning.augment import STRIP_LENGTH, TrainingStrip
from edge_ocr.learning.backprop import Network
from edge_ocr.learning.characters import Character
from edge_ocr.learning.examples import Scene
from edge_ocr.learning.finder import finder_loss
from edge_ocr.learning.finder import targets_of as finder_targets
from edge_ocr.learning.matcher import MatcherInTraining
from edge_ocr.learning.matcher_loss import targets_of
from edge_ocr.matching.filterfile import shipped_filters
from edge_ocr.vision.row import Row

STEP = 1e-7


def noise(*shape, seed=0):
    return np.random.default_rng(seed).integers(256, size=shape, dtype=np.uint8)


def planes_of(pictures):
    return np.stack([density_planes(picture) for picture in pictures]).astype(float)


def check(parameters, loss):
    """Along one random direction for each parameter."""
    rng = np.random.default_rng(1)
    _, gradients = loss()
    for parameter, gradient in zip(parameters, gradients, strict=True):
        direction = rng.normal(0, np.abs(parameter).mean(), parameter.shape)
        parameter += STEP * direction
        above, _ = loss()
        parameter -= 2 * STEP * direction
        below, _ = loss()
        parameter += STEP * direction
        slope = (gradient * direction).sum()
        assert slope != 0
        assert (above - below) / (2 * STEP) == pytest.approx(slope, rel=2e-3, abs=1e-5)


@pytest.mark.parametrize("name", ["counter", "plate", "line", "finder"])
def test_the_network_computes_what_the_filters_do(name):
    filters = shipped_filters(name).filters
    planes = planes_of(noise(2, 72 if name == "finder" else 32, 104)).astype(np.float32)
    expected = np.stack([filters(one) for one in planes])
    assert np.allclose(Network(filters).forward(planes), expected, atol=2e-3)


@pytest.mark.parametrize("wrong_label", [0, 0.002])
def test_the_line_matchers_gradients(wrong_label):
    model = shipped_filters("counter")
    matcher = MatcherInTraining(model, float)
    for parameter in matcher.parameters:  # so that it differs from the one that it is held to
        parameter *= np.random.default_rng(2).normal(1, 0.05, parameter.shape)
    characters = (
        Character(("3.0", "2.9", "3.1"), 30, 1, 12, 20),
        Character(("[7]",), 52.5, -2, 9, 18),
        Character((".",), 61, 9, 3, 3),
        Character(("5.0",), 90, 0, 12, 20, is_labelled=False),
    )
    pictures = noise(2, 32, STRIP_LENGTH)
    targets = targets_of([TrainingStrip(pictures[0], characters, True)], model.description.labels)
    labelled, held = planes_of(pictures)[:, None]
    check(matcher.parameters, lambda: matcher.loss(labelled, targets, held, wrong_label))


def test_the_finders_gradients():
    """The picture's sides are no multiple of the coarsest cell, as a scene's seldom are."""
    network = Network(shipped_filters("finder").filters, float)
    planes = planes_of(picture := noise(1, 56, 88))
    scene = Scene(picture[0], (Row(40, 30, 50, 14, 0.1, "counter"),))
    targets, weights = finder_targets(scene, 0.9 * network.forward(planes)[0])

    def loss():
        value, gradient = finder_loss(network.forward(planes), targets[None], weights[None])
        return value, network.backward(gradient)

    check(network.parameters, loss)
