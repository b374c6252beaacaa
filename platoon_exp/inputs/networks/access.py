"""Which links a truck may drive: by OpenStreetMap's tags, and by the uses of GMNS."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache

from platoon_exp.inputs.tables.columns import Rank
from platoon_exp.inputs.tables.flags import yes_or_no
from platoon_exp.inputs.tables.roles import ACCESS, ALLOWED_USES, FACILITY_TYPE, HIGHWAY, Role
from platoon_exp.inputs.tables.table import Table

_NO_ROAD = set("construction proposed planned abandoned disused razed dismantled".split())
_OTHER_TRAFFIC = set(
    "footway sidewalk crosswalk pedestrian path steps cycleway bikeway bridleway corridor elevator "
    "escalator platform busway bus_guideway bus_stop raceway via_ferrata railway aeroway".split()
)
_BARRED = set("no false private agricultural forestry emergency military bus psv".split())
_NOT_THROUGH = set("destination delivery customers local".split())
_ADMITTED = set("yes true designated permissive".split()) | _NOT_THROUGH

_MODES = ("hgv", "access:hgv", "motor_vehicle", "vehicle", "access")  # The most specific first.
_ONEWAY = "oneway:hgv"
_AGAINST_ONEWAY = {"forward": ("-1", "reverse"), "backward": ("yes", "true", "1")}
ACCESS_KEYS = [_ONEWAY, *(mode + end for mode in _MODES for end in (":forward", ":backward", ""))]
"""The access tags that are read from a map."""

_TRUCK_USE = re.compile(r"truck|hgv|hdv|freight|lorry|heavy|^(all|any)$")
_CAR_USE = re.compile(r"(cars?|[sh]ov\d*\+?|taxi|motorcycle)$")
_OTHER_USES = set(
    "walk ped pedestrian foot bike bicycle cycle bus transit rail railway tram aeroway none".split()
)


def not_for_trucks(table: Table) -> str:
    """The reason for leaving links out, with the columns that it rests on."""
    roles = {role.name for role in (*ACCESS, HIGHWAY, ALLOWED_USES, FACILITY_TYPE)}
    names = [repr(name) for role, name in table.reading.columns.items() if role in roles]
    return f"trucks are not allowed there, according to {' or '.join(names)}"


def _values(text: str) -> set[str]:
    """The words in a cell. OSMnx writes a list of them where it has joined ways with different tags."""
    return set(re.findall(r"[\w+]+", text.casefold()))


def _answers(text: str) -> set[str]:
    """The words in an access tag, with any form of yes or no spelled `yes` or `no`."""
    if (answer := yes_or_no(text)) is None:
        return _values(text)
    return {"yes" if answer else "no"}


def is_road(kind: str) -> bool:
    """Whether a `highway` or `facility_type` is one that trucks drive by default."""
    return (_NO_ROAD | _OTHER_TRAFFIC).isdisjoint(_values(kind))


def _verdict(tags: Mapping[str, str], heading: str) -> tuple[str, bool] | None:
    """The most specific access tag that has a known value, and whether it admits trucks."""
    if tags.get(_ONEWAY, "").casefold() in _AGAINST_ONEWAY.get(heading, ()):
        return _ONEWAY, False
    barred = _BARRED | _NOT_THROUGH if heading else _BARRED
    for key in (key for mode in _MODES for key in (f"{mode}:{heading}", mode)):
        if (text := tags.get(key)) and (values := _answers(text)) & (_BARRED | _ADMITTED):
            return key, not values & barred
    return None


def tags_admit_trucks(tags: Mapping[str, str], heading: str = "", default: bool = True) -> bool:
    """Whether an OpenStreetMap object is open to trucks, or `default` if no access tag says.

    With a `heading`, `forward` or `backward`, the question is whether they may drive through in that
    direction. Then hgv=destination means no.
    """
    return verdict[1] if (verdict := _verdict(tags, heading)) else default


def open_by_tags(table: Table, access: Sequence[Role] = ACCESS) -> Callable[..., bool]:
    """A test of whether a row's OpenStreetMap tags admit trucks. It takes the row, and any `heading`.

    The most specific tag that has a value decides, so hgv=yes beats access=no.
    """
    highway = table.use(HIGHWAY)
    tags, roles = [], []
    for role in access:
        for column in table.candidates(role)[:1]:
            answers = (_answers(cell) & (_BARRED | _ADMITTED) for cell in set(table.cells(column)))
            if column.rank == Rank.GIVEN or role.name == _ONEWAY or any(answers):
                tags.append(table.take(role, column))
                roles.append(role.name)

    @cache
    def is_open(heading: str, kind: str, *answers: str) -> bool:
        key, admits = _verdict(dict(zip(roles, answers, strict=True)), heading) or ("", True)
        if not admits or _NO_ROAD & _values(kind):
            return False
        # access=yes does not open a footway to trucks. hgv=yes does.
        return is_road(kind) or "hgv" in key or "motor_vehicle" in key

    return lambda row, heading="": is_open(
        heading, *(table.text(row, column) for column in (highway, *tags))
    )


def open_by_uses(table: Table, written: Iterable[str], groups: Mapping[str, str]) -> set[str]:
    """The `written` values of allowed_uses that admit trucks.

    `auto` means all motor traffic, unless some link lists trucks beside it. Then it means cars only.
    """
    members = {name.casefold(): _values(uses) for name, uses in groups.items()}

    def expanded(text: str) -> set[str]:
        """The single uses in a cell, with each group replaced by its members."""
        seen, stack = set(), list(_values(text))
        while stack:
            if (use := stack.pop()) not in seen:
                seen.add(use)
                stack += members.get(use, ())
        return {use for use in seen if use not in members or _TRUCK_USE.search(use)}

    uses = {text: expanded(text) for text in set(written) if _values(text)}
    naming_trucks = {
        text for text, link_uses in uses.items() if any(map(_TRUCK_USE.search, link_uses))
    }
    auto_means_cars = any(
        "auto" in uses[text] and "all" not in uses[text] for text in naming_trucks
    )
    if auto_means_cars:
        table.note(
            "Some links list both trucks and auto as allowed uses, so auto alone is read as cars "
            "only."
        )
    motor_uses = {text: link_uses - _OTHER_USES for text, link_uses in uses.items()}
    maybe_trucks = {
        text: rest
        for text, link_uses in motor_uses.items()
        if text not in naming_trucks
        if (
            rest := {
                use
                for use in link_uses
                if not (_CAR_USE.match(use) or (auto_means_cars and use == "auto"))
            }
        )
    }
    if unknown := sorted(set().union(*maybe_trucks.values()) - {"auto"}):
        table.warn(
            f"the allowed uses {', '.join(map(repr, unknown[:10]))} are unknown, and are assumed "
            "to include trucks. Say what each stands for in use_group.csv."
        )
    if naming_trucks or maybe_trucks or not any(motor_uses.values()):
        return naming_trucks | maybe_trucks.keys()
    table.warn("no link's allowed_uses names trucks, so trucks are allowed wherever cars are.")
    return {text for text, link_uses in motor_uses.items() if link_uses}
