"""Write edgekws/text/forms/cldr.json: how each language writes numbers, and what it calls units, currencies and days.

    pip install babel
    python scripts/extract_cldr.py

Babel holds all of CLDR, at a hundred times the size of this extract.
"""

import json
import re
from collections.abc import Mapping

from babel import Locale, UnknownLocaleError

from edgekws.text.conventions import FOLDER
from edgekws.text.languages import CODES

UNITS = {
    "%": "concentr-percent",
    "‰": "concentr-permille",
    "°": "angle-degree",
    "°C": "temperature-celsius",
    "°F": "temperature-fahrenheit",
    "mm": "length-millimeter",
    "cm": "length-centimeter",
    "m": "length-meter",
    "km": "length-kilometer",
    "ft": "length-foot",
    "m²": "area-square-meter",
    "cm²": "area-square-centimeter",
    "km²": "area-square-kilometer",
    "m³": "volume-cubic-meter",
    "ml": "volume-milliliter",
    "cl": "volume-centiliter",
    "l": "volume-liter",
    "tsp": "volume-teaspoon",
    "tbsp": "volume-tablespoon",
    "mg": "mass-milligram",
    "g": "mass-gram",
    "kg": "mass-kilogram",
    "oz": "mass-ounce",
    "lb": "mass-pound",
    "ms": "duration-millisecond",
    "s": "duration-second",
    "min": "duration-minute",
    "h": "duration-hour",
    "km/h": "speed-kilometer-per-hour",
    "mph": "speed-mile-per-hour",
    "V": "electric-volt",
    "W": "power-watt",
    "kW": "power-kilowatt",
    "kWh": "energy-kilowatt-hour",
    "kcal": "energy-kilocalorie",
    "Hz": "frequency-hertz",
    "kHz": "frequency-kilohertz",
    "MHz": "frequency-megahertz",
    "MB": "digital-megabyte",
    "GB": "digital-gigabyte",
}
CURRENCIES = {
    **{"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR", "₽": "RUB", "₩": "KRW"},
    **{"₺": "TRY", "₴": "UAH", "₪": "ILS", "₫": "VND", "฿": "THB", "R$": "BRL", "zł": "PLN"},
}
COUNTS = ("zero", "one", "two", "few", "many", "other")

Names = dict[str, str]  # by plural category, with {0} for the number


def by_count(names: Mapping[str, str]) -> Names:
    return {count: " ".join(names[count].split()) for count in COUNTS if count in names}


def compact(names: Names) -> Names:
    return {count: name for count, name in names.items() if count == "other" or name != names.get("other")}


def shared_words(name: str, other: str) -> list[str]:
    return [word for word in re.split("[ -]", name) if word.lower() in re.split("[ -]", other.lower())]


def units_of(locale: Locale) -> dict[str, Names]:
    patterns = locale._data["unit_patterns"]
    units = {sign: by_count(patterns.get(unit, {}).get("long", {})) for sign, unit in UNITS.items()}
    # Some languages have another word for the degrees of an angle.
    degrees = {count: " ".join(shared_words(name, units["°F"].get(count, ""))) for count, name in units["°C"].items()}
    if degrees and all("{0}" in name and name != "{0}" for name in degrees.values()):
        units["°"] = degrees
    is_words = re.compile(r"[^%‰°/²³.٪]*").fullmatch
    return {
        sign: names
        for sign, names in units.items()
        if names and all(is_words(name) and name.replace("{0}", "").strip() != sign for name in names.values())
    }


def currencies_of(locale: Locale) -> dict[str, Names]:
    def names_of(code: str) -> Names:
        lone = {"other": locale.currencies[code]} if code in locale.currencies else {}
        return lone | by_count(locale._data["currency_names_plural"].get(code, {}))

    # People leave out the country. What two kinds of dollar have in common shows at which end of a name it is not.
    dollar = names_of("CAD").get("other", "")
    shared = shared_words(dollar, names_of("USD").get("other", ""))
    end = next((end for end in (0, -1) if dollar.split() and dollar.split()[end] in shared), None)

    def short(name: str) -> str:
        words = re.split("[ -]", name)
        return words[end] if end is not None and len(words) == 2 else name

    found = {sign: names_of(code) for sign, code in CURRENCIES.items()}
    return {
        sign: {count: f"{{0}} {short(name)}" for count, name in each.items()} for sign, each in found.items() if each
    }


def own_signs(locale: Locale) -> dict[str, str]:
    """The language's own abbreviations of the units, such as кг for kg."""
    found = {}
    for sign, unit in UNITS.items():
        forms = locale._data["unit_patterns"].get(unit, {})
        for short in by_count(forms.get("short", {})).values():
            own = short.removeprefix("{0}").strip().rstrip(".")
            is_name = own in {name.replace("{0}", "").strip() for name in by_count(forms.get("long", {})).values()}
            if short.startswith("{0}") and own not in UNITS and " " not in own and not is_name:
                found[own] = sign
    return found


def main() -> None:
    lines = []
    for code in sorted(CODES):
        try:
            locale = Locale.parse(code)
        except (UnknownLocaleError, ValueError):
            continue
        marks = locale.number_symbols["latn"]
        entry = {
            "decimal": marks["decimal"],
            "group": marks["group"],
            "units": {sign: compact(names) for sign, names in units_of(locale).items()},
            "currencies": {sign: compact(names) for sign, names in currencies_of(locale).items()},
            "signs": own_signs(locale),
            "weekdays": [locale.days["stand-alone"]["wide"][day] for day in range(7)],
        }
        lines.append(f'"{code}":{json.dumps(entry, ensure_ascii=False, separators=(",", ":"))}')
    (FOLDER / "cldr.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    main()
