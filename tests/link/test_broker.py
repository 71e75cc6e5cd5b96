"""Cab and dispatcher as they are really run, with a real mosquitto between them."""

import getpass
import json
import socket
import subprocess
from contextlib import closing, contextmanager
from itertools import count

import pytest

from das.formats.logs.nmea import rmc_sentence
from das.formats.profiles.settings_file import LinkSection
from das.formats.text import write_whole
from das.link.mqtt import Broker
from tests.support import (
    eventually,
    free_port,
    good_run,
    listening,
    program,
    running,
    running_das,
    written,
)

NETWORK = """name = "Test"
line = "arnhem-nijmegen"
timezone = "Europe/Amsterdam"
sections = [{ name = "All", from_m = 0, to_m = 18500 }]
routes = [{ name = "Down", sections = ["All"] }]

[[trains]]
name = "3621"
train = "virm-12"
routes = ["Down"]
calls = [{ name = "Arnhem", depart = "10:05" }, { name = "Nijmegen", arrive = "10:17" }]
"""


@contextmanager
def mosquitto(folder, port, *lines):
    settings = [
        f"user {getpass.getuser()}",
        f"listener {port} 127.0.0.1",
        *(lines or ["allow_anonymous true"]),
    ]
    with running(
        program("mosquitto"),
        "-c",
        written(folder / "mosquitto.conf", "\n".join(settings) + "\n"),
        stderr=subprocess.DEVNULL,
    ):
        eventually(lambda: listening(port))
        yield


def test_the_cab_carries_on_while_the_broker_restarts_and_then_catches_up(tmp_path):
    program("mosquitto")
    port, file = free_port(), written(tmp_path / "restrictions.toml", "")
    settings = written(
        tmp_path / "settings.toml", f'[link]\nbroker = "mqtt://127.0.0.1:{port}"\ntrain = "3621"\n'
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with (
        running_das(
            "dispatch",
            written(tmp_path / "network.toml", NETWORK),
            "--restrictions",
            file,
            "--settings",
            settings,
            "--json",
            **pipes,
        ) as dispatcher_end,
        running_das(
            "drive",
            "intercity",
            "--feed",
            "-",
            "--settings",
            settings,
            "--json",
            stdin=subprocess.PIPE,
            **pipes,
        ) as cab,
    ):
        # The train waits at the platform, so there is no end to the fixes however slow the machine.
        parked, seconds = good_run("intercity")[1][0].fix, count(-3500, 0.5)

        def step():
            cab.stdin.write(rmc_sentence(parked._replace(time=parked.time + next(seconds))))
            cab.stdin.flush()
            return json.loads(cab.stdout.readline())

        def restrict(kmh):
            write_whole(file, f"restrictions = [{{ from_m = 0, to_m = 9000, limit_kmh = {kmh} }}]")

        restrict(50)
        with mosquitto(tmp_path, port):
            eventually(lambda: step()["limit_kmh"] == 50)
        restrict(40)
        alone = [step() for _ in range(20)]
        assert {
            (frame["advice"], frame["limit_kmh"], frame["plan_version"]) for frame in alone
        } == {("wait", 50, 1)}
        with mosquitto(tmp_path, port):
            eventually(lambda: step()["limit_kmh"] == 40)
        plans = [json.loads(dispatcher_end.stdout.readline()) for _ in range(2)]
        assert [(plan["version"], plan["restrictions"][0]["limit_kmh"]) for plan in plans] == [
            (1, 50),
            (2, 40),
        ]


def test_tls_and_credentials(tmp_path):
    port, cert, key, passwords = (
        free_port(),
        tmp_path / "cert.pem",
        tmp_path / "key.pem",
        tmp_path / "passwords",
    )
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    for command in (
        [program("openssl"), *request.split(), "-keyout", key, "-out", cert],
        [program("mosquitto_passwd"), "-b", "-c", passwords, "cab", "secret"],
    ):
        subprocess.run(command, check=True, capture_output=True)
    link = LinkSection(
        broker=f"mqtts://127.0.0.1:{port}", ca_file=cert, username="cab", password="secret"
    )
    with mosquitto(
        tmp_path, port, f"certfile {cert}", f"keyfile {key}", f"password_file {passwords}"
    ):
        with closing(Broker(link, "cab")) as transport:
            transport.listen("topic")
            assert (
                eventually(lambda: transport.send("topic", b"hello") or transport.received(0.2))[
                    0
                ].content
                == b"hello"
            )
        for wrong, words in (
            ({"password": "guess"}, "password"),
            ({"ca_file": None}, "not trusted"),
        ):
            with closing(Broker(link.model_copy(update=wrong), "cab")) as transport:
                eventually(lambda transport=transport, words=words: words in transport.fault)


def echo_of(transport):
    transport.listen("a/b")
    return eventually(lambda: transport.send("a/b", b"hello") or transport.received(0.1))[0]


def test_a_websocket_a_topic_prefix_and_a_token_that_is_renewed(tmp_path):
    port, web_port, passwords = free_port(), free_port(), tmp_path / "passwords"
    subprocess.run([program("mosquitto_passwd"), "-b", "-c", passwords, "JWT", "fresh"], check=True)
    rights = written(tmp_path / "rights", "user JWT\ntopic readwrite test/#\n")
    token = written(tmp_path / "token", "expired\n")
    link = LinkSection(broker=f"ws://127.0.0.1:{web_port}", token_file=token, topic_prefix="test")
    lines = f"password_file {passwords}", f"acl_file {rights}"
    web = f"listener {web_port} 127.0.0.1", "protocol websockets", "socket_domain ipv4"
    with mosquitto(tmp_path, port, *lines, *web), closing(Broker(link, "cab")) as transport:
        eventually(lambda: "password or token" in transport.fault)
        write_whole(token, "fresh\n")
        assert (echo_of(transport), transport.fault) == (("a/b", b"hello"), "")


@pytest.mark.parametrize("quality", [1, 2])
def test_a_refused_message_and_a_lower_quality_are_faults(tmp_path, quality):
    port = free_port()
    rights = written(tmp_path / "rights", "topic readwrite a/#\n")
    lines = "allow_anonymous true", f"acl_file {rights}", f"max_qos {quality}"
    link = LinkSection(broker=f"mqtt://127.0.0.1:{port}")
    with mosquitto(tmp_path, port, *lines), closing(Broker(link, "cab")) as transport:
        assert echo_of(transport).content == b"hello"
        assert ("only QoS 1" in transport.fault) == (quality == 1)
        transport.send("forbidden", b"hello")
        eventually(lambda: "refuses our messages (Not authorized)" in transport.fault)
        echo_of(transport)
        eventually(lambda: "refuses" not in transport.fault)


def test_a_refused_subscription_is_a_fault():
    """Mosquitto's file of rights grants every subscription, so the test plays the broker."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        link = LinkSection(broker=f"mqtt://127.0.0.1:{server.getsockname()[1]}")
        with closing(Broker(link, "cab")) as transport, server.accept()[0] as client:
            client.recv(1000)
            client.sendall(bytes([0x20, 3, 0, 0, 0]))
            eventually(lambda: transport.is_up)
            transport.listen("topic")
            sequence = client.recv(1000)[2:4]
            client.sendall(bytes([0x90, 4, *sequence, 0, 0x87]))
            eventually(lambda: "does not let us listen (Not authorized)" in transport.fault)


def test_a_cab_needs_only_a_train_number_from_our_dispatcher_and_its_run_replays(tmp_path, das):
    port = free_port()
    link = f'[link]\nbroker = "mqtt://127.0.0.1:{port}"\ncompany = "1070"\ntrackside = "0070"\n'
    settings = "--settings", written(tmp_path / "settings.toml", link)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    journey = "--journey", "3621/2026-03-10", "--timezone", "Europe/Amsterdam"
    flags = "--feed", "-", "--json", "--log-dir", tmp_path / "logs"
    fixes = [moment.fix for moment in good_run("intercity")[1]]
    with (
        mosquitto(tmp_path, port),
        running_das("dispatch", written(tmp_path / "network.toml", NETWORK), *settings, **pipes),
        running_das("drive", *journey, *flags, *settings, stdin=subprocess.PIPE, **pipes) as cab,
    ):

        def step(fix):
            cab.stdin.write(rmc_sentence(fix))
            cab.stdin.flush()
            return json.loads(cab.stdout.readline())

        seconds = count(-3500, 0.5)
        eventually(lambda: step(fixes[0]._replace(time=fixes[0].time + next(seconds)))["trip"])
        frames = [step(fix) for fix in fixes[:120]]
        cab.stdin.close()
        assert cab.wait() == 0
    assert (frames[-1]["next_stop"], frames[-1]["due"]) == ("Nijmegen", "10:17:00")
    assert frames[-1]["advice"] == "cruise"
    (log,) = (tmp_path / "logs").glob("*.jsonl")
    replayed = das("replay", log, "--json").out.splitlines()
    assert [json.loads(line) for line in replayed[-120:]] == frames
