"""What the names in a user's model suggest. They only set an order or break a tie: experiments decide."""

import keyword
import re
import unicodedata
from collections.abc import Iterable, Sequence

from comparisons.auditing.watcher.states import CLASS, Key, means_dead


def _any_part(*stems: str) -> re.Pattern[str]:
    return re.compile("|".join(stems))


HEALTHY = _any_part(r"s$", "suscep", "healthy", "un[ia][nf]fected", "naive", "clean$", "well$", "vulnerable")
ILL = _any_part(r"[ei]$", "infect", "sick", "ill$", "expos", "contagi", "(a|pre)?sympt", "incubat", "latent", "carrier")
PROTECTED = _any_part(r"[rv]$", "recover", "immun", "vacc", "resist", "protect", "cured")
SAYS_ILL = re.compile(r"(is_?)?(infected|infectious|contagious|sick|ill)", re.IGNORECASE)
GONE = _any_part("dead", "died", "deceased", "death$", "alive", "living")
HISTORY = _any_part("(was|ever|been|had|once|others?|someone|prev|previously|counted)$")
HOLDS_A_STATE = _any_part(
    "state", "status", "health", "condition", "compartment", "stage", "disease", "infect", "se?ir"
)
COUNTS = _any_part(
    r"(day|tick|step|shot|dose|hour)s?$",
    "time",
    "count$",
    "counter",
    "age$",
    "n$",
    "num",
    "since",
    "left$",
    "remain",
    "dur",
)
PLACE = _any_part(
    "([xyz]|[dv][xy]|pos|position|loc|location|row|col|column|lat|latitude|lon|longitude|id|idx|index)$",
    "coord|cell|node|neighbo|heading|direction|velocity|angle|destination",
    "home|house|workplace|office|school|room|place|zone|region|city|patch|district|community",
)

_TAKEN = {"day", "population", "living", "heads", "infections", "new_infections", "births", "natural_deaths", "cases"}
_TAKEN |= {"force", "was_read", "with_values", "names_read", "name", "value", "date", "mro"}


def suggests(meaning: re.Pattern[str], names: Iterable[str]) -> bool:
    """Whether any part of one of these names, such as `infected` in `isInfected`, has this meaning."""
    return any(meaning.match(part.lower()) for name in names for part in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name))


def words_of(attributes: Sequence[str], key: Key) -> list[str]:
    """The words that describe a state: its values, and the names of the flags that are set."""
    if len(attributes) != len(key):
        return list(key)
    return [name if word == "True" else word for name, word in zip(attributes, key, strict=True) if word != "False"]


def state_names(attributes: Sequence[str], keys: Sequence[Key], healthy: Key) -> list[str]:
    """A name for each state that a flow table accepts: a single word that no other state has."""
    names: list[str] = []
    for key in keys:
        name = re.sub(r"\W+", "_", unicodedata.normalize("NFKC", _name(attributes, key, healthy))).strip("_")[:40]
        name = name if name.isidentifier() else f"state_{re.sub('[^0-9A-Za-z_]', '', name)}".rstrip("_")
        while keyword.iskeyword(name) or name in _TAKEN or name.upper() in map(str.upper, names):
            name += "_state"
        names.append(name)
    return names


def _name(attributes: Sequence[str], key: Key, healthy: Key) -> str:
    if len(attributes) != len(key):  # a function gives it
        return key[0]
    parts = []
    for name, word, usual in zip(attributes, key, healthy, strict=True):
        name = re.sub(r"^is(_(?=\w)|(?=[A-Z]))", "", name.rpartition(".")[2])
        if word == usual == "None":
            continue
        if word not in ("True", "False"):
            is_number = re.fullmatch(r"-?[\d.]+", word) and name != CLASS
            parts.append(f"{name}_{word.replace('-', 'minus_')}" if is_number else word)
        elif word != usual and word == "True":
            parts.append(name)
        elif word != usual and not suggests(HEALTHY, [name]):
            parts.append(f"not_{name}")
    if len(key) > 1 and means_dead(attributes, key):
        return "dead"
    return "_".join(parts) or ("susceptible" if key == healthy else "not_susceptible")


def sounds_like_transmission(name: str) -> bool:
    """Whether a parameter is named as a rate or chance of infection, and as nothing else."""
    stem, unit = r"(p_?)?(beta|infect(ion)?|trans(mission)?|contagion|spread)", r"(rate|prob(ability)?|chance)"
    return bool(re.fullmatch(rf"(virus_)?({stem}(_?{unit})?|{unit}_?(of_)?{stem})", name.lower()))
