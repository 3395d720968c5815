"""What a procedure did to a market, as users get it."""

from collections.abc import Callable

from abm._utils._words import count
from abm.market._base_outcome import BaseOutcome, columns_of
from abm.market._notebook import SHOWN_ROWS, html_table, rest_of
from abm.measures._measures import as_measure


class Outcome(BaseOutcome):
    """The result of `abm.solve`, or of a model so far. Views are built when first asked for.

    Attributes:
        market: the market, with its true preferences.
        procedure: the name of the procedure that ran; never "auto".
        seed: the seed used, drawn if none was given.
        details: what the procedure reports besides, such as the Crawler's `axis`.
        made_by: that procedure itself, with its traits. None in a pickle that could not hold it.
        reported: the market that the procedure saw. In a model, households may have lied.
        finished: False for a model's run that has not reached its procedure's end.
    """

    def measure(self, measure: "str | Callable[[Outcome], float | None]") -> float | None:
        """Any measure that a sweep takes, by the market's true preferences.

        Args:
            measure: a key of `measures`; "ark_ratio" or "mrk_ratio", against the best of any
                allocation; "first_choices"; "mean_choice" or "worst_choice", among those with a
                listed house; "welfare", the sum of scores; "envy", the agents who prefer a house
                that another holds; "gini", of the ranks; a verdict of `abm.check`; or your own
                function of the outcome.

        Returns:
            None for a ratio whose optimum is 0, and for any measure that does not apply.

        Raises:
            MarketError: for an unknown name, or if your function returns no number.

        Example:
            >>> import abm
            >>> outcome = abm.solve(abm.Market({"ann": ["loft"], "bo": ["loft"]}))
            >>> [outcome.measure(name) for name in ("envy", "gini", "pareto_optimal", "mrk_ratio")]
            [1, 0.5, True, None]
        """
        return as_measure(measure).of(self)

    def _repr_html_(self) -> str:
        agents = len(self.assignment)
        measures = self.measures
        caption = (
            f"{self.procedure}: {measures['placed']:,} of {count(agents, 'agent')} placed, "
            f"{self.measure('first_choices'):,} in a first choice; "
            f"{count(measures['deals'], 'deal')}{'' if self.finished else ' so far'}."
        )
        columns = columns_of(self, slice(SHOWN_ROWS))
        more = f"{rest_of(agents)}: see to_frame()" if agents > SHOWN_ROWS else ""
        return html_table(caption, list(columns), zip(*columns.values(), strict=True), more)
