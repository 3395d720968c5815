"""Does serving the worst-off first help them? A sweep, a paired test, and a replay.

Run: python runs/analyse.py
"""

import abm

frame = abm.sweep(
    n=[10, 30], cultures=["ic-sp", "up-sp"], procedures=["c2-u", "c2-pw"], instances=300
)
print(frame.pivot_table("mrk_ratio", index=["culture", "n"], columns="procedure").round(3))

gains = abm.analysis.paired_differences(frame, baseline="c2-u", measures="mrk_ratio")
print(gains[["culture", "n", "mean", "low", "high"]].round(3))

worst = frame.loc[frame["mrk_ratio"].idxmin()]
market = abm.generate(worst.n, worst.culture, seed=worst.seed)
print(abm.solve(market, worst.procedure, seed=worst.seed).to_frame().nsmallest(3, "rank"))
print(
    f"Watch it: abm serve -n {worst.n} --culture {worst.culture} -p {worst.procedure} "
    f"--seed {worst.seed}"
)
