"""What the title of a column says that it holds."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from careride.formats.lists.words import fold, meanings

TICKS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
"""Columns with a tick, or a time, for each weekday of a standing order."""
DURATIONS = ("stay_minutes", "actual_stay_minutes", "boarding_minutes")
FREE_TEXT = ("id", "patient_id", "name", "first_name", "last_name", "phone", "note", "apartment", "payer")
UNUSED = "unused"


def _each(starts: str, ends: str) -> str:
    return ",".join(start + end for start in starts.split(",") for end in ends.split(","))


PICKUP = re.compile("pickup|pu|from|origin|von|abhol|start")
"""How a folded title begins if its column is where a ride starts, which need not be the home."""

_PERSON = ",patient,patients,member,client,passenger,rider,customer,patienten,fahrgast,kunden"
_HOME = ",home,pickup,pu,from,origin,patient,member,client,abhol,wohn,start"
_AWAY = "to,destination,dest,dropoff,do,facility,appointment,appt,clinic,practice,ziel,praxis"
_PLACE_PARTS = {
    "lat": "lat,latitude,breite,breitengrad",
    "lon": "lon,lng,long,longitude,längengrad",
    "address": "address,addr,address 1,address line 1,adresse,anschrift",
    "street": "street,street address,street name,straße,str,straße nr,straße hausnummer,straße hausnr,straße und nr,"
    "straße und hausnummer",
    "house_number": "house number,house no,street number,street no,hausnummer,hausnr,hnr",
    "postcode": "postcode,zip,zip code,postal code,plz,postleitzahl",
    "village": "village,locality,suburb,hamlet,ortsteil,teilort,stadtteil",
    "town": "town,city,ort,stadt,gemeinde,ortschaft,plz ort,plz und ort",
}

# A field's own name counts first, and then these in their order.
_SPELLINGS = {
    "id": _each("request,booking,trip,ride,job,order,confirmation", "id,no,nr,number,ref,reference")
    + ",ref,reference,booking,"
    + _each("auftrag,auftrags,fahrt,fahrten,buchungs", "id,nr,nummer"),
    "patient_id": _each(_PERSON[1:] + ",pat", "id,no,nr,number,nummer") + ",mrn",
    "name": _each(_PERSON, "name,full name") + ",patient,patientin,patient/in,member,client,passenger,rider,customer,"
    "fahrgast,kunde,name vorname,vorname name,vor- und nachname,nachname vorname",
    "first_name": _each(_PERSON, "first name,given name,forename,vorname") + ",first",
    "last_name": _each(_PERSON, "last name,surname,family name,nachname,familienname") + ",last,zuname",
    "phone": _each(_PERSON + ",home,contact", "phone,phone number,phone no,telephone,tel,mobile,cell,cell phone")
    + ",mobile phone,mobile number,telefon,telefonnummer,telefonnr,tel nr,handy,mobil,natel,rufnummer,festnetz",
    "texts": "sms,text messages,sms consent,text consent,sms opt in,sms ok,sms reminder,sms reminders,text reminders,"
    "sms erinnerung,sms einwilligung,einwilligung sms,sms erlaubt",
    "note": "notes,comment,comments,remark,remarks,instructions,special instructions,driver notes,trip notes,bemerkung,"
    "bemerkungen,notiz,notizen,hinweis,hinweise,anmerkung,anmerkungen,kommentar,besonderheiten,info",
    "apartment": _each(_HOME, "apt,apartment,flat,unit,address 2,address line 2") + ",adresszusatz,wohnung,stockwerk",
    "payer": "payor,insurance,insurer,health plan,funder,funding source,bill to,kostenträger,kasse,krankenkasse,"
    "versicherung",
    **{part: _each(_HOME, words) for part, words in _PLACE_PARTS.items()},
    **{f"to_{part}": _each(_AWAY, words) for part, words in _PLACE_PARTS.items()},
    **{f"return_{part}": _each("return,rückfahrt", _PLACE_PARTS[part]) for part in ("lat", "lon", "address")},
    "practice": "practice id",
    "destination": _each("destination,facility,clinic,practice,hospital,dropoff", "name,,location")
    + ",do name,dest,surgery,going to,to,ziel,fahrziel,fahrtziel,nach,wohin,praxis,arztpraxis,einrichtung,klinik,"
    "krankenhaus,behandlungsort,doctor,arzt",
    "appointment": "appointment time,appt,appt time,apt time,arrival time,arrive by,arrival,dropoff time,due time,"
    "termin,terminzeit,termin uhrzeit,termin um,ankunft,ankunftszeit,behandlungsbeginn,behandlungszeit,start time,"
    "start,beginn,chair time," + _each("appointment,appt", "date time,date and time"),
    "time": "uhrzeit,zeit,date time,date and time,datum uhrzeit,datum und uhrzeit,datum zeit",
    "earliest": "earliest time,earliest appointment,frühestens,frühester termin",
    "latest": "latest time,latest appointment,spätestens,spätester termin",
    "released": "released at,release time",
    "pickup_time": "pu time,requested pickup time,collection time,pickup,ready time,departure time,departure,abholzeit,"
    "abholung,abholung um,abholung uhrzeit,abfahrt,abfahrtszeit",
    "return_time": "return pickup,return pickup time,return,time back,rückfahrt,rückfahrtzeit,rückfahrzeit,"
    "rückfahrt um,rückfahrt ab,rückfahrt uhrzeit,rückholung,rückholzeit,retour,heimfahrt,end time,finish time,end,ende,"
    "behandlungsende,zurück,zurück um",
    "date": _each("appointment,appt,trip,ride,service,travel,pickup,transport", "date")
    + ",date of service,dos,datum,termindatum,fahrtdatum,fahrdatum,transportdatum,fahrtag",
    "weekdays": "weekday,days,days of week,days of the week,day of week,recurring days,recurrence,repeat,repeats,"
    "schedule,treatment days,dialysis days,tage,wochentage,wochentag,fahrtage,behandlungstage,dialysetage,day,tag",
    "first_date": "start date,valid from,from date,effective date,gültig ab,gültig von,startdatum,erste fahrt",
    "last_date": "end date,valid until,valid to,until,gültig bis,enddatum,letzte fahrt",
    "except_dates": "except,exceptions,skip dates,ausnahmen,außer,nicht am",
    "monday": "mo,mon,montag",
    "tuesday": "tu,tue,tues,di,dienstag",
    "wednesday": "we,wed,mi,mittwoch",
    "thursday": "th,thu,thur,thurs,do,donnerstag",
    "friday": "fr,fri,freitag",
    "saturday": "sa,sat,samstag",
    "sunday": "su,sun,so,sonntag",
    "trip": "trip type,type of trip,ride type,journey type,direction,one way/round trip,fahrtart,fahrart,art der fahrt,"
    "fahrttyp,richtung,fahrtrichtung,hin/rück,journey,type,typ,art",
    "leg": "trip leg,leg id,leg no,leg number",
    "round_trip": "return needed,return required,return trip,return journey,hin und zurück,mit rückfahrt",
    "one_way": "nur hinfahrt",
    "on_call": "will call,auf abruf,abruf",
    "status": "trip status,booking status,ride status,order status,auftragsstatus,fahrtstatus",
    "cancelled": "canceled,cancel,storniert,storno,abgesagt",
    "active": "aktiv",
    "wheelchair": "wheelchairs,wheelchair user,needs wheelchair,uses wheelchair,wheelchair needed,wheelchair required,"
    "requires wheelchair,wc,wav,rollstuhl,rolli,rollstuhlfahrer,rollstuhlplatz,im rollstuhl",
    "mobility": "mobility type,mobility aid,mobility needs,mobility device,level of service,los,service level,"
    "space type,vehicle type,transport type,mode,mobilität,transportart,beförderungsart,beförderung,hilfsmittel",
    "needs": "equipment,special needs,ausstattung,bedarf",
    "stretcher": "gurney,liegend,trage",
    "carry_chair": "stair chair,tragestuhl",
    "oxygen": "o2,sauerstoff",
    "companions": "companion,escorts,escort,attendant,attendants,carer,carers,pca,guests,number of escorts,"
    "begleitperson,begleitpersonen,begleitung,begleiter,anzahl begleitpersonen,"
    "anzahl begleiter,begl",
    "stay_minutes": "stay,duration,length of stay,appointment length,appt length,appointment duration,appt duration,"
    "treatment duration,treatment length,session length,"
    "dauer,aufenthalt,aufenthaltsdauer,behandlungsdauer,termindauer,verweildauer",
    "actual_stay_minutes": "actual stay",
    "boarding_minutes": "boarding,boarding time,load time,einstiegszeit,einsteigezeit",
    # These say nothing about a ride, whatever their values look like.
    UNUSED: "date of birth,birth date,dob,born,geburtsdatum,geb,geb datum,geboren,geburtstag,age,"
    "alter,sex,gender,geschlecht,room,zimmer,floor,etage,nr,no,#,lfd nr,pos,booked on,"
    + _each("created,updated,modified,entered,exported,last updated,last modified", ",at,on")
    + ","
    + _each("erstellt,angelegt,erfasst,geändert", ",am"),
}
_SPELLINGS["address"] += ",home,pickup location,origin,from,von,abholstelle"
LIST_FIELDS = frozenset(_SPELLINGS) - {UNUSED}
_KNOWN = {
    fold(spelling): (field, rank)
    for field, spellings in _SPELLINGS.items()
    for rank, spelling in reversed(list(enumerate([field, *spellings.split(",")])))
}

UNITS = meanings(
    minutes="min, mins, minute, minuten, m", hours="h, hr, hrs, hour, std, stunde, stunden", seconds="s, sec, secs, sek"
)
_REMARK = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_UNIT_AT_END = re.compile(r"(.*?)(?:[ _]in)?[ _/,-]*(minut(?:es|en)|mins?|hours?|hrs?|stunden|std|(?<=[ _/])h)\.?")
_ABOUT_FORM = re.compile(  # Folded remarks on how to fill a column in, which do not change what it means.
    r"(?:opt(?:ional)?|required|pflicht(?:feld)?|local|ortszeit|time|uhr(?:zeit)?|24h?|ampm|hh?mm(?:ss)?|ssmm"
    r"|[dmytj]{6,8}|y(?:es)?no?|ja?n(?:ein)?|x|[01]{2}|truefalse|count|number|anzahl|deg(?:rees)?|grad|decimal|wgs84"
    r"|id|name|code|ca|approx|°|own|max[0-9]+)*|n|e|north|east|(?:eg|zb)[0-9]+"
)


class Title(NamedTuple):
    """Of several titles for one ``field``, the lowest ``rank`` counts. ``doubt`` is a remark that may change it."""

    field: str
    rank: int = 0
    unit: str | None = None
    doubt: str = ""


@lru_cache(maxsize=1024)
def read_title(text: str) -> Title | None:
    """``Practice ID`` and ``practice_id`` are one title, as are ``Time (pickup)`` and ``Pickup time``."""
    text = text[:100].lower()
    name = _REMARK.sub("", text).strip()
    remark = " ".join(round or square for round, square in _REMARK.findall(text))
    if (match := _UNIT_AT_END.fullmatch(name)) and (known := _KNOWN.get(fold(match[1]))) and known[0] in DURATIONS:
        return Title(known[0], known[1], UNITS[fold(match[2])], "" if _ABOUT_FORM.fullmatch(fold(remark)) else remark)
    numbered = _KNOWN.get(fold(f"{name} no")) if name.endswith("#") else None  # "Trip #" is no kind of trip.
    known = numbered or _KNOWN.get(fold(name))
    if known and known[0] in DURATIONS and (unit := UNITS.get(fold(remark.removeprefix("in ")))):
        return Title(*known, unit)
    if known and _ABOUT_FORM.fullmatch(fold(remark)):
        return Title(*known)
    if whole := _KNOWN.get(fold(remark.removeprefix("of ") + name)) or _KNOWN.get(fold(name + remark)):
        return Title(*whole)
    if known is None:
        return None
    # Each value of these is checked against known words, and a remark on them usually lists the choices.
    harmless = (*FREE_TEXT, UNUSED, "trip", "status", "mobility", "needs", "weekdays")
    return Title(*known, doubt="" if known[0] in harmless else remark)


def count_fields(titles: Sequence[Title | None]) -> int:
    return len({title.field for title in titles if title} - {UNUSED, *TICKS})
