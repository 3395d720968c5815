"""The words by which headings are recognised: lower case, and without accents."""


def _words_in(text: str) -> set[str]:
    return set(text.split())


def _counted(text: str) -> dict[str, int]:
    return {word: number for number, word in enumerate(text.split(), 1)}


ORDINALS = _counted(
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth "
    "thirteenth fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth twentieth"
)
CARDINALS = _counted("one two three four five six seven eight nine ten")
CHOICE = _words_in(
    "bid choice choices choix favorite favourite keuze opcion pick pref preference preferences "
    "preferencia preferred priority rank ranked ranking scelta selection voeu wahl wish wunsch"
)
HOUSE = _words_in(
    "alternative apartment bed chambre course desk dorm flat game hall house item object office "
    "option place placement project room school seat shift slot topic unit zimmer"
)
PERSON = _words_in(
    "agent applicant bidder candidate employee household member nom nombre owner participant "
    "person pupil resident respondent reviewer staff student tenant user username voter who"
)
FILLER = _words_in("and are enter full here is of please required s the what whats you your")
NOW = _words_in(
    "current currently existing have held hold holds initial live living now occupied occupy "
    "old own owned owns present starting"
)
REMARK = _words_in(
    "comment comments explain feedback motivation note notes reason reasons remarks why"
)
SEATS = _words_in(
    "beds capacities capacity max maximum occupancy places quota seats slots spaces spots"
)
ABOUT_PERSON = REMARK | _words_in(
    "age anything cohort consent date duration email finished gender gpa grade id ip mobile "
    "phone points progress score semester sex status time timestamp total year"
)
