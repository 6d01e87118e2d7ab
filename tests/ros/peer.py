"""A real ROS 2 node, on rclpy and Fast DDS, whose topics the tests work over a Unix socket.

It runs in an environment of its own (`make .venv-ros/.ready`), as `peer.py SOCKET DOMAIN`, and ends with its input.
Each packet is a JSON list: ["publisher" or "subscriber", topic, type, quality], or ["publish", topic, fields]. What a
subscriber hears goes back as [topic, fields]. A client's topics end with its connection.
"""

import json
import select
import socket
import sys
from contextlib import suppress
from importlib import import_module

import rclpy
from rclpy import qos
from rclpy.duration import Duration
from rclpy.node import Node

QUALITIES = {
    "default": qos.QoSProfile(depth=10),
    "system": qos.qos_profile_system_default,  # ros2_control's
    "sensor": qos.qos_profile_sensor_data,
    "latched": qos.QoSProfile(depth=1, durability=qos.DurabilityPolicy.TRANSIENT_LOCAL),
    "history": qos.QoSProfile(depth=10, durability=qos.DurabilityPolicy.TRANSIENT_LOCAL),
    "deadline": qos.QoSProfile(depth=1, deadline=Duration(seconds=1)),
}


def type_of(kind):
    package, name = kind.split("/")
    return getattr(import_module(f"{package}.msg"), name)


def filled(message, fields):
    for name, value in fields.items():
        if isinstance(value, dict):
            filled(getattr(message, name), value)
        else:
            setattr(message, name, value)
    return message


def plain(value):
    """For `json`: an array as a list, and a message as its fields."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return {name: getattr(value, name) for name in value.get_fields_and_field_types()}


class Client:
    def __init__(self, node, link):
        self._node, self._link, self._publishers, self._subscribers = node, link, {}, []

    def obey(self):
        """False once the client has left."""
        try:
            packet = self._link.recv(1 << 18)
        except OSError:
            packet = b""
        if not packet:
            for publisher in self._publishers.values():
                self._node.destroy_publisher(publisher)
            for subscriber in self._subscribers:
                self._node.destroy_subscription(subscriber)
            return False
        match json.loads(packet):
            case ["publish", topic, fields]:
                self._publishers[topic].publish(filled(self._publishers[topic].msg_type(), fields))
            case ["publisher", topic, kind, quality]:
                self._publishers[topic] = self._node.create_publisher(
                    type_of(kind), topic, QUALITIES[quality]
                )
            case ["subscriber", topic, kind, quality]:
                self._subscribers.append(
                    self._node.create_subscription(type_of(kind), topic, print, QUALITIES[quality])
                )
        return True

    def relay(self):
        """Messages are taken directly, since rclpy's executor would cost half a processor at these rates."""
        for subscriber in self._subscribers:
            while taken := subscriber.handle.take_message(subscriber.msg_type, False):
                with suppress(OSError):
                    self._link.send(
                        json.dumps([subscriber.topic_name, taken[0]], default=plain).encode(),
                        socket.MSG_DONTWAIT,
                    )


def main(path, domain):
    rclpy.init(domain_id=int(domain))
    node, clients = Node("peer"), {}
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        listener.bind(path)
        listener.listen()
        print("ready", flush=True)
        while sys.stdin not in (ready := select.select([sys.stdin, listener, *clients], [], [], 0.002)[0]):
            for link in ready:
                if link is listener:
                    accepted = listener.accept()[0]
                    clients[accepted] = Client(node, accepted)
                elif not clients[link].obey():
                    del clients[link]
            for client in clients.values():
                client.relay()


if __name__ == "__main__":
    main(*sys.argv[1:])
