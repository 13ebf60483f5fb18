"""The words of cells that tell of defects and events, in English, Russian and Ukrainian."""

import re

import numpy as np
import pyarrow as pa

from wearcast.arrays import Bools
from wearcast.fleet.events import DEFECT, FAILURE, REMOVAL, REPAIR, REPLACEMENT
from wearcast.tables.texts import matches

NO = (
    r"^(|[-–—]+|0([.,]0*)?|f|false|n|no|none|nil|ok|pass(ed)?|absent|n/?a|nan|null|н/?д|(no|not) .*"
    r"|ложь|хибність|нет|ні|нема\pL?|(нет|не|без) .*"
    r"|отсутств\pL+|відсутн\pL+|.* (нет|немає|не (обнаруж|выявл|виявл)\pL+))\.?$"
)
YES = (
    r"^(1([.,]0*)?|t|true|y|yes|x|х|\+|да|так|истина|істина|есть|є|done|completed|found|new|выполнен\pL?|виконано)$"
    r"|^(yes|да|так)\PL"
)
# What is still to be done is no event.
PLANNED = (
    r"requir|need|plan|recommend|\bdue\b|schedul|pending|await|to be|^(replace|remove)\b|треб|необх|рекоменд|план"
    r"|потріб|подлеж|підляг|ожида|[аи]ть$|[аи]ти$"
)
# What a column of defects may say.
_SOUND = (
    r"^((none|nil|nothing|without|kein\pL*|sin|sans|aucun\pL*|brak)( .*)?|.*[ -](free|none|not (found|detected))"
    r"|accept(able|ed)?|satisfactory|sat|good|sound|clear|clean|o\.k|n\.?[rsd]\.?[id]|nad|nd|nein|non"
    r"|норма|в норм[еі]|год(ен|на|но|ный)|придатн\pL+|удовл\pL*|задов\pL*|.* (отсутств|відсутн)\pL+)\.?$"
)
_REJECTED = (
    r"^(not? (ok|good|accept\pL*|pass\pL*|satisf\pL*|sound)|nok|rej\b|unaccept|unsat|inadmiss|reject|fail"
    r"|не ?(год|допуст|придат|удовл|задов|соотв|відпов)|брак)"
)
# Words of leaks and cracks are not among these: they are events, which a repair can clear.
CONDEMNING = (
    r"rej(ect(ed)?)?|nok|not ok|unacceptable|condemned|unfit( for (service|use))?|damaged|not fit for (service|use)"
    r"|replace( now| asap| urgently| immediately)?|(to be|must be) replaced|(needs|requires) replac\pL+"
    r"|urgent|unsafe|(urgent|immediate) (action|attention|repair|replacement)( (is )?(required|needed))?"
    r"|срочно|терміново|аварийное состояние|аварійний стан"
    r"|(подлежит|требует(ся)?|підлягає|потребує) зам[еі]н\pL"
    r"|(wall )?(below|under|<) ?(t.?min|min(imum)?|limit)|(ниже|нижче) (\pL*брак|допуст|м[иі]н)\pL*"
    r"|поврежд[её]н\pL?|(от|від|за)?брак(ован\pL*)?|не ?(годен|придатн\pL+)"
)
# A test's verdict. The second kind may as well be a machine's status.
PASSED = r"^(pass(ed)?|acc(ept(able|ed)?)?|satisfactory|sat|год(ен|на|но|ный)|придатн\pL+|удовл\pL*|задов\pL*)\.?$"
_FINE = r"^(o\.?k|good|sound|clear|n\.?[rsd]\.?[id]|норма|в норм[еі])\.?$"
_NOTHING_FOUND = r"^(none|nil|nothing( found)?)\.?$"
NO_REMARK = (
    r"^([-–—\d.,]*|none|nil|n/?a|nan|null|нет|немає"
    r"|(no|без) (\pL+ )?(remarks?|comments?|change|issues?|замечаний|зауважень))\.?$"
)
_RUNNING = (
    r"^(running|run|operating|operational|working|active|alive|healthy|normal|new|standby|idle|censored|suspended"
    r"|surviv\pL+|in (service|operation|use)|в (работе|эксплуатации|роботі|експлуатації|резерв[еі])|работает|працює"
    r"|исправ\pL+|справн\pL+)\.?$"
)
_DEFECT = (
    r"^(0*[1-9]\d*([.,]\d*)?|0[.,]0*[1-9]\d*|t|true|y|yes|x|х|\+|ja|oui|s[ií]|да|так|истина|істина|есть|є|found|present)$"
    r"|^(yes|да|так)\PL|^(обнаруж|выявл|виявл)|defect|crack|leak|hole|ruptur|fractur|flaw|bulg|blister|laminat|pit"
    r"|fusion|дефект|трещин|тріщин|свищ|теч[ьіи]|разрыв|розрив|расслоен|розшарув|непровар|язв|riss|fissur|grieta"
)
_TOLERATED = r"accept|admiss|minor|slight|within|\bno\b|\bnot\b|none|\?|допустим|незначит|незначн|нет|немає|(^| )не "
_HEDGED = r"[,;]| but | except | но | але |кроме|крім"

_LEAK = (
    r"leak(?:s|ed|ing|age)?|pin.?holes?|ruptur\w+|burst|holed|weep(?:s|ing|age)?|seep(?:s|ing|age)?|perforat(?:ion|ed)"
    r"|through.wall|failed in service|lopc|loss of containment|парени\w|пропарив\w+"
    r"|(?:сквозн|наскрізн)\w+ (?:корр?оз|повреж|пошкод|дефект|язв)\w*"
    r"|(?:про|у)?теч(?:ь|ью|и|ей|[её]т|ек|к\w+|а|і)|свищ\w*|разрыв\w*|подт[её]к\w*|розрив\w*|вит[іо]к\w?"
)
_CRACK = (
    r"(?:micro)?crack(?:s|ed|ing)?|fractured?|scc|(?:микро|мікро)?(?:трещин|тріщин)\w*|растреск\w+|тресн\w+|надрыв\w*"
)
_CLAMP = r"clamp(?:s|ed)?|хомут\w*"
_DAMAGE = rf"(?:{_LEAK}|{_CRACK}|{_CLAMP}|drip(?:s|ping)?|разрушен\w*)"
# With one of these, a denial is only of more damage, or of damage elsewhere.
_BESIDES = r"new|further|growth|grown|except|still|рост\w?|развити\w|увеличени\w|нов[ыи]х|кроме"
_ANY_DAMAGE = (
    "leak|pin.?hole|ruptur|burst|holed|[ws]eep|perforat|through|crack|fractur"
    "|failed in|lopc|containment|scc|clamp|drip|хомут|надр|пар[еи]|теч|свищ|р[ао]зр|подт|вит|тр[еі]щ|треск|тресн"
    "|сквозн|наскрізн"
)
_ABSENT = r"нет|немає|отсутств\w+|відсутн\w+|не (?:обнаруж|выявл|виявл|найден|наблюд|зафикс|отмеч|установл|был)\w*"
_QUALIFIER = (
    r"(?:any|visible|visual|obvious|active|surface|external|internal|fatigue|creep|relevant|significant"
    r"|(?:signs?|evidence|indications?|traces?|history) of|\w+(?:ых|их)|следов|признаков|ознак)"
)
# After a word of denial, Russian lists what is absent in the genitive.
_LISTED = r"(?:\w*трещин|\w*тріщин|\w+(?:ей|ов|ек|ий|ів|ии|чи))"
_AND = rf"(?:, (?={_LISTED}\b)| и | или | та | і )"
_NO_DAMAGE = re.compile(
    rf"\b(?:no|without|free (?:of|from)) (?:(?:\w+ )?\w+, )*(?:\w+ ){{0,3}}\w+,? n?or (?:{_QUALIFIER} )*\w+"
    rf"|\b(?:no|not|nil|never|without|free (?:of|from)|negative for|(?:check|test|inspect|examin)\w* for)"
    rf" (?:{_QUALIFIER} )*{_DAMAGE}(?:(?:/| and | & ){_DAMAGE})*"
    rf"|\b{_DAMAGE}[ :=-]+(?:(?:is|are|was|were) )?(?:not (?:found|detected|observed|seen|present|evident|noted)"
    r"|(?:none|no|nil|absent)(?: found| seen| detected)?(?= *(?:$|[,;.]))|free|tight)"
    rf"|\b(?:без|на|на наличие|{_ABSENT}) (?:{_QUALIFIER} )*(?:{_LISTED}{_AND})*{_DAMAGE}"
    rf"(?:{_AND}{_DAMAGE})*"
    rf"|\b(?:{_LISTED}, )*(?:{_DAMAGE} (?:и|или|та|і) )*(?:{_LISTED}|{_DAMAGE})"
    rf"(?: (?:и|или|та|і|при|в|на|по) \w+)?[ :–—-]+(?:{_ABSENT})(?= *(?:$|[,;.)]))"
    # Names of tests, of processes and of products.
    r"|\b(?:leak|crack)[ -](?:test|check|detect|inspect|survey)\w*(?!.*fail)|\bcracked (?:gas|naphtha|oil)"
    r"|\b(?:catalytic|cat|fluid|steam|hydro)[ -]cracking"
    r"|\b(?:support|hanger|cable|earthing) clamps?|\bхомут\w* (?:опор|подвес)|\bразрушен\w* (?:изоляц|покрыт|опор)"
)
# Grave wear comes with no number that a reading could be held against. It is a word of each kind within one clause,
_GRAVE = (
    r"(?:severe|heav[yi]|deep|advanced|serious|excessive|significant|bad|major)(?:ly)?"
    r"|(?:сильн|гл[уи]бок|значительн|значн|[иі]нтенсивн)\w+"
)
_WEAR = (
    r"corro\w+|ero[sd]\w+|pit(?:s|t\w+)?|thinn\w+|groov\w+|wastage|wear|worn|cui|(?:wall|metal) loss"
    r"|(?:корр?оз|[эе]роз|язв|виразк|и?знос|утонен|стоншен|потоншен)\w*"
)
# or one of these.
_RUIN = (
    r"(?:half|most) (?:of )?(?:the )?wall (?:is )?(?:gone|lost)|(?:paper|too|very).thin|bulg(?:e|ed|ing)|^ *hole *$"
    r"|вздути\w|выпучин\w?|отдулин\w?|здуття"
)
_GRAVE_WEAR = rf"\b(?:(?:{_GRAVE}) (?:\w+ ){{0,2}}(?:{_WEAR})|(?:{_WEAR})(?: is| are| ?[:–—-])? (?:{_GRAVE})|{_RUIN})\b"
_DENIED_WEAR = re.compile(
    rf"\b(?:no|not|without|free (?:of|from)|без|нет|немає) (?:{_QUALIFIER} )*(?:{_GRAVE}|{_WEAR}|{_RUIN})\b"
    rf"|\b(?:none|no|nil|absent|not (?:found|seen|observed)|{_ABSENT}) *$"
)
# Work that was done, and then its bare name, which may as well be work to do.
_WORK = {
    REPLACEMENT: (
        r"replaced|renewed|new (?:spool|part|pipe|tube|section)|зам[еі]н[её]н[аоы]?",
        r"replacement|renewal|зам[еі]на",
    ),
    REPAIR: (
        r"repaired|mended|re-?welded|ground out|(?:crack|defect)s? removed|(?:от|від)ремонт\w+|устран[её]н[аоы]?"
        r"|усунено|заварен[аоы]?|(?:трещина|дефект) удал[её]на?|ремонт (?:выполнен|произвед[её]н)",
        r"repair|ремонт|устранение|заварка|наплавка|выборка|удаление (?:трещин|дефект)\w*",
    ),
    REMOVAL: (
        r"remov(?:ed|al)|cut.?out|decommission\w*|abandon\w+|demolished|dismantled|scrapped|retired|out of service"
        r"|withdrawn|выр[еі]з\w+|виріз\w+|демонт\w+|списан\w*|удал[её]н\w*|ликвид\w+|в[ыи]в(?:ед|од)\w*|исключ[её]н\w?",
        r"removal",
    ),
}
_PART = (
    r"(?:element|component|part|spool|bend|elbow|pipe|tube|section|weld|[эе]лемент|гиб|труб|участо?к|стык|колен|отвод"
    r"|детал|шов|шв)\w{0,2}"
)
_FAILED = rf"{_LEAK}|fail(?:ed|ure)?|отказ\w*|авари\w|разрушен\w*|відмов\w+"
_FOUND = rf"{_CRACK}|defect(?:ive)?|дефект\w?"
# All else that a cell may say of work on the element. Any other word may make it work on a support, or work to come.
_PLAIN = re.compile(
    rf"\b(?:{_PART}|{_FAILED}|{_FOUND}|the|of|and|has|been|was|now|taken|permanent(?:ly)?|fully|done|completed?|in kind"
    r"|in place|with|by|welding|grinding|from|service|for good|for (?:examination|analysis|testing)|и|выполнен\w?|на"
    r"|произвед[её]н\w?|сваркой|из|эксплуатации|з|експлуатації|для|исследовани\w|сварного|нов\w+|полностью)\b|[\W_]"
)
_OPENING = rf"^(?:(?:has|was|now|found|small|minor|steam|обнаружен\w?|выявлен\w?|{_PART}) )*"
# What the other cells of an event's row may say against it.
NOT_DONE = (
    r"^(planned|scheduled|pending|proposed|recommended|ordered|open|in progress|not (done|complet\w+))$"
    r"|cancel|postpon|deferr|tempor|clamp|^(план|не выполнен\pL?)$|запланир|отмен[её]н|отложен[аоы]?$|перенес[её]н"
    r"|(^| )временн|хомут"
)
# These change nothing.
ROUTINE = r"^(inspect(ion|ed)|survey|(ut )?(reading|measurement)|контроль|осмотр|обследование|замер|измерение)$"


def speak_of_damage(texts: pa.Array) -> Bools:
    """Which texts tell of a leak or a crack, other than to deny it."""
    found = matches(texts, _ANY_DAMAGE).copy()
    found[found] = [_mentions(text, _DAMAGE) for text in texts.filter(found).to_pylist()]
    return found


def are_alarming(texts: pa.Array) -> Bools:
    """Which texts tell of damage or of grave wear, or condemn an element, in any of their clauses."""
    condemning = matches(texts, rf"(^|[,;:.(] *)({CONDEMNING}) *($|[,;.!)])")
    return speak_of_damage(texts) | speak_of_grave_wear(texts) | condemning


def speak_of_grave_wear(texts: pa.Array) -> Bools:
    """Such as `deep pitting`, in a clause that does not deny it."""

    def speaks(text: str) -> bool:
        clauses = re.split(r"[,;.!()]| but | но | але ", " ".join(text.casefold().split()))
        return any(re.search(_GRAVE_WEAR, clause) and not _DENIED_WEAR.search(clause) for clause in clauses)

    # A quick test spares most texts the slow one. Arrow's `\w` would take Latin letters alone.
    found = matches(texts, f"{_GRAVE}|{_RUIN}|hole".replace(r"\w", r"\S")).copy()
    found[found] = [speaks(text) for text in texts.filter(found).to_pylist()]
    return found


def speak_of_leaks(texts: pa.Array) -> Bools:
    return np.array([_mentions(text, _LEAK) for text in texts.to_pylist()], bool)


def outlast_a_repair(texts: pa.Array) -> Bools:
    """Which of the texts that speak of damage say that it was only clamped, or that it goes on."""
    return matches(texts, r"clamp|tempor|still|again|after repair|хомут|временн|после ремонта|не устран")


def events_named(texts: pa.Array, bare_names: bool = True) -> dict[str, Bools]:
    """For each kind of event, the texts that name it. `Leak, repaired` names two."""
    found = [_events_in(_plain(text), bare_names) for text in texts.to_pylist()]
    return {kind: np.array([kind in kinds for kinds in found], bool) for kind in (*_WORK, FAILURE, DEFECT)}


def defects_named(texts: pa.Array) -> tuple[dict[str, Bools], Bools]:
    """As `events_named` under a header of defects, where a leak is a failure; and the texts that are unclear."""
    denied, named = matches(texts, f"{NO}|{_SOUND}"), matches(texts, _DEFECT)
    found = matches(texts, _REJECTED) | (named & ~denied & ~matches(texts, _TOLERATED))
    leaks = found.copy()
    leaks[found] = speak_of_leaks(texts.filter(found))
    return {DEFECT: found & ~leaks, FAILURE: leaks}, ~found & (~denied | (named & matches(texts, _HEDGED)))


def are_verdicts(cells: list[str]) -> bool:
    """Whether most cells say pass or fail, and none is a number. What `yes` and `no` mean depends on the header."""
    texts = pa.array(cells, pa.string())
    if not cells or matches(texts, r"^[-+]?[\d.,]+$").any():
        return False
    return bool(3 * matches(texts, f"{PASSED}|{_FINE}|{_REJECTED}").sum() >= 2 * len(cells))


def verdicts_named(texts: pa.Array) -> tuple[dict[str, Bools], Bools]:
    """As `defects_named` for the results of a test, where `no`, `not tested` and `not to spec` are no pass."""
    named, unclear = defects_named(texts)
    denies_a_defect = matches(texts, f"{NO}|{_SOUND}") & matches(texts, f"{_DEFECT}|indicat")
    passed = matches(texts, f"{PASSED}|{_FINE}|{_NOTHING_FOUND}|^$") | (denies_a_defect & ~unclear)
    named = {kind: found & ~matches(texts, YES) for kind, found in named.items()}
    return named, ~(passed | named[DEFECT] | named[FAILURE])


def say_all_is_well(texts: pa.Array) -> Bools:
    """Which of the texts under a status or an event say that the element runs, or nothing at all."""
    return matches(texts, f"{_RUNNING}|{PASSED}|{_FINE}|{ROUTINE}|^[-–—]*$")


def _plain(text: str) -> str:
    """Without what it denies."""
    text = " ".join(text.casefold().replace("_", " ").split())
    return text if re.search(rf"\b(?:{_BESIDES})\b", text) else _NO_DAMAGE.sub(" _ ", text)


def _mentions(text: str, pattern: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", _plain(text)))


def _events_in(text: str, bare_names: bool) -> set[str]:
    """Damage counts by the first words. Work makes an element look better, so it counts only if every word fits."""
    rest, kinds = text, []
    for kind, (done, name) in _WORK.items():
        rest, count = re.subn(rf"\b(?:{done}|{name if bare_names else done})\b", " ", rest)
        kinds += [kind] * count
    if kinds and not _PLAIN.sub("", rest) and "?" not in text:
        return {kinds[0], *[FAILURE] * bool(re.search(rf"\b(?:{_FAILED})\b", text))}
    openings = ((FAILURE, _FAILED), (DEFECT, _FOUND))
    return {kind for kind, words in openings if re.match(rf"{_OPENING}(?:{words})\b", text)}
