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
    r"^(1([.,]0*)?|t|true|y|yes|x|х|\+|да|так|истина|істина|есть|є|done|completed|found|выполнен\pL?|виконано)$"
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
    r"^(not? (ok|good|accept\pL*|pass\pL*|satisf\pL*|sound)|nok|unaccept|unsat|inadmiss|reject|fail"
    r"|не ?(год|допуст|придат|удовл|задов|соотв|відпов)|брак)"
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
    r"|through.wall|failed in service|парени\w"
    r"|(?:про|у)?теч(?:ь|ью|и|ей|[её]т|ек|к\w+|а|і)|свищ\w*|разрыв\w*|подт[её]к\w*|розрив\w*|вит[іо]к\w?"
)
_CRACK = r"(?:micro)?crack(?:s|ed|ing)?|fractured?|(?:микро|мікро)?(?:трещин|тріщин)\w*|растреск\w+|тресн\w+"
_DAMAGE = rf"(?:{_LEAK}|{_CRACK})"
_ANY_DAMAGE = (
    "leak|pin.?hole|ruptur|burst|holed|[ws]eep|perforat|through|crack|fractur"
    "|failed in|парени|теч|свищ|р[ао]зр|подт|вит|тр[еі]щ|треск|тресн"
)
_ABSENT = r"нет|немає|отсутств\w+|відсутн\w+|не (?:обнаруж|выявл|виявл|найден|наблюд|зафикс|отмеч|установл|был)\w*"
_QUALIFIER = (
    r"(?:any|new|visible|visual|obvious|active|further|surface|external|internal|fatigue|creep|relevant|significant"
    r"|(?:signs?|evidence|indications?|traces?|history) of|\w+(?:ых|их)|следов|признаков|ознак)"
)
# After a word of denial, Russian lists what is absent in the genitive.
_LISTED = r"(?:\w*трещин|\w*тріщин|\w+(?:ей|ов|ек|ий|ів|ии|чи))"
_NO_DAMAGE = re.compile(
    rf"\b(?:no|without|free (?:of|from)) (?:(?:\w+ )?\w+, )*(?:\w+ ){{0,3}}\w+,? n?or (?:{_QUALIFIER} )*\w+"
    rf"|\b(?:no|not|nil|never|without|free (?:of|from)|negative for|(?:check|test|inspect|examin)\w* for)"
    rf" (?:{_QUALIFIER} )*{_DAMAGE}(?:(?:/| and | & ){_DAMAGE})*"
    rf"|\b{_DAMAGE}[ :=-]+(?:(?:is|are|was|were) )?(?:not (?:found|detected|observed|seen|present|evident|noted)"
    r"|(?:none|no|nil|absent)(?: found| seen| detected)?(?= *(?:$|[,;.]))|free|tight)"
    rf"|\b(?:без|на|на наличие|{_ABSENT}) (?:{_QUALIFIER} )*(?:{_LISTED}(?:,| и| или| та| і) )*{_DAMAGE}"
    rf"(?:(?:, (?={_LISTED}\b)| и | или | та | і ){_DAMAGE})*"
    rf"|\b(?:{_LISTED}, )*(?:{_DAMAGE} (?:и|или|та|і) )*(?:{_LISTED}|{_DAMAGE})"
    rf"(?: (?:и|или|та|і|при|в|на|по) \w+)?[ :–—-]+(?:{_ABSENT})(?= *(?:$|[,;.)]))"
    # Names of tests, of processes and of products.
    r"|\b(?:leak|crack)[ -](?:test|check|detect|inspect|survey)\w*(?!.*fail)|\bcracked (?:gas|naphtha|oil)"
    r"|\b(?:catalytic|cat|fluid|steam|hydro)[ -]cracking"
)
# A cell names an event by its first words, so that `insulation removed` names none. Of several, the first counts.
_BEGINS = r"^(?:(?:has been|was|now|permanently|fully|was found|found|element|part|spool|bend|pipe|tube|weld) )*"
_EVENTS = {
    REPLACEMENT: (
        r"(?:(?:cut.?out|removed|failed|leak\w*|вырез\w+|демонт\w+)(?:,| and| &| и) )?"
        r"(?:replace(?:d|ment)|renew(?:ed|al)|new(?: (?:spool|part|pipe|tube|section)|$)|замен\w+|замін\w+)"
    ),
    REPAIR: (
        r"(?:(?:failed|leak\w*|crack\w*|defect|трещина|свищ|течь|дефект)(?:,| and| &)? )?"
        r"(?:(?:weld )?repair(?:ed)?|mended|re-?welded|ground out|(?:от|від)?ремонт\w*|устран\w+|усун\w+|завар\w+"
        r"|наплав\w+|выборка)"
    ),
    REMOVAL: (
        r"remov(?:ed|al)|cut.?out|decommission\w*|abandon\w+|demolished|dismantled|scrapped|retired|(?:taken )?out of"
        r" service|withdrawn|выр[еі]з\w+|виріз\w+|демонт\w+|списан\w*|удал[её]н\w*|ликвид\w+|в[ыи]в(?:ед|од)\w*"
    ),
    FAILURE: rf"(?:(?:small|minor|steam) )?(?:{_LEAK})|fail(?:ed|ure)?|отказ\w*|авари\w|разрушен\w*|відмов\w+",
    DEFECT: rf"{_CRACK}|defect(?:ive)?|дефект",
}
# These leave the element as it was, or in the plant.
_PROVISIONAL = re.compile(
    r"tempor|clamp|for (?:repair|inspection|maintenance)|\bnot\b|\?|врем|тимчас|хомут|в (?:ремонт|резерв)|\bне\b"
)


def speak_of_damage(texts: pa.Array) -> Bools:
    """Which texts tell of a leak or a crack, other than to deny it."""
    found = matches(texts, _ANY_DAMAGE).copy()
    found[found] = [_mentions(text, _DAMAGE) for text in texts.filter(found).to_pylist()]
    return found


def events_named(texts: pa.Array) -> dict[str, Bools]:
    """For each kind of event, the texts that name it. `Leak, repaired` names two."""
    plain, planned = [_plain(text) for text in texts.to_pylist()], matches(texts, PLANNED)
    named = np.array([_event_in(text, later) for text, later in zip(plain, planned, strict=True)], object)
    failed = np.array([bool(re.search(rf"\b(?:{_EVENTS[FAILURE]})\b", text)) for text in plain], bool)
    return {kind: named == kind for kind in _EVENTS} | {FAILURE: failed & (named != "")}


def defects_named(texts: pa.Array) -> tuple[dict[str, Bools], Bools]:
    """As `events_named` under a header of defects, where a leak is a failure; and the texts that are unclear."""
    denied, named = matches(texts, f"{NO}|{_SOUND}"), matches(texts, _DEFECT)
    found = matches(texts, _REJECTED) | (named & ~denied & ~matches(texts, _TOLERATED))
    leaks = found.copy()
    leaks[found] = [_mentions(text, _LEAK) for text in texts.filter(found).to_pylist()]
    return {DEFECT: found & ~leaks, FAILURE: leaks}, ~found & (~denied | (named & matches(texts, _HEDGED)))


def _plain(text: str) -> str:
    """Without what it denies."""
    return _NO_DAMAGE.sub(" _ ", " ".join(text.casefold().replace("_", " ").split()))


def _mentions(text: str, pattern: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", _plain(text)))


def _event_in(text: str, planned: bool) -> str:
    kinds = (FAILURE, DEFECT) if planned or _PROVISIONAL.search(text) else _EVENTS
    return next((kind for kind in kinds if re.match(rf"{_BEGINS}(?:{_EVENTS[kind]})\b", text)), "")
