"""Who a step of trading can leave out, without changing any deal.

With many seats in a house there is about one step for each agent, and nearly everyone is idle in
it. Pointers lead only to a house's first seat, or to the earliest seat that is already labelled.
So three kinds of trader are never pointed at, and may be inactive:

- an unsatisfied agent behind another in its house;
- a satisfied agent with one best house, outside that house's first seat: it has settled for good;
- a dummy behind another in its house, if both lost their pointers at once. They get the same X,
  and lose their pointers together again. All private houses count as one here.

`_alike` adds a fourth kind, for houses with many seats.

Cycles are numbered by the first agent whose pointers lead to them, so each house's first suitor and
first settled agent stay active too. In a housing market everyone is active.
"""

from abm._numerics._kernel import step_kernel
from abm._utils._types import Array
from abm.mechanisms.trading._state import ActiveSet, Tops, TradingState

LISTED, UNSATISFIED = range(2)
_HOLDERS, _SUITORS = range(2)


@step_kernel
def rebuild_active_set(state: TradingState) -> None:
    """Line up the unsatisfied afresh, after their best houses have changed."""
    seats, tops, traders, active = state
    first = active.first_waiting
    unsatisfied = 0
    for house in range(first.shape[1]):
        first[_HOLDERS, house] = -1
        first[_SUITORS, house] = -1
    for agent in range(len(tops.own) - 1, -1, -1):
        if not traders.satisfied[agent]:
            unsatisfied += 1
            for line, house in enumerate((seats.house[agent], tops.lists.house[tops.begin[agent]])):
                active.next_waiting[line, agent] = first[line, house]
                first[line, house] = agent
    for house in range(active.houses):
        for line in (_HOLDERS, _SUITORS):
            if first[line, house] >= 0:
                active.is_active[first[line, house]] = True
    listed = 0
    places = 0
    for trader in range(len(active.is_active)):
        active.listed[listed] = trader
        active.places[places] = trader
        listed += int(active.is_active[trader])
        places += int(active.is_active[seats.holder[seats.in_order[trader]]])
    active.totals[LISTED] = listed
    active.totals[UNSATISFIED] = unsatisfied


@step_kernel
def replace_agent(state: TradingState, agent: int) -> None:
    """Activate those behind an agent who has just been satisfied."""
    seats, tops, traders, active = state
    active.totals[UNSATISFIED] -= 1
    for line, house in enumerate((seats.house[agent], tops.lists.house[tops.begin[agent]])):
        first = active.first_waiting[line, house]
        while first >= 0 and traders.satisfied[first]:
            first = active.next_waiting[line, first]
        active.first_waiting[line, house] = first
        activate(state, first)


@step_kernel
def replace_dummy(state: TradingState, dummy: int) -> None:
    """Activate the next one in the house that a dummy has just left."""
    heap_children = state.active.heap_children
    activate(state, merged(state, heap_children[dummy, 0], heap_children[dummy, 1]))
    heap_children[dummy, 0] = -1
    heap_children[dummy, 1] = -1


@step_kernel
def has_followers(active: ActiveSet, trader: int) -> bool:
    return active.heap_children[trader, 0] >= 0


@step_kernel
def register_tops(tops: Tops, agent: int) -> None:
    """Enter a satisfied agent in `top_of` for each of its best houses."""
    for house in tops.lists.house[tops.begin[agent] : tops.end[agent]]:
        if tops.present[house]:
            tops.top_of[tops.end_top_of[house]] = agent
            tops.end_top_of[house] += 1


@step_kernel
def activate(state: TradingState, trader: int) -> None:
    active = state.active
    if trader >= 0 and not active.is_active[trader]:
        active.is_active[trader] = True
        _insert(active.listed, active.totals[LISTED], trader)
        _insert(active.places, active.totals[LISTED], active.place_of[state.seats.held_by[trader]])
        active.totals[LISTED] += 1


@step_kernel
def _insert(rising: Array, length: int, value: int) -> None:
    while length and rising[length - 1] > value:
        rising[length] = rising[length - 1]
        length -= 1
    rising[length] = value


@step_kernel
def merged(state: TradingState, one: int, other: int) -> int:
    """The root of two skew heaps joined, earliest seat on top. −1 is an empty heap."""
    heap_children = state.active.heap_children
    seat = state.seats.held_by
    if one < 0 or (other >= 0 and seat[other] < seat[one]):
        one, other = other, one
    root = one
    least = state.active.least
    while other >= 0:
        least[one] = min(least[one], least[other])
        below = heap_children[one, 1]
        if below < 0 or seat[other] < seat[below]:
            below, other = other, below
        heap_children[one, 1] = heap_children[one, 0]
        heap_children[one, 0] = below
        one = below
    return root


@step_kernel
def deactivate_idle(state: TradingState) -> None:
    """Deactivate the settled agents and spare dummies among those who just lost their pointers."""
    seats, tops, traders, active = state
    leader = -1
    leaders_house = -1
    for place in active.places[: active.totals[LISTED]]:
        seat = seats.in_order[place]
        trader = seats.holder[seat]
        house = min(seats.house[seat], active.houses)
        if house < active.houses and place == seats.first[house] < seats.first[house + 1] - 1:
            _settle(state, house)
        if trader >= len(tops.own) and traders.target[trader] < 0:
            if house == leaders_house:
                merged(state, leader, trader)
                active.is_active[trader] = False
            else:
                leader = trader
                leaders_house = house
    drop_inactive(state)


@step_kernel
def _settle(state: TradingState, house: int) -> None:
    """Take out the holders of this house who can never move again, but for the first."""
    seats, tops, traders, active = state
    kept = tops.first_top_of[house]
    for suitor in tops.top_of[kept : tops.end_top_of[house]]:
        if (
            traders.target[suitor] < 0
            and tops.end[suitor] == tops.begin[suitor] + 1
            and active.place_of[seats.held_by[suitor]] != seats.first[house]
            and not has_followers(active, suitor)
        ):
            if suitor > active.first_settled[house]:
                traders.gone[suitor] = True
                active.is_active[suitor] = False
                continue
            active.first_settled[house] = suitor
        tops.top_of[kept] = suitor
        kept += 1
    tops.end_top_of[house] = kept


@step_kernel
def drop_inactive(state: TradingState) -> None:
    """Drop from the lists those who have gone, or become inactive."""
    seats = state.seats
    active = state.active
    listed = 0
    places = 0
    for entry in range(active.totals[LISTED]):
        trader = active.listed[entry]
        place = active.places[entry]
        active.listed[listed] = trader
        active.places[places] = place
        listed += int(active.is_active[trader])
        places += int(active.is_active[seats.holder[seats.in_order[place]]])
    active.totals[LISTED] = listed
