"""From the form to a plan file's tables, and from a key of those back to its field."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import Any

from meanfolio.errors import InputError
from meanfolio.frontends.web import form as f
from meanfolio.frontends.web.entries import Kind, native
from meanfolio.frontends.web.form import Entries, Form
from meanfolio.messages import Surface
from meanfolio.planfile import parse_document
from meanfolio.planfile.schema import VERSION

_REQUIRED = {"wealth", "market.risk_free_rate", "liability.value", "liability.growth"}


class Statement:
    """A form in the terms of a plan file. An entry that cannot be read raises an InputError.

    A *place* is where something stands on the page: "wealth", "flows.0.amount" or "kept.2".
    """

    def __init__(self, form: Form) -> None:
        self.tables: dict[str, Any] = {"version": VERSION}
        self._form, self._fields = form, form.fields
        self._places: dict[str, str] = {}
        self._labels: dict[str, str] = {}
        self._kept = {row.get("key", "") for row in form.kept}
        self._age = Decimal(0)
        self._basics()
        self._objective()
        self._floor()
        self._flows()
        self._assets()
        self._keep()

    @property
    def surface(self) -> Surface:
        return Surface("form", self._labels)

    def place(self, key: str | None) -> str:
        """That of the key, or else of the nearest table around it, or else of one within it."""
        around = key or ""
        while around:
            within = (p for known, p in self._places.items() if known.startswith(f"{around}."))
            if place := self._places.get(around) or next(within, ""):
                return place
            around = re.sub(r"(^|[.[])[^.[]*$", "", around)
        return ""

    def _put(self, path: tuple[str, ...], value: Any) -> None:
        if value is not None:
            table = self.tables
            for key in path[:-1]:
                table = table.setdefault(key, {})
            table[path[-1]] = value

    def _read(self, key: str, place: str, label: str, kind: Kind, text: str, needed: bool) -> Any:
        self._places[key], self._labels[key] = place, f"“{label}”"
        if not text.strip():
            if needed and not any(f"{key}.".startswith(f"{kept}.") for kept in self._kept):
                raise InputError("Fill this in.", field=place)
            return None
        try:
            return kind.read(text.strip())
        except ValueError as error:
            raise InputError(str(error), field=place) from None

    def _value(self, name: str, needed: bool = False) -> Any:
        kind, text = f.kind_of(name, self._fields), self._fields.get(name, "")
        return self._read(name, name, f.FIELDS[name].label, kind, text, needed)

    def _copy(self, name: str, needed: bool = False) -> None:
        self._put(tuple(name.split(".")), self._value(name, needed))

    def _year(self, time: float | None) -> float | None:
        return None if time is None else native(Decimal(repr(time)) - self._age)

    def _basics(self) -> None:
        if self._fields.get("clock") == "age":
            self._age = Decimal(repr(self._value("age", needed=True)))
        self.tables["years"] = self._year(self._value("years", needed=True))
        if self.tables["years"] <= 0:
            raise InputError(f"The plan must end after {self._when(0)}, today.", field="years")
        self._labels["years"] = "The plan's length in years"
        self._places["limits"] = "limits"
        if self._fields.get("limits"):
            self.tables["limits"] = {}
        self._put(("liability", "measure"), self._fields.get("liability.measure") or None)
        for name in f.PLAIN:
            outer = name.partition(".")[0]
            if outer in self.tables or outer not in ("limits", "liability"):
                self._copy(name, name in _REQUIRED)
        if "inflation" in self.tables:
            self._copy("inflation.rate", needed=True)
        if self._fields.get("file"):
            self._places["market"] = "file"
            key = "assumptions" if self._fields.get("file.key") == "assumptions" else "history"
            self._places[f"market.{key}"] = "file"
            self._put(("market", key), self._fields["file"])
            for name in f.READING:
                self._copy(name)
        else:
            self._places["market"] = "assets"

    def _when(self, year: float) -> str:
        return f"{self._fields.get('clock', 'year')} {year + float(self._age):g}"

    def _objective(self) -> None:
        aim = self._fields.get("objective")
        if aim in f.AIMS:
            self._copy(f"objective.{aim}", needed=True)
        elif aim == "spend":
            self._copy("objective.spend.want", needed=True)
            self._copy("objective.spend.need", needed=True)
            start = self._start(
                self._value("objective.spend.from_year"), "objective.spend.from_year"
            )
            self._put(("objective", "spend", "from_year"), start)

    def _start(self, time: float | None, place: str) -> float | None:
        """What began at an earlier age runs from today."""
        year = self._year(time)
        if year is not None and year >= self.tables["years"]:
            end = self._when(self.tables["years"])
            raise InputError(f"This must be before the plan ends, at {end}.", field=place)
        return None if year is None or -self._age <= year <= 0 else year

    def _floor(self) -> None:
        kind = self._fields.get("floor")
        self._places |= dict.fromkeys(["floor.bound", "floor.ever"], "floor")
        if not kind:
            self._places["floor"] = "floor"
            return
        self.tables["floor"] = {}
        self._copy("floor.level", needed=True)
        self._copy("floor.probability", needed=True)
        self._places["floor.years"] = "floor.years"
        if kind == "tail":
            self._put(("floor", "bound"), "tail")
        elif kind == "ever":
            self._put(("floor", "ever"), True)
        elif self._fields.get("objective") == "spend" and "floor.bound" not in self._kept:
            self._put(("floor", "bound"), "exact")  # "auto" would mean a tail floor here
        if self._fields.get("floor.years") == "end":
            self._put(("floor", "years"), "last")
        elif (reserve := self._value("floor.reserve")) is not None:
            level = self._value("floor.level")
            self._put(("floor", "level"), {"0": level or 0, "last": reserve})
            self._places["floor.level.last"] = "floor.reserve"

    def _flows(self) -> None:
        self._places["cash_flows"] = "flows"
        flows = [self._flow(index, row) for index, row in enumerate(self._form.flows)]
        self._put(("cash_flows",), flows or None)

    def _flow(self, index: int, row: Entries) -> dict[str, Any]:
        def value(key: str, needed: bool = False) -> Any:
            field, name = f.FLOW[key], f"cash_flows[{index + 1}].{key}"
            return self._read(name, place + key, field.label, field.kind, row.get(key, ""), needed)

        place, years = f"flows.{index}.", self.tables["years"]
        self._labels[f"cash_flows[{index + 1}]"] = "This"
        flow = {"name": value("name"), "amount": value("amount", True), "every": value("every")}
        if flow["amount"] < 0:
            raise InputError("Drop the minus sign, and choose “Take out”.", field=place + "amount")
        if row.get("sign") == "out":
            flow["amount"] *= -1
        if flow["every"]:
            flow["from_year"] = self._start(value("from_year"), place + "from_year")
            last = self._year(value("to_year"))
            flow |= {"to_year": last if last is None or last < years else None}
            flow["growth"] = value("growth")
            key, year = "to_year", flow["to_year"]
        else:
            key, year = "year", flow.setdefault("year", self._year(value("year", True)))
        first = flow.get("from_year") or 0
        if year is not None and not first < year <= years:
            raise InputError(
                f"This must be after {self._when(first)}, and by {self._when(years)}.",
                field=place + key,
            )
        flow["indexed"] = value("indexed")
        return {key: given for key, given in flow.items() if given is not None}

    def _assets(self) -> None:
        names: list[str] = []
        for index, row in enumerate(self._form.assets):
            name, place = row.get("name", "").strip(), f"assets.{index}."
            if not name or name in names:
                raise InputError("Give each asset a name of its own.", field=place + "name")
            self._asset(name, row, place, names)
            names.append(name)
        self._places["market.assets"] = self._places["market.columns"] = "assets"
        if self._fields.get("file") and self._fields.get("file.columns"):
            self._put(("market", "columns"), names or None)

    def _asset(self, name: str, row: Entries, place: str, above: list[str]) -> None:
        basis = "compound_return" if row.get("basis") == "compound_return" else "mean"
        paths: dict[str, tuple[str, ...]] = {
            "return": ("market", "assets", name, basis),
            "volatility": ("market", "assets", name, "volatility"),
        }
        if "limits" in self.tables:
            paths |= {key: ("limits", key, name) for key in ("min_weight", "max_weight")}
        if "liability" in self.tables:
            paths["liability"] = ("liability", "correlation", name)
        for index, other in enumerate(above):
            paths[f"with.{index}"] = ("market", "correlation", other, name)
        elsewhere = ("market.history", "market.assumptions", "market.correlation", "regimes")
        is_typed = not self._fields.get("file") and not any(
            kept.startswith(elsewhere) for kept in self._kept
        )
        for key, path in paths.items():
            field, text = f.ASSET.get(key, f.CORRELATION), row.get(key, "")
            needed = is_typed and path[0] == "market"
            if key == "liability":  # for all of the assets, or for none
                needed = any(each.get(key) for each in self._form.assets)
            self._put(
                path, self._read(".".join(path), place + key, field.label, field.kind, text, needed)
            )

    def _keep(self) -> None:
        for index, row in enumerate(self._form.kept):
            place = self._places[row.get("key", "")] = f"kept.{index}"
            self._labels.pop(row.get("key", ""), None)
            content = row.get("toml", "").encode(errors="replace")
            for name, value in parse_document(content, "A kept key").tables.items():
                table = self.tables.setdefault(name, value)
                if table is value:
                    continue
                if (
                    not isinstance(table, dict)
                    or not isinstance(value, dict)
                    or table.keys() & value
                ):
                    raise InputError(
                        "The form sets this too. Remove it here, or clear it there.", field=place
                    )
                table |= value
        if set(self.tables.get("inflation", ())) == {"rate"}:
            self.tables["inflation"] = self.tables["inflation"]["rate"]
