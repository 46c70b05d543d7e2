"""A benchmark's ratio must not come from a change in the machine's speed."""

from bench.figure import Figure


def test_samples_taken_in_turns_are_compared_round_by_round():
    """The machine halves its speed in the middle round, between the rival's turn and ours."""
    rival = Figure("rival", "ns", [100, 100, 200])
    ours = Figure("ours", "ns", [10, 20, 20], rival, lower_is_better=True, in_turns=True)
    assert ours.ratio == 10


def test_other_samples_are_compared_by_their_medians():
    assert Figure("ours", "calls/s", [10, 30, 80], Figure("rival", "calls/s", [5])).ratio == 6
