"""What address search knows of languages. Every word is as ``words.split`` gives it: lower case, in ASCII."""

import re

_ABBREVIATIONS = """
    str: strasse street straat strada | st: street saint sankt sint | ste: sainte | sta: santa | sto: santo
    n: north | s: south san | e: east | w: west | ne: northeast | nw: northwest | se: southeast | sw: southwest
    rd: road | ave: avenue | av: avenue avenida | avda: avenida | ln: lane laan | dr: drive doktor doctor docteur
    ct: court | cl: close | cres: crescent | ter: terrace | terr: terrace | gdns: gardens | gr: grove gross grosse
    sq: square | cir: circle | hwy: highway | pkwy: parkway | trl: trail | wy: way | pk: park | grn: green
    mt: mount mont | ft: fort | hts: heights | co: county | cr: creek crescent | rte: route | rt: route
    blvd: boulevard | bd: boulevard | bld: boulevard | boul: boulevard | pl: place platz plaza plein plac
    r: rue rua | ch: chemin | chem: chemin | imp: impasse | all: allee | fbg: faubourg | gal: general | gen: general
    v: via von van | vle: viale | pza: piazza plaza | cso: corso | c: calle carrer | ctra: carretera
    ul: ulica ulitsa ulice | al: aleja | os: osiedle | nam: namesti | g: gasse gate gata
    prof: professor | bgm: buergermeister | burg: burgemeester | pfr: pfarrer | kl: klein kleine | hl: heilig
    a: am an | d: der dem den | i: im in | b: bei | u: und | ob: obere oberer | unt: untere unterer
    1st: first | 2nd: second | 3rd: third | 4th: fourth | 5th: fifth | 6th: sixth | 7th: seventh | 8th: eighth
    9th: ninth | 10th: tenth | 11th: eleventh | 12th: twelfth | &: and und et
"""
ABBREVIATIONS = {
    short.strip(): tuple(long.split())
    for short, long in (entry.split(":") for entry in re.split(r"[|\n]", _ABBREVIATIONS.strip()))
}

SHORT_ENDINGS = {
    "str": ("strasse", "straat"),
    "pl": ("platz", "plein"),
    "g.": ("gasse", "gatan", "gade", "gata"),
    "v.": ("vaegen", "vej", "veien"),
    "ln": ("laan",),
    "w.": ("weg",),
}
"""Abbreviations at the end of a compound, as in "Bahnstr." Those of one letter count only with their dot."""

COMPOUND = re.compile(r"(?<=\w\w)(strasse|straat|gasse|gass|weg|platz|allee|plein|laan|gatan|gade|vaegen|veien|vej)\b")
"""The kind of street at the end of a compound. What stands before it is what tells streets apart."""

NUMBER_SUFFIX = re.compile(r"[a-z]|bis|ter|quater")

ASIDE = re.compile(
    r"""(nr|no|num|hausnr|hausnummer|\#)
    | ((apt|apartment|app|appt|flat|unit|suite|ste|room|zimmer|zi|whg|wohnung|top|stiege|tuer|floor|etage|\#)\ )+
      (\d{1,4}[a-z]?|[a-z])
    | (\d\d?(st|nd|rd|th|er|e|eme)?\ (og|stock|etage|floor)|eg|dg|erdgeschoss|ground\ floor)(\ links|\ rechts)?
    | hinterhaus | vorderhaus""",
    re.VERBOSE,
)
"""Words that help a driver at the door, and say nothing about where the house is."""

POSTCODE = re.compile(r"\d{4,6}|\d{4} [a-z]{2}|\d{2}-\d{3}|\d{3} \d{2}|[a-z]{1,2} \d[a-z\d]? \d[a-z]{2}")

COUNTRY = re.compile(
    "deutschland|germany|oesterreich|austria|schweiz|suisse|svizzera|switzerland|liechtenstein|france|italia|italy"
    "|nederland|netherlands|belgie|belgique|belgium|espana|spain|polska|poland|ireland|canada|australia|new zealand"
    "|uk|united kingdom|england|scotland|wales|us|usa|united states"
)
POSTCODE_PREFIX = re.compile("ch|fl|li|de|at|nl|fr|it|be|lu|dk|pl|cz")
"""A country's letters before a postcode, when no hyphen marks them as such."""

TOWN_QUALIFIER = re.compile(r"\s*[(,/]| (?:am|an der|im|in der|in|bei|ob der|vor der|upon|on|sur|aan de|aan den) ")
"""Where the part of a town's name begins that people leave out, as in "Newcastle upon Tyne"."""

NUMBER_FIRST_COUNTRIES = frozenset({"AU", "CA", "FR", "GB", "IE", "LU", "NZ", "US", "ZA"})
NUMBER_FIRST_STREETS = re.compile(
    r"^(Rue|Avenue|Chemin|Impasse|Allée|Route|Boulevard) | (Street|Road|Lane|Avenue|Drive|Close|Way|Court|Place)$"
)
"""Where the map names no country, these streets are written with the number first."""
