from scenes import planted_events

import weberlaw as wl


def test_shuffling_removes_a_response():
    followers, blind = (
        wl.fit(planted_events(3000, 7, A=A), law="weber").info["results"]["shuffled"] for A in (30, 0)
    )
    assert followers["p"] == 0.005 and followers["null_interval"][1] < 4 and blind["p"] > 0.01
