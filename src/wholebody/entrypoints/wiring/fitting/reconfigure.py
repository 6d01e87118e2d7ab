"""Fits the default scenario of `reconfigure`: the band of heights."""

from wholebody.entrypoints.wiring.fitting.abilities import (
    Abilities,
    Tables,
)


def fit_reconfigure(abilities: Abilities, tables: Tables) -> None:
    table = tables["reconfigure"]
    table["height_band"] = [round(end * abilities.size, 3) for end in table["height_band"]]
