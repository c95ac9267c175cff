"""The switch of a test network. lan.ts starts it in a network namespace of its own, so nothing has a route out.

It makes argv[1] hosts, and prints the path of each one's namespace as a JSON list. Host K is 10.77.0.K, on eth0.
Each line of input is {"hosts": [K...], "settings": {...}}, and is answered with a line once it holds. At the end of
its input the network goes. Packets pass through this process because a kernel may lack netem.
"""
import fcntl, heapq, itertools, json, os, random, select, struct, subprocess, sys, time

TUNSETIFF, TAP_WITHOUT_HEADER = 0x400454CA, 0x1002


class Host:
    """A network namespace, and its link to the switch. A packet crosses two links, so each does half the harm."""

    def __init__(self, number):
        self.settings = {'roundTripMs': 0, 'megabits': 1000, 'lossPercent': 0, 'queueMs': 100}
        self.free_at = {'up': 0.0, 'down': 0.0}
        self.tap = os.open('/dev/net/tun', os.O_RDWR)
        fcntl.ioctl(self.tap, TUNSETIFF, struct.pack('16sH22x', b'eth0', TAP_WITHOUT_HEADER))
        # The namespace lasts as long as this `cat`, whose input ends with this process.
        hold = 'echo 1 > /proc/sys/net/ipv6/conf/default/disable_ipv6; echo; exec cat'
        self.holder = subprocess.Popen(
            ['unshare', '--net', 'sh', '-c', hold], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.holder.stdout.readline()
        self.namespace = f'/proc/{self.holder.pid}/ns/net'
        subprocess.run(['sh', '-euc', f'''
            ip link set eth0 address 02:00:00:00:00:{number:02x} netns {self.holder.pid}
            nsenter --net={self.namespace} sh -euc 'ip link set lo up; ip link set eth0 txqueuelen 5000 up
                ip addr add 10.77.0.{number}/24 dev eth0 noprefixroute
                ip route add default dev eth0 congctl cubic'  # As on a laptop, whatever this kernel prefers.
        '''], check=True)

    def cross(self, way, size, now):
        """When a packet that enters the link now comes out, or None if it is dropped."""
        link = self.settings
        start = max(now, self.free_at[way])
        if start - now > link['queueMs'] / 1e3 or random.random() >= (1 - link['lossPercent'] / 100) ** 0.5:
            return None
        self.free_at[way] = start + size * 8 / (link['megabits'] * 1e6)
        return self.free_at[way] + link['roundTripMs'] / 4e3


def carry_packets(hosts):
    by_tap = {host.tap: host for host in hosts.values()}
    flying, order = [], itertools.count()
    unread = b''

    def send(host, way, packet, now):
        if due := host.cross(way, len(packet), now):
            heapq.heappush(flying, (due, next(order), host, way, packet))

    while True:
        wait = max(flying[0][0] - time.monotonic(), 2e-4) if flying else None
        for fd in select.select([0, *by_tap], [], [], wait)[0]:
            if fd != 0:
                send(by_tap[fd], 'up', os.read(fd, 2048), time.monotonic())
                continue
            if not (more := os.read(0, 4096)):
                return
            *lines, unread = (unread + more).split(b'\n')
            for change in map(json.loads, lines):
                for number in change['hosts']:
                    hosts[number].settings |= change['settings']
                print(flush=True)
        while flying and flying[0][0] <= time.monotonic():
            due, _, host, way, packet = heapq.heappop(flying)
            if way == 'down':
                try:
                    os.write(host.tap, packet)
                except OSError:
                    pass  # Its interface is down.
                continue
            is_multicast = packet[0] & 1
            for number, other in hosts.items():
                if other is not host and (is_multicast or packet[5] == number):
                    send(other, 'down', packet, due)


hosts = {number: Host(number) for number in range(1, int(sys.argv[1]) + 1)}
os.nice(-15)  # Or a busy machine adds delay of its own.
print(json.dumps([host.namespace for host in hosts.values()]), flush=True)
carry_packets(hosts)
