"""What the installed package's extras bring, on a platform."""

from importlib.metadata import metadata

from packaging.requirements import Requirement

_PACKAGE = metadata("wholebody")
EXTRAS = set(_PACKAGE.get_all("Provides-Extra")) - {"all", "dev"}


def needs(extra, **platform):
    """The names and versions. `platform` changes the markers' values from this machine's."""
    requirements = map(Requirement, _PACKAGE.get_all("Requires-Dist"))
    markers = platform | {"extra": extra}
    return {(one.name, one.specifier) for one in requirements if one.marker and one.marker.evaluate(markers)}


def without_a_wheel(**platform):
    return {extra for extra in EXTRAS if needs(extra, **platform) - needs("dev", **platform)}
