"""The words that files use for gaps, totals, units, months and status."""

import re


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _any_of(text: str) -> re.Pattern[str]:
    return re.compile("|".join(text.split()), re.IGNORECASE)


ABSENT = _words("na n/a nan null <na> #n/a") | {""}
"""Missing even in a column of labels, where ``M`` or ``None`` may mean something."""
SPREADSHEET_ERRORS = _words("#n/a #div/0! #value! #ref! #name? #num! #null! #spill! #calc!")
MISSING = ABSENT | SPREADSHEET_ERRORS | _words("n.a. none missing . ? \\n")
MISSING_CODES = (-999.0, -9999.0, -999.9, -9999.9, -99999.0)
TRACE = _words("tr trace")

TOTALS = _any_of(r"(grand\s|sub-?)?tota(ls?|le|is) sum(me|a)? soma gesamt итого 合计 合計")
SUMMARY = re.compile(
    rf"((overall|annual|monthly|long.term) )?({TOTALS.pattern}|means?|averages?|avg|median"
    r"|m[eé]dia|promedio|moyenne|mittel(wert)?|min(imum|imo)?|max(imum|imo)?|m[íá][nx]im[oa]"
    r"|sd|st(an)?d(ard)?\.? ?(dev(iation)?)?|stdev|variance"
    r"|skew(ness)?|kurtosis|cv|count|n|all|annual|normals?)"
    r"\.?(\s*[:=(].*|\s+[-\d].*|\s+(of|for) .*)?|(total|mean|average) \w+",
    re.IGNORECASE,
)
UNIT = _any_of(
    r"[(\[].*[)\]] \d+[sdn] [mck]?m in(ch|ches)?\.? ft feet mi(les)? s sec(ond)?s? min(ute)?s?"
    r" h hrs? hours? d days? weeks? months? y yrs? years? cycles deg\s?[cf]? [°º]\s?[cf]? %"
    r" cfs cms k?g [khm]?pa units? text code flag \w{1,4}/\w{1,5} yyyy\S* (dd|mm)[-/.]\S+"
)

PART_NAMES = {
    "year": _any_of("years? yr yy(yy)? anos? años? ann[ée]e jahr water.?year"),
    "month": _any_of("months? mon?(at)? mm m[eê]s(es)? mois"),
    "day": _any_of("days? dd? dy d[ií]as? tag jour"),
    "yearday": _any_of("doy yday"),
    "hour": _any_of("hours? hr hh hora stunde"),
    "minute": _any_of("minutes? mn"),
    "second": _any_of("sec(ond)?s? ss"),
}
DATE = _any_of(r"(.*[\W_])?(date|datum|fecha)([\W_].*)?")
IDENTIFIER = re.compile(
    r"(?i:(.*[\s_.])?id|.*serial.*|(station|site|gauge|unit)[\s_.]?(no\.?|nr|number|code)|staid)|.*[a-z](ID|Id)"
)
FLAG = _any_of(
    r"q[\s_.](.+) (.*?)[\s_.]?(?:flags?|[\s_.]cd|code|qual(?:ity)?|qc|attributes|status)"
)
"""Its groups name the column that it is about, if it says."""
BOUNDS = {
    "upper": _any_of(r"(upper|right)([\s_.]?(bound|end|limit))?"),
    "entry": _any_of(r"(entry|truncation)([\s_.]?(age|time))?"),
}
SUSPENSIONS = _any_of(r"(right.?)?(suspensions?|suspended|censored|survivors)([\s_.]times?)?")
LABEL = _any_of(
    r"year yr yyyy ano año ann[ée]e jahr date data datum fecha index row order"
    r" obs no\.? nr station site gauge unit subject patient serial"
)
COUNT = _any_of(
    "counts? n freq frequency qty quantity number num units failures"
    r" (number|num|no\.?)[\s_](in[\s_]state|of[\s_](units|items|failures))"
)
STATUS = _any_of(r"(.*[\s_.])?(events?|status) delta d observed .*(cens|fail|dea[dt]|died).*")
INVERTED_STATUS = _any_of(
    "cens cnsr surviv alive living susp running working operating active lost cured withdr"
    r" (^|[\s_.])(not?|non|ok)([\s_.]|$) free"
)
EVENT_WORDS = _words("f fail failed failure event dead died death observed exact uncensored broken")
CENSORED_WORDS = _words(
    "s c + cens censor censored right right-censored suspended suspension susp alive survived"
    " running working"
) | {"right censored"}
_LEFT = "(left|links|izquierda|gauche|esquerda|sinistra)"
LEFT_CENSORED = _any_of(rf"{_LEFT}[\W_]*[cz]ens.* .*[cz]ens.*[\W_]{_LEFT}\)?")
LEFT = _any_of(f"{_LEFT} {LEFT_CENSORED.pattern} lc? <=?")
RIGHT = _any_of(r"right.* cens.*[\W_](right|derecha|droite|direita|destra)\)? rechts.?z.* rc? >=?")
INTERVAL = _any_of(r"(.*[cz]ens.*[\W_])?interval.* ic?")
STATUS_WORDS = EVENT_WORDS | CENSORED_WORDS | _words("left interval l i r lc ic rc")
TRUE_WORDS, FALSE_WORDS = _words("1 true t yes y"), _words("0 false f no n")

_MONTH_NAMES = (
    "jan january janeiro ene enero janv janvier januar januari gen gennaio",
    "feb february fev fevereiro febrero fév févr février februar februari febbraio",
    "mar march março marzo mars mär märz mrz mrt maart",
    "apr april abr abril avr avril aprile",
    "may mai maio mayo mag maggio mei maj",
    "jun june junho junio juin juni giu giugno",
    "jul july julho julio juil juillet juli lug luglio",
    "aug august ago agosto août augustus augusti",
    "sep sept september set setembro septiembre septembre settembre",
    "oct october out outubro octubre octobre okt oktober ott ottobre",
    "nov november novembro noviembre novembre",
    "dec december dez dezembro dic diciembre déc décembre dezember desember dicembre",
)
_MONTHS = {name: i for i, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}


def month_number(name: str) -> int | None:
    return _MONTHS.get(name.strip().lower().rstrip("."))
