"""The soak tells a tester that fell behind from one whose verdicts are wrong."""

import pytest

from bench.soak import FAULT, fell_behind, verdicts_are_right


def summary(ss_losses=0, ue_losses=0, rule=FAULT):
    return {"violations": [{"rule": rule}], "tester_drops": {"total": ss_losses},
            "ue": {"planted": 10, "tester_drops": {"total": ue_losses}}}


@pytest.mark.parametrize("counts, report", [
    ({"fail": 10}, summary()),
    ({"fail": 8, "inconc": 5}, summary(ss_losses=5)),
    ({"fail": 8, "inconc": 5}, summary(ue_losses=5)),
    ({"fail": 8, "inconc": 5}, summary(ss_losses=2, ue_losses=3)),
])
def test_right(counts, report):
    assert verdicts_are_right(counts, report)


@pytest.mark.parametrize("counts, report", [
    ({"fail": 9}, summary()),
    ({"fail": 11}, summary()),
    ({"fail": 10}, summary(rule="C.21/2/timeout")),
    ({"fail": 10, "error": 1}, summary()),
    ({"fail": 10, "inconc": 5}, summary(ss_losses=4)),
    ({"fail": 4, "inconc": 5}, summary(ue_losses=5)),
])
def test_wrong(counts, report):
    assert not verdicts_are_right(counts, report)


@pytest.mark.parametrize("counts, by_ss, by_ue, behind", [
    ({"pass": 5}, 0, 0, False),
    ({"pass": 5}, 1, 0, True),
    ({"pass": 5}, 0, 1, True),
    ({"inconc": 1}, 0, 0, True),
])
def test_any_refusal_or_inconc_voids_the_run(counts, by_ss, by_ue, behind):
    report = {"tester_drops": {"refused_full": by_ss},
              "ue": {"tester_drops": {"refused_full": by_ue}}}
    assert fell_behind(counts, report) == behind
