from functools import cache, cached_property

from abm.agents import Household

SLACK = 0


@cache
def worth_it(gain, least):
    return gain >= least - SLACK


class Careful(Household):
    gain = 1

    @cached_property
    def least(self):
        return self.gain

    def accepts(self, house):
        return worth_it(self.rank_of(house) - self.rank, self.least)
