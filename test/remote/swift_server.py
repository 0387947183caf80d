"""Runs OpenStack Swift's S3 service in the working folder until standard input closes.

It prints the port. Every socket is its own, on loopback, at a port that the system chooses.
"""

import os
import socket

import eventlet
import eventlet.tpool
import eventlet.wsgi
from swift.common import utils, wsgi
from swift.common.ring import RingBuilder

HOST = "127.0.0.1"
folder = os.getcwd()
os.makedirs("node/disk")
utils.eventlet_monkey_patch()
utils.HASH_PATH_SUFFIX = b"test"

# Swift would otherwise send its log to the machine's syslog.
log = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
log.bind((HOST, 0))


class NoCache:
    """Stands for memcached, which the authentication insists on."""

    def __getattr__(self, name):
        return lambda *args, **options: None


def serve(name, filters="", sections=""):
    listener = eventlet.listen((HOST, 0), reuse_port=False)
    port = listener.getsockname()[1]
    with open(f"{name}.conf", "w") as conf:
        conf.write(f"""
[DEFAULT]
swift_dir={folder}
devices={folder}/node
mount_check=false
fallocate_reserve=0
log_udp_host={HOST}
log_udp_port={log.getsockname()[1]}
[pipeline:main]
pipeline={filters} {name}-server
[app:{name}-server]
use=egg:swift#{name}
account_autocreate=true
{sections}""")
    app = wsgi.loadapp(f"{folder}/{name}.conf")
    eventlet.spawn(
        eventlet.wsgi.server,
        listener,
        lambda request, respond: app({**request, "swift.cache": NoCache()}, respond),
        protocol=wsgi.SwiftHttpProtocol,
        log=utils.NullLogger(),
    )
    return port


for kind in ["object", "container", "account"]:
    ring = RingBuilder(2, 1, 1)
    ring.add_dev(dict(region=1, zone=1, ip=HOST, port=serve(kind), device="disk", weight=1))
    ring.rebalance()
    ring.get_ring().save(f"{kind}.ring.gz")

print(
    serve(
        "proxy",
        "s3api tempauth slo",
        """
[filter:s3api]
use=egg:swift#s3api
[filter:tempauth]
use=egg:swift#tempauth
user_test_tester=testing .admin
[filter:slo]
use=egg:swift#slo
""",
    ),
    flush=True,
)
eventlet.tpool.execute(eventlet.patcher.original("os").read, 0, 1)
