"""The experiment of Beynier, Maudet, Rey and Shams, section 9."""

SIZES = range(2, 61)
INSTANCES = 1000
CULTURES = ("ic-sp", "up-sp")
SWAPS = ("c2-rra", "c2-rrp", "c2-u", "c2-pn", "c2-pw")
BROKERED = ("ttc", "crawler")
PROCEDURES = (*SWAPS, "c3-u", *BROKERED, "max-ark-ir", "max-mrk-ir")
