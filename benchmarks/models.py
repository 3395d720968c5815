"""The Mesa models at scale."""

import gc
import time
import tracemalloc

from abm.agents import Household
from abm.models import HouseMarketModel, OpenMarketModel
from benchmarks.measure import agree, peak_megabytes, row, seconds

HEADINGS = ("model", "CPU time", "other figures", "peak MB")


def _finished(kind, **keywords):
    began = time.process_time()
    model = kind(seed=1, **keywords)
    model.run_model()
    return model, time.process_time() - began


def _row(work, took, also):
    row(work, seconds(took), also, f"{peak_megabytes():.0f}")


def closed_model():
    _finished(HouseMarketModel, n=300)
    plain, took = _finished(HouseMarketModel, n=2000)
    _row("`HouseMarketModel(n=2000)`, `c2-u`, with its collector", took, f"{plain.deals:,} deals")
    complete, took = _finished(HouseMarketModel, n=2000, network="complete")
    agree(complete.outcome.deals, plain.outcome.deals)
    _row('The same with `network="complete"`', took, "the same deals")
    began = time.process_time()
    frame = plain.datacollector.get_agenttype_vars_dataframe(Household)
    _row("Its households' frame", time.process_time() - began, f"{len(frame):,} rows")


def asked_households():
    class Asked(Household):
        def accepts(self, house):
            return super().accepts(house)

    _finished(HouseMarketModel, n=300)
    plain, plain_took = _finished(HouseMarketModel, n=500)
    asked, took = _finished(HouseMarketModel, n=500, household=Asked)
    agree(asked.outcome.deals, plain.outcome.deals)
    also = f"{took / plain_took:.1f} times plain ones'"
    _row("`HouseMarketModel(n=500)`, where all override `accepts`", took, also)


def open_model():
    settings = {"n": 1000, "procedure": "ttc", "turnover": 0.05}
    _finished(OpenMarketModel, periods=20, **settings)
    model, took = _finished(OpenMarketModel, periods=1000, **settings)
    stays = len(model.datacollector.tables["stays"]["agent"])
    work = "`OpenMarketModel(n=1000)`, `ttc`, 1,000 periods, 5% turnover, collecting all"
    _row(work, took, f"{stays:,} stays")


def open_model_memory():
    settings = {"n": 200, "procedure": "ttc", "turnover": 0.25, "collect": "model"}
    _finished(OpenMarketModel, periods=200, **settings)
    tracemalloc.start()
    model, began, held = OpenMarketModel(periods=None, seed=1, **settings), time.process_time(), []
    for periods in (100, 1000):
        while model.steps < periods:
            model.step()
        gc.collect()
        held.append(f"{tracemalloc.get_traced_memory()[0] / 1e6:.2f}")
    left = sum(model.datacollector.model_vars["left"])
    also = f"holds {held[0]} MB after 100 periods, {held[1]} MB after 1,000; {left:,} left"
    work = '`OpenMarketModel(n=200)`, 25% turnover, `collect="model"`, traced'
    _row(work, time.process_time() - began, also)


CASES = (closed_model, asked_households, open_model, open_model_memory)
