"""`value` declares a class of which every tick makes some.

mypy holds it to be frozen. At run time it is not, since that would double the cost of making one.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from attrs import frozen as value
else:
    from attrs import define as value

__all__ = ["value"]
