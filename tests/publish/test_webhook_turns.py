"""A seeded simulator of a receiver that has outages, is set up wrongly, and refuses some events."""

import random

import pytest

from edge_ocr.station.webhooks.turns import MOST_PASSED_OVER, Step, Turns

OUTAGES = (None, 301, 401, 429, 500, 503)
WRONG_SET_UPS = (400, 403, 404, 422)


class World:
    """A receiver's mood changes only while the sender pauses, as a round takes milliseconds."""

    def __init__(self, rng, refusals):
        self.rng = rng
        self.refusals = refusals
        self.turns = Turns()
        self.now = 0.0
        self.mood = 200
        self.last = 0
        self.queue = []
        self.unwanted = {}
        self.delivered = []
        self.given_up = []

    def add_event(self, may_be_unwanted=True):
        self.last += 1
        self.queue.append(self.last)
        if self.refusals and may_be_unwanted and self.rng.random() < 0.15:
            self.unwanted[self.last] = self.rng.choice(self.refusals)

    def round(self):
        """Offer events until the sender would pause. Gives the number of fruitless requests."""
        fruitless = 0
        while seq := next((one for one in self.queue if one > self.turns.after), None):
            status = self.unwanted.get(seq, 200) if self.mood == 200 else self.mood
            step = self.turns.step(seq, status, self.now, self.queue[-1])
            if step is Step.BACK_OFF:
                break
            fruitless += step is Step.PASS_OVER
            if step is not Step.PASS_OVER:
                self.queue.remove(seq)
                (self.delivered if step is Step.DELIVERED else self.given_up).append(seq)
        self.turns.begin_again()
        self.now += 30
        return fruitless


def lived(seed, moods, refusals):
    world = World(rng := random.Random(seed), refusals)
    for _ in range(12):
        world.mood = rng.choice([200, rng.choice(moods)])
        for _ in range(rng.choice([1, 3, 40])):
            for _ in range(rng.choice([0, 0, 1, 2])):
                world.add_event()
            assert world.round() <= MOST_PASSED_OVER + 1 or world.mood == 200
            if rng.random() < 0.02:
                world.turns = Turns()  # a restart
    world.mood = 200
    world.add_event(may_be_unwanted=False)
    for _ in range(25 * (len(world.unwanted) + 1)):
        world.round()
    assert world.queue == []
    return world


@pytest.mark.parametrize("seeds", [range(60)])
class TestPromises:
    def test_through_any_outage_all_arrive_in_order(self, seeds):
        for seed in seeds:
            world = lived(seed, (*OUTAGES, 403, 404), ())
            assert world.delivered == [*range(1, world.last + 1)]

    def test_just_the_unwanted_are_given_up_and_the_rest_keep_their_order(self, seeds):
        for seed in seeds:
            world = lived(seed, (None, 301, 401, 429, 503), (400, 403, 422, 500))
            assert sorted(world.given_up) == [*world.unwanted]
            assert world.delivered == sorted(world.delivered)

    def test_a_wrong_set_up_costs_at_most_the_event_with_which_it_begins(self, seeds):
        for seed in seeds:
            world = lived(seed, WRONG_SET_UPS, ())
            assert world.delivered == sorted(world.delivered)
            assert not any(seq + 1 in world.given_up for seq in world.given_up)
