"""A tab's state, without a browser."""

from abm.app import _session


def test_a_comparison_that_ends_late_is_not_shown_for_the_next_market(monkeypatch):
    session, compare = _session.Session(), _session.compare
    session.change(n=4, seed=0)

    def overtaken(market, seed, network):
        session.change(n=5)
        return compare(market, seed, ["ttc"])

    monkeypatch.setattr(_session, "compare", overtaken)
    assert [session.comparison().rows[0]["placed"] for _ in range(2)] == [4, 5]
    kept = session.comparison()
    session.change(procedure="ttc")
    assert session.comparison() is kept
