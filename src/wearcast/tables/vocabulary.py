"""The words of headers, in English, Russian and Ukrainian. Patterns match a header without its case and units."""

import re
from functools import lru_cache
from typing import NamedTuple

from wearcast.tables.roles import EVENT_ROLES, ROLES
from wearcast.tables.words import core_of, unit_of, words_of

_NUMBER = (
    r"(?:no|nr|num|number|id|name|code|tag|ref|номер|назв\w+|наименование|найменування|код|позначення|обозначение)"
)
VISIT = (
    r"(?:insp|inspect\w*|survey\w*|measure\w*|readings?|test\w*|exam\w*|ut|контрол\w+|замер\w*|замір\w*|измерен\w+|вимір\w*"
    r"|обследован\w+|обстежен\w+|осмотр\w*|огляд\w*|провер\w+|перевір\w+|інспекц\w+|инспекц\w+|проведен\w+|диагност\w+)"
)
DAY = r"(?:dates?|дата|дати|даты|timestamp|datetime)"
WALL = r"(?:thick\w*|thk|wall|wt|толщин\w*|товщин\w*|стенк\w*|стінк\w*)"
_RARE_WALL = (
    r"(?:thk\w+|толщ|товщ|wand(?:dicke|st(?:ä|ae)rke|dikte)|dicke|[eé]paisseur|espes+[ou]ra?|spessore|grubo[sś][cć])"
)
READING = (
    r"(?:values?|readings?|measurements?|results?|значен\w+|замер\w*|замір\w*|вимір\w*|измерени\w+|показан\w+"
    r"|результат\w*|величина)"
)
SIZE = rf"(?:{WALL}|{READING}|t|s|size|diameter|диаметр|діаметр)"


def _named(*things: str) -> str:
    return rf"(?:{_NUMBER} )?(?:{'|'.join(things)})(?: {_NUMBER})?"


def _with(word: str, others: str) -> str:
    return rf"(?:{others} )*(?:{word})(?: {others})*"


# What a name may be unique within, as a point is within a line.
# The narrowest comes first.
CONTAINERS = (
    _named(r"(?:corrosion |piping |inspection )?(?:circuit|loop)|(?:коррозионн\w+ |корозійн\w+ )?контур\w?"),
    _named(r"(?:pipe |piping )?line|pipeline|трубопров\w+|паропров\w+|лини\w|ліні\w|нитк\w"),
    _named(r"equipment|vessel|plant|оборудовани\w|обладнання"),
)
_PLANT_UNIT = _named(r"block|boiler|(?:[эе]нерго)?блока?|агрегат\w?|кот[еі]л")
CONTAINER = "|".join([*CONTAINERS, _PLANT_UNIT])
_EXTREME = r"(?:min\w*|max\w*|мин\w*|мін\w*|макс\w*)"
LIMIT = (
    r"(?:lim|limit\w*|allow(?:ed|able)?|permi(?:ssible|tted)|admissible|acceptable|r(?:eq\w*|qd)|retire\w*|reject\w*|discard|condemn\w*"
    r"|mawt|mrt|tmin|предел\w*|(?:от|від|вы|ви)?брак\w*|допуст\w*|припуст\w+|гранич\w+|требуем\w+|необх[оі]д\w+)"
)
_STARTS = r"(?:(?:no|number|число|количество|кількість) )?(?:starts|startups|start ups|пуск(?:и|ов|ів))"
_LOAD = (
    r"(?:(?:mean|average|avg|средняя|середнє) )?(?:load|нагрузка|навантаження)(?: (?:mean|average|avg))?"
    r"(?: (?:[mk]w(?: ?e)?|[мк]вт|t|т))?"
)
_WHEN = rf"(?:{DAY}|time|last|was|flag|is|y n|yes no)"
_FUTURE = r"(?:future|planned|expected|будущ\w+|план\w+|ожидаем\w+|майбутн\w+|очікуван\w+)"
# Beside an amount in a header or a cell. Signs such as $ are no words, so they need no entry.
CURRENCY = r"usd|eur|gbp|rub|uah|cad|aud|chf|dollars?|euros?|руб\w*|грн|долл\w*|евро"
_COST = r"costs?|стоимость|вартість|цена|ціна|ущерба?|убыт(?:ок|ки)|збит(?:ок|ки)"
_RANKING = r"class|category|cat|rank|ranking|rating|level|score|grade|класс?|категори\w|категорі\w|уровень|рівень|балл?"
_FAILURE = r"failures?|leak|отказ\w*|авари\w|відмов\w*|аварі\w"
_CONSEQUENCE = r"consequences?|последстви\w+|наслідк\w+"
_BESIDE_CONSEQUENCE = (
    rf"(?:{_COST}|{_RANKING}|{_FAILURE}|{CURRENCY}|[km]|mln|million|млн"
    r"|a|от|від|total|overall|severity|тяжест[ьи])"
)

# For each role, its patterns from the surest down. The contract's own name comes before them all.
_PATTERNS = {
    "starts": [_STARTS],
    "total_starts": [
        rf"(?:total|cumulative|accumulated|lifetime|всего|усього|общее|суммарное|загальна) {_STARTS}"
        rf"|{_STARTS} (?:total|cumulative|to date|всего|усього|начала эксплуатации|нарастающим итогом)"
    ],
    "future_starts": [f"{_FUTURE} {_STARTS}(?: 1)?"],
    "future_load": [f"{_FUTURE} {_LOAD}"],
    "max_interval": [
        rf"(?:max|maximum|longest|макс\w*) (?:{VISIT} )?(?:interval|[иі]нтервал)(?: {VISIT})?",
        rf"{VISIT} interval|[иі]нтервал {VISIT}",
    ],
    "next_inspection": [_with(r"next|due|след\w*|наступн\w+|очередн\w+|чергов\w+", rf"(?:{DAY}|{VISIT}|due)")],
    "piping_class": [r"(?:(?:pipe|piping|service|api(?: 570)?) )*class|класс?(?: трубопровод\w)?"],
    "consequence": [
        _with(
            rf"{_CONSEQUENCE}|(?:{_FAILURE}) (?:{_COST})|(?:{_COST})(?: a| от| від)? (?:{_FAILURE})",
            _BESIDE_CONSEQUENCE,
        ),
        # `CoF` may be a coefficient of friction, and a criticality may allow for the probability too.
        _with(
            rf"cof|{_CONSEQUENCE}|ущерб|збит(?:ок|ки)",
            rf"(?:{_BESIDE_CONSEQUENCE}|financial|economic|business|safety|environmental|rbi|(?:19|20)\d\d)",
        ),
        _with(r"criticality|критичност\w|критичність", rf"(?:{_RANKING}|asset|equipment|line|circuit|rbi)"),
    ],
    "commissioned": [
        _with(
            r"commission\w*|install\w*|built|construct\w*|service since|since|ввод\w*|введен\w*"
            r"|монтаж\w*|установк\w|встановлен\w+|постройк\w"
            r"|побудов\w|будівництв\w|пуск\w*",
            rf"(?:{DAY}|service|эксплуатаци\w|експлуатаці\w)",
        ),
        rf"(?:service|start|startup|start up)(?: start)? {DAY}|{DAY} service"
        rf"|(?:{DAY} )?(?:начал|початк)\w+ [эе]кспл\w+",
        _with(r"manufactur\w+|изготовлени\w|виготовлення|выпуска|випуску", DAY),
    ],
    "renewed": [_with(r"renew(?:ed|als?)|replace(?:d|ments?)|замен\w*|замін\w*", _WHEN)],
    "repaired": [_with(r"repair(?:ed|s)?|mended|ремонт\w?|отремонтирован\w?|відремонтован\w+", _WHEN)],
    "failed": [
        _with(
            r"fail(?:ed|ures?)|leak(?:s|ed|ing|age)?|ruptured?|burst|отказ\w?|теч[ьиаі]|утечк\w|свищ\w?|разрыв\w?"
            r"|відмов\w|розрив\w?|lopc|авари\w|разрушени\w|(?<=дата )повреждения",
            rf"(?:{_WHEN}|service|found|detected|observed|эксплуатации|наличие|обнаружен\w*)",
        )
    ],
    "removed": [
        _with(
            r"remov(?:ed|al)|cut out|decommission\w+|out service|scrapped|abandoned|демонт\w+|выр[еі]з\w+|виріз\w+"
            r"|списан\w*|(?:выведен\w?|вывода?) из эксплуатации",
            rf"(?:{_WHEN}|from|service)",
        )
    ],
    "event": [_with(r"events?|action taken|событи\w|поді\w", r"(?:type|kind|тип|вид)")],
    "status": [
        _with(r"status|condition|статус|состояние|стан", r"(?:current|service|element|cml|component|asset|[эе]лемента)")
    ],
    "horizon": [r"(?:forecast )?horizon|горизонт(?: прогноз\w+)?|time to (?:next )?overhaul"],
    "initial": [
        _with(
            r"initial|nominal|nom|orig(?:inal)?|исх|номинал\w*|номінал\w*|начальн\w+|початков\w+|исходн\w+|вихідн\w+",
            SIZE,
        ),
        r"tnom|t 0|s ?ном",
    ],
    "limit": [
        _with(
            r"limit|allow(?!ance)\w+|required|retirement|reject\w*|threshold|предел\w*|(?:от|від)?брак\w+|допустим\w+"
            r"|граничн\w+|межа",
            rf"(?:{SIZE}|min\w*|max\w*|мин\w*|мін\w*|макс\w*|предельно|гранично)",
        ),
        r"t ?min|t ?req|s ?(?:отбр?|відбр|доп)",
        # A short word such as `Req` needs a second one.
        r"mawt|(?=\w+ )"
        + _with(rf"{LIMIT}|{_EXTREME} доп", rf"(?:{SIZE}|{_RARE_WALL}|{_EXTREME}|{LIMIT}|code|design)"),
    ],
    "date": [_with(DAY, VISIT), r"inspected|measured on|surveyed"],
    "time": [
        _with(
            r"time|наработк\w|напрацювання|наробіт\w+|время|runtime|operating|running|run|service|operation|эксплуатации"
            r"|експлуатації|работы|роботи",
            rf"(?:{VISIT}|time|operating|running|run|service|total|elapsed|op|срок|термін|строк|службы|служби|момент"
            r"|эксплуатации|експлуатації|работы|роботи|начала|початку|общая|загальне)",
        ),
        r"age|возраст|вік|(?:срок|термін|строк) служб\w|exposure|t",
    ],
    "parameter": [_named(r"param\w*|параметр\w*|показатель|показник"), r"quantity|criterion|критери\w|критерій"],
    "group": [_named(r"group|групп\w|груп\w")],
    "system": [_named(r"system|систем\w")],
    "load": [_LOAD],
    "defect": [
        _with(r"defects?|дефект\w?", r"(?:found|inadmissible|наличие|наявність|недопустим\w+|обнаружен|виявлено)")
    ],
    "element": [
        _named(r"elements?|[эе]лемент\w*"),
        _named(r"cml|tml"),
        _named(r"id|identifier|tag|идентификатор|ідентифікатор") + rf"|(?:feature|anomaly) {_NUMBER}",
        _named(
            r"component|item|asset|part|specimen|bridge|structure|pipe|tube|bend|elbow|weld|joint"
            r"|детал\w+|об[ъ ]?[еє]кт\w*"
            r"|spool|fitting|nozzle|(?:сварн\w+ |зварн\w+ )?(?:ст[ыи]к\w?|шов|шва|соединени\w|з єднання)"
            r"|отвод\w?|відв[іо]д\w?|колен\w|колін\w|гиб\w?|гин\w?|згин\w?|труб\w|узел|узла|вуз[ол]\w+|образ\w+|зраз\w+"
        ),
        _named(r"location|place|section|участ\w+|ділянк\w|мест\w|місц\w") + rf"(?: {VISIT})?",
        rf"(?:{VISIT} )?" + _named(r"point|position|точк\w|позици\w|позиці\w") + rf"(?: {VISIT})?",
        r"name|наименование|найменування|назва|название|обозначение|позначення|serial(?: no| number)?",
        CONTAINER + "|" + _named("unit"),
        _named(r"sensor|plate|course|station|пояс\w?|репер\w*"),
    ],
}
_COMPILED = [(role, rank, re.compile(text)) for role, texts in _PATTERNS.items() for rank, text in enumerate(texts, 1)]

# Kinds of reading. Headers of one kind are readings of one parameter.
_KINDS = {
    "loss": r"loss|wear|износ\w*|знос\w*|знош\w+|утонени\w|потоншення|стоншення",
    "wall": WALL,
    "strain": r"strain|creep|деформац\w+|ползучест\w|повзуч\w+",
    "grade": r"microstructure|grade|rating|балл?\w?|м[иі]кроструктур\w|м[иі]кропо[вш]\w+",
    "crack": r"crack|трещин\w|тріщин\w",
    "depth": r"depth|глубин\w|глибин\w",
    "diameter": r"diameter|диаметр\w?|діаметр\w?",
    "hardness": r"hardness|тверд[оі]ст\w",
}
# Rarer words tell a kind too, but such a column gives way to any other that holds readings.
_RARE_KINDS = {
    "loss": r"lost|thinning|wastage|reduction|потер[яи]|втрат\w|abtrag|verlust|perte|p[eé]rdida",
    "wall": _RARE_WALL,
    "ovality": r"ovali\w+|овальн\w+",
}
_PLAIN = (
    r"actual|meas|measured|current|remaining|residual|ut|pipe|tube|metal|length|факт\w*|измеренн\w+|замеренн\w+|виміря\w+"
    r"|остаточн\w+|залишков\w+|труб\w|металл?\w|длина|довжина"
)
_POINT = (
    r"\d+|\w|point|pt|pos|position|no|top|bottom|left|right|side|north|south|east|west|clock|deg|точк\w|верх\w*|низ\w*"
    r"|лев\w+|прав\w+|лів\w+|бок\w*|[ie][nx]trados|neutral|zone|зон\w|растянут\w+|сжат\w+|нейтральн\w+|розтягнут\w+"
    r"|стиснут\w+"
)
SUMMARY = r"min|minimum|max|maximum|lowest|worst|avg|average|mean|мин\w*|мін\w*|макс\w*|средн\w+|середн\w+"
_DERIVED = re.compile(
    r"\b(?:rate|life|next|prev\w*|std|sd|error|tolerance|allowance|design|forecast|predicted|true|скорост\w|швидк\w+"
    r"|ресурс\w*|следующ\w+|наступн\w+|предыдущ\w+|попередн\w+|расчетн\w+|розрахунков\w+|прогноз\w*|погрешност\w)\b"
)
DUTY = r"temp|temperature|pressure|температур\w+|давлени\w|тиску?"
# Words for what is never a reading or a limit of the parameter, unless the readings' own header has them too.
_NO_READING = (
    r"rates?|cr|life|rl|next|due|std|sd|error|tolerance|accuracy|allowance|ca|margin|forecast|predicted|temp\w*"
    r"|projected|expected|mill|taken|qty|number|количество|кількість|ду"
    r"|insulation|coating|lining|paint|oxide|scale|deposit|diameter|dia|od|nps|dn|bore|hardness|count|cost|velocity"
    r"|скорост\w|швидк\w+|ресурс\w*|следующ\w+|наступн\w+|прогноз\w*|погрешност\w|похибк\w|прибавк\w|запас"
    r"|температур\w+|[иі]золяц\w+|покр[ыи]т\w+|оксид\w+|окалин\w|отложен\w+|відклад\w+|д[иі]аметр\w?|тверд[оі]ст\w"
)
# Other quantities, which a header of the parameter may still mention: `Thickness for pressure`.
_OTHER_QUANTITY = (
    r"pressure|press|mawp|maop|stress|length|len|width|height|elevation|elev|el|level|distance|chainage|span|size"
    r"|radius|schedule|sch|flow|speed|feed|weight|mass|angle|latitude|longitude|lat|lon"
    r"|mechanisms?|threats?|механизм\w*|ph|age|risk|rank|priority|score|index|frequency|freq|block|boiler|(?:[эе]нерго)?блока?|кот[еі]л|котла"
    r"|давлени\w|тиску?|длина|довжина|ширина|в[ыи]сота|отметк\w|відмітк\w|расстояни\w|відстань|расход|витрата|масс?а|вес"
    r"|\w*druc?k|lengte"
    r"|pressi[oó]ne?|presi[oó]n|press[aã]o|ci[sś]nienie|\w*l(?:ä|ae)nge|longueur|longitud|lunghezza|d[lł]ugo[sś][cć]"
)
# A unit stands last, or in brackets. One letter is a unit only there, after a comma, or after a number.
_OTHER_UNIT = re.compile(
    r"(?:(?:^|[\s_,(\[\d])(?:[kmg]pa|barg?|psig?|ksi|atm|km|ft|feet|met(?:er|re)s?|kg|grams?|kn|[km]?hz|mpy|degc"
    r"|[кмг]па|[км]?гц|бар|атм|кгс?|км)"
    r"|(?:[,(\[\d] ?|_)[mм]|[°º] ?[cfс]|/ ?[^\W\d_]{1,4}\d?)[.)\] ]*$"
)
# Short forms of a pressure and of an allowance. With a number, `P` is a point.
_SHORT_FORM = re.compile(r"(?:\D* )?(?:d?p|pn|[pр] ?(?:у|раб|роб|расч)?|corr\w* allow)(?: \D*)?")
# What only says where a reading was taken: `Thickness under insulation`, `Level 2`, `D/S`, `Bore side`.
_PLACE = re.compile(
    r"(?i)(?<=\w)[ _(]+(?:under|beneath|below|behind|near|next to|beside|без|под|під|возле|біля)\b.*"
    r"|\b(?:level|el|elev)\.? ?(?=\d)|\b(?-i:[A-Z]/[A-Z])\b|\b[du]/s\b|[^\W_]+[ _-]side(?![a-z])"
)
_MPA = re.compile(r"(?i)\b(?:mpa|мпа)\b")
_WORD = re.compile(r"[^\W\d_]{2}")
_HEIGHT = (
    r"elevation|elev|el|height|level|в[ыи]сот\w|отм|отметк\w|відмітк\w|уровень|рівень|ярус|h(?:ö|oe)he|altura|cota"
)
# The way that each kind of reading goes as an element wears.
_DIRECTIONS = {"wall": -1.0, "loss": 1.0, "strain": 1.0, "crack": 1.0}
OUTAGE = r"outage|overhaul|turnaround|shutdown|кр|ппр|капремонт\w?"
WHEN_TO_REPLACE = r"(?i)(replace|renew|repair)[ _](at|below)\b"
_REMARKS = r"remarks?|notes?|comments?|примечани\w|примітк\w"
_HOW = (
    rf"angle|orient\w+|direction|quadrant|plane|repeat|shot|inspector|technician|{_REMARKS}"
    r"|method|technique|contractor|crew|instrument|метод\w?|п[оі]дряд\w+|исполнитель|виконавець|прибор|прилад"
    r"|угол|кут|сечени\w|перер[иі]з|плоскост\w|сторон\w"
)
# What a table of tubes may hold beside roles.
_SIZES = {
    "oxide": r"(?:\w+ )?(?:oxide|scale|оксид\w*|окалин\w)(?: \w+)?",
    "diameter": r"(?:(?:outer|outside|наружный|зовнішній) )?(?:diameter|od|д[иі]аметр)",
    "pressure": r"(?:pressure|давление|тиск)(?: (?:mpa|мпа))?",
}
_SEASONS = {"04": r"spring|весн\w+", "07": r"summer|л[еі]т\w+", "10": r"autumn|fall|ос[еі]н\w+"}
# Words that tell the inspections of one row apart, by the order that they stand for.
ORDINALS = {
    "first": r"first|baseline|перв\w+|перш\w+",
    "second": r"second|втор\w+|друг\w+",
    "third": r"third|трет\w+",
    "previous": r"prev|prv|previous|prior|preceding|earlier|former|old|пред|попер|предыдущ\w+|прошл\w+|попередн\w+",
    "last": r"last|latest|последн\w+|останн\w+",
    "current": r"current|present|текущ\w+|поточн\w+",
}


class Meaning(NamedTuple):
    role: str  # "" for none
    rank: int = 0  # 0 for the contract's own name; higher is less sure
    kind: str = ""  # of a reading


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning:
    """A header in two languages means what either half does."""
    if len(header) > 200:
        return Meaning("")
    whole = _meaning(header)
    # Brackets mostly hold a unit, but not in `Thickness (required)`.
    if whole.role == "value" and (opened := _meaning(re.sub(r"[][()]", " ", header))).role in ("initial", "limit"):
        return Meaning(opened.role, 3)
    if whole.role or is_derived(header) or not re.search("[а-я].*[a-z]{3}|[a-z]{3}.*[а-я]", header.lower(), re.DOTALL):
        return whole
    return next((found for half in re.split(r"[/\n]", header) if (found := _meaning(half)).role), whole)


def _meaning(header: str) -> Meaning:
    words = core_of(header)
    core, time_unit = " ".join(words), unit_of(header, True)
    if time_unit and re.fullmatch(_STARTS, core):
        return Meaning("")  # a rate, and not the count since the previous reading
    if re.match(WHEN_TO_REPLACE, header):
        return Meaning("")  # when it should be done, and not when it was
    if (role := "_".join(words)) in ROLES:
        return Meaning(role)
    if re.fullmatch(rf"(?:{VISIT} ?)*", core) and (time_unit or words_of(header)[:1] == ["час"]):
        # "Year" may be of the calendar or of service; the cells will tell.
        if time_unit == "years":
            return Meaning("date", 3)
        if not words or not re.fullmatch(READING, core):
            return Meaning("time", 1)
    for role, rank, pattern in _COMPILED:
        if pattern.fullmatch(core) and not (role == "time" and unit_of(header, False)):
            return Meaning(role, rank)
    if is_derived(header) or any(re.fullmatch(DUTY, word) for word in words):
        return Meaning("")
    kind = _kind_in(words_of(header), _KINDS)
    said = kind or any(re.fullmatch(f"{READING}|actual|meas|measured|факт\\w*", word) for word in words)
    known = "|".join([*_KINDS.values(), READING, _PLAIN, _POINT])
    if all(re.fullmatch(known, word) for word in words) and words[-1:] != ["no"]:
        if said:
            return Meaning("value", 1, kind)
        if is_point(header) or (unit_of(header, False) and len(words) < 2):
            return Meaning("value", 3)
    if kind or (said and all(re.fullmatch(f"{known}|{SUMMARY}", word) for word in words) and "no" not in words):
        return Meaning("value", 2, kind)
    if words in (["ut"], ["t", "act"]):
        return Meaning("value", 4)
    bare = [word for word in words if not re.fullmatch(f"{_PLAIN}|ist|rest", word)]
    return Meaning("value", 4, kind) if len(bare) == 1 and (kind := _kind_in(bare, _RARE_KINDS)) else Meaning("")


@lru_cache(maxsize=4096)
def kind_of(text: str) -> str:
    words = words_of(text)
    common, rare = _kind_in(words, _KINDS), _kind_in(words, _RARE_KINDS)
    return rare if not common or (common, rare) == ("wall", "loss") else common


def _kind_in(words: list[str], kinds: dict[str, str]) -> str:
    return next((kind for kind, pattern in kinds.items() if mentions(words, pattern)), "")


def kind_of_setting(header: str) -> str:
    """The kind of reading whose initial value or limit a header names; "" if it does not say."""
    words = core_of(header)
    if words == ["nominal", "size"]:  # a pipe's nominal size is its bore
        return "diameter"
    return kind_of(header) or ("wall" if {"t", "tmin", "tnom", "treq"} & set(words) else "")


def direction_of(header: str) -> float:
    """+1 if what a header names rises with wear, -1 if it falls, and 0 if it does not say."""
    words = core_of(header)
    if mentions(words, _NO_READING):
        return 0.0  # an oxide's thickness grows
    kind = kind_of_setting(header)
    if names_pit(header) or (kind == "wall" and mentions(words, _KINDS["depth"])):
        return 0.0 if kind == "wall" else 1.0
    if not kind and names_limit(header):  # `Min allowed`
        return mentions(words, r"max\w*|макс\w*") - float(mentions(words, r"min\w*|м[иі]н\w*"))
    if kind == "loss" and mentions(words, r"remaining|left|pad|ring|plate|strip|liner|остат\w+|залиш\w+"):
        return 0.0  # what is left of a wear plate falls
    return _DIRECTIONS.get(kind, 0.0)


def is_other_quantity(header: str, readings: str) -> bool:
    """Whether a header names something else than the readings, whose headers and parameters are given as one text."""
    own = set(words_of(readings))
    header = _PLACE.sub("", header)
    words = [word for word in words_of(header) if word not in own]
    if _SHORT_FORM.fullmatch(" ".join(words)) and not kind_of_setting(header):
        return True
    timed = unit_of(header, True) and not is_related(header) and not re.match(r"\w?\d*(\W|_|$)", header)  # not `H2`
    if timed or mentions(words, _NO_READING):
        return True
    if (unit := _OTHER_UNIT.search(header.lower())) and not own.issuperset(words_of(unit[0])):
        return not (kind_of(header) and "/" in unit[0]) or bool(unit_of(unit[0], True))
    return mentions(words, _OTHER_QUANTITY) and not kind_of_setting(header)


def may_name_place(header: str) -> bool:
    """Whether a header that names another quantity may only say where a wall was read: `Bore top`, `Span 2`."""
    words = [word for word in core_of(_PLACE.sub("", header)) if len(word) > 1 or word.isdigit()]
    return mentions(words, f"{WALL}|{_POINT}")


def is_related(header: str) -> bool:
    """Whether a header has any word of readings, limits or earlier inspections."""
    pattern = "|".join(
        [
            *_KINDS.values(),
            *_RARE_KINDS.values(),
            LIMIT,
            SUMMARY,
            *ORDINALS.values(),
            r"readings?|remaining|ut|замер\w*|замір\w*",
        ]
    )
    return mentions(words_of(header), pattern)


def names_nominal(header: str) -> bool:
    """Such as `Nominal`, which is said of a size and never of its wear."""
    return mentions(words_of(header), r"nominal|nom|ном|ном[иі]нал\w*|паспорт\w*")


def names_limit(header: str) -> bool:
    return mentions(words_of(header), LIMIT)


def names_cost(header: str) -> bool:
    """Such as `Failure cost` or `CoF, $`, but not `Cost class`."""
    money = mentions(words_of(header), f"{_COST}|{CURRENCY}") or re.search("[$€£¥₽₴]", header)
    return bool(money) and not mentions(words_of(header), _RANKING)


def names_class(header: str) -> bool:
    return mentions(words_of(header), rf"{_RANKING}|criticality|критичн\w+")


def names_previous(header: str) -> bool:
    """Such as `Prior`, or `Thickness 2015`."""
    return mentions(words_of(header), rf"{ORDINALS['previous']}|{ORDINALS['last']}|(?:19|20)\d\d")


def names_pit(header: str) -> bool:
    return mentions(words_of(header), r"pit|pits|pitting|язв\w*|п[иі]т+[иі]нг\w*|виразк\w*")


def names_remarks(header: str) -> bool:
    said = r"observations?|findings?|recommendations?|коммент\w+|комент\w+|замечани\w|зауваженн\w|рекомендац\w+"
    return mentions(words_of(header), f"{_REMARKS}|{said}")


def names_height(header: str) -> bool:
    """Such as `Elevation`, or `12.5 m`."""
    return mentions(words_of(header), _HEIGHT) or bool(re.search(r"\d ?(?:m|ft|м)\.?\)?$", header.strip()))


def names_angle(header: str) -> bool:
    """Such as `90°`, `3 o'clock` or `6:00`."""
    angle = r"deg\w*|angle|clock|град\w*|угол|кут|grad|winkel|uhr"
    return bool(re.search(r"\d ?[°º˚](?! ?[CFС])|^\d?\d:\d\d$", header)) or mentions(words_of(header), angle)


def mentions(words: list[str], pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words)


def ordinal_of(header: str) -> tuple[str, Meaning]:
    """Which inspection a header such as `Previous date` is of, or "", and what the rest of it means."""
    words = words_of(header)
    # A new thickness may be that of a new part, but a new reading is the present one.
    words = ["current", *words[1:]] if re.match(rf"(?:new|this) (?:{READING}|{VISIT})\b", " ".join(words)) else words
    for name, pattern in ORDINALS.items():
        rest = [word for word in words if not re.fullmatch(pattern, word)]
        if len(rest) < len(words):
            text = " ".join(rest)
            visit = unit_of(text, False) and re.fullmatch(VISIT, " ".join(core_of(text)))
            if visit or (core_of(text) in ([], ["ut"]) and not unit_of(text, True)):  # `Prev, mm`
                return name, Meaning("value", 2)
            if re.fullmatch(r"inspection|insp|survey", text):
                return name, Meaning("date", 2)
            return name, Meaning("value", 2) if (found := meaning_of(text))[:2] == ("value", 3) else found
    return "", meaning_of(header)


def setting_in(header: str, parameters: str) -> str:
    """The role of a header that names a kind or a parameter beside it, as `Strain limit` does; "" if none."""
    subject, own = "|".join([*_KINDS.values(), *_RARE_KINDS.values(), _PLAIN]), words_of(parameters)
    rest = [word for word in core_of(header) if word not in own and not re.fullmatch(subject, word)]
    role = meaning_of(" ".join(rest)).role if 0 < len(rest) < len(core_of(header)) else ""
    return role if role in ("initial", "limit") else ""


def tells_points(header: str, cells: set[str], after_name: bool) -> bool:
    """Whether a column only says how or by whom a reading was taken or, after the element's name, where on it."""
    words = [word for word in core_of(header) if len(word) > 1 and word != "no"]
    usual = {*"NSEW", *map(str, (0, 45, 90, 135, 180, 225, 270, 315, 3, 6, 9, 12))}
    places = all(cell in usual or names_angle(cell) or (is_point(cell) and _WORD.search(cell)) for cell in cells)
    return mentions(words, f"{READING}|{_HOW}") or (after_name and (places or mentions(words, _POINT)))


def usual_names(header: str) -> list[str]:
    """What a small table may call a column with this header, unless it is in other units than hours, mm and MPa."""
    foreign = _OTHER_UNIT.search(header.lower())
    if {unit_of(header, True), unit_of(header, False)} - {"", "hours", "mm"} or (foreign and not _MPA.search(header)):
        return []
    core, role = " ".join(core_of(header)), meaning_of(header).role
    sizes = [name for name, pattern in _SIZES.items() if re.fullmatch(pattern, core)]
    wall = {"value": ["thickness"], "initial": ["wall"]}.get(role, []) * (kind_of_setting(header) in ("", "wall"))
    if role == "consequence" and names_cost(header):
        return ["failure_cost"]
    holder = [name for name, words in zip(("circuit", "line"), CONTAINERS, strict=False) if re.fullmatch(words, core)]
    return sizes or [*wall, *holder, role, "_".join(core.split()), *["hours"] * (role == "time")]


def month_of_season(text: str) -> str:
    return _kind_in(words_of(text), _SEASONS)


def without_previous(header: str) -> str:
    """`Previous (2019)` says when it was read, and so is a survey like any other."""
    dated = re.search(r"(?<!\d)(?:19|20)\d\d(?!\d)", header)
    return re.sub(rf"(?i)\b(?:{ORDINALS['previous']})\b\.?", " ", header) if dated else header


def is_point(header: str) -> bool:
    """Names a place on the element, such as `Point 2`, `T1` or `top`."""
    words = core_of(header)
    return bool(words) and words != ["no"] and all(re.fullmatch(_POINT, word) for word in words)


def is_derived(header: str) -> bool:
    """Names something worked out from the readings, such as a rate or a remaining life."""
    return bool(_DERIVED.search(" ".join(words_of(header))))


def only_describes(text: str) -> bool:
    """Says no more than what was read, where and by which clock: the rest of a header that holds a time."""
    known = "|".join([*_KINDS.values(), READING, _PLAIN, _POINT, SUMMARY, VISIT, DAY, _RARE_WALL])
    known += rf"|{OUTAGE}|time|operating|after|після|после|наработк\w|напрацюванн\w"
    return all(re.fullmatch(known, word) for word in core_of(text))


def names_dates(text: str) -> bool:
    return any(re.fullmatch(DAY, word) for word in words_of(text))


def history_role(header: str) -> Meaning:
    """What a column is in a table of events or in an operating log, where fewer things can be meant."""
    core, meaning = " ".join(core_of(header)), meaning_of(header)
    if re.fullmatch(f"{_named('unit')}|{_PLANT_UNIT}", core):
        return Meaning("system", 2)
    if meaning.role in EVENT_ROLES:
        return meaning
    if meaning.role == "status":
        return Meaning("event", 3)
    if meaning.role not in ("date", "total_starts") and (names_dates(header) or core in ("when", "когда", "дату")):
        return Meaning("date", 4)
    if re.fullmatch(r"type|kind|action|activity|work|what(?: happened)?|(?:вид|тип)(?: работ\w?)?|работ\w?", core):
        return Meaning("event", 2)
    if re.fullmatch(r"description|описание|действие|мероприятие", core):
        return Meaning("event", 3)
    if not meaning.role and not core.removeprefix("total").strip() and unit_of(header, True):
        return Meaning("time", 2)
    return Meaning("starts") if meaning.role == "total_starts" else meaning
