"""The things that a scenario can put into the simulated world. Importing them loads MuJoCo."""

from wholebody.adapters.simulation.physics.prop import Prop
from wholebody.adapters.simulation.props.hand import Hand
from wholebody.adapters.simulation.props.posts import Posts
from wholebody.adapters.simulation.props.pushed_object import PushedObject
from wholebody.adapters.simulation.props.room import Room
from wholebody.adapters.simulation.props.surface import Surface
from wholebody.adapters.simulation.props.wall import Wall

#: A prop is in the world when its section is given.
PROPS: tuple[type[Prop], ...] = (Posts, PushedObject, Hand, Surface, Wall, Room)
