"""The words that firms write in their cells, in English and German."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Only letters and digits count, in any case, and ``Rückfahrt``, ``Rueckfahrt`` and ``Ruckfahrt`` are one word."""
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text[:100].casefold())))
    return letters.replace("ae", "a").replace("oe", "o").replace("ue", "u") or text[:100].strip()


def meanings(**spellings: str) -> dict[str, str]:
    """From each meaning's comma-separated spellings, the meaning of each folded spelling."""
    return {fold(word): meaning for meaning, words in spellings.items() for word in (meaning, *words.split(","))}


STATUS = meanings(
    booked="confirmed, scheduled, active, ok, open, new, approved, accepted, assigned, planned, authorized, authorised,"
    "completed, done, bestätigt, gebucht, geplant, aktiv, offen, neu, fix, genehmigt, bestellt, disponiert, erledigt,"
    "gefahren",
    cancelled="canceled, cancel, cancellation, cxl, cxld, void, voided, deleted, denied, declined, rejected, inactive,"
    "paused, suspended, on hold, no show, deceased, storniert, storno, abgesagt, absage, abbestellt, annulliert,"
    "entfällt, fällt aus, ausgefallen, gestrichen, gelöscht, abgelehnt, inaktiv, pausiert, pause, beendet, verstorben",
)
TRIPS = meanings(
    round="round trip, rt, return trip, both, both ways, two way, 2 way, there and back, out and back, hin und zurück,"
    "hin & zurück, hin/rück, hin und rück, hin- und rückfahrt, hin-/rückfahrt, h/r, hin und retour, hin/retour, beides",
    to="one way, ow, 1 way, single, outbound, outbound only, outward, outward only, there only, to only, a leg,"
    "drop off only, admission, hin, hinfahrt, nur hin, nur hinfahrt, einfach, einfache fahrt, einweisung",
    **{
        "from": "inbound, inbound only, return only, home only, from only, b leg, discharge, rück, zurück, rückfahrt,"
        "nur rück, nur zurück, nur rückfahrt, heimfahrt, nur heimfahrt, nur retour, entlassung, entlassfahrt"
    },
)
RETURNS = meanings(
    on_call="will call, wc, call, when ready, call when ready, will ring, open, auf abruf, abruf, nach abruf, anruf,"
    "auf anruf, nach anruf, bei anruf, ruft an, meldet sich, offen",
    after_stay="after treatment, after appointment, nach behandlung, nach termin, im anschluss, anschließend",
    none="no return, keine, keine rückfahrt, ohne, one way",
)
MOBILITY = meanings(
    walks="ambulatory, ambulant, amb, walking, walk, seated, sedan, taxi, car, standard, none, normal, mobile, mobil,"
    "gehfähig, gehend, sitzend, keine, zu fuß, fußgänger",
    walking_aid="walker, cane, stick, crutches, frame, walking frame, rollator, gehstock, stock, gehhilfe, krücken",
    wheelchair="wc, wch, wchr, wav, wheelchair user, wheelchair van, manual wheelchair, electric wheelchair,"
    "power wheelchair, power chair, rollstuhl, rolli, rs, im rollstuhl, rollstuhlfahrer, rollstuhlfahrerin,"
    "sitzend im rollstuhl, needs wheelchair, e-rollstuhl, elektrorollstuhl, e-rolli, faltrollstuhl",
    stretcher="gurney, str, lying, liegend, liege, trage, liegendtransport",
    carry_chair="stair chair, tragestuhl, tragesessel",
    oxygen="o2, sauerstoff",
)
WHEELCHAIRS = frozenset(
    map(
        fold, ("standard", "normal", "seated", "manual", "electric", "power", "own", "sitzend", "faltbar", "elektrisch")
    )
)
"""In a column for wheelchairs, these say which kind. Elsewhere some of them mean that the patient walks."""
MENTIONS = {
    "wheelchair": re.compile(r"wheel ?chair|\bw/c\b|rollstuhl|\brolli\b|(?-i:\bRS\b)", re.IGNORECASE),
    "stretcher": re.compile(r"stretcher|gurney|\bliegend", re.IGNORECASE),
    "carry_chair": re.compile(r"(carry|stair) chair|tragestuhl", re.IGNORECASE),
}
CANCELLATION = re.compile(r"\b(cancell?ed|cxld?|storno|storniert|abgesagt|entfällt|fällt aus|verstorben)\b", re.I)
EQUIPMENT = ("stretcher", "carry_chair", "oxygen")
PLACEHOLDERS = frozenset({"-", "--", "–", "—", "n/a", "n.a.", "na", "nan", "nat", "null", "k.a.", "k. a."})
