"""Batteries, a logger and meters served by pymodbus, each written from its maker's register map and sharing no code with the product.

Usage: storage.py PORT. Unit 200 is the test bench. Its register 0 takes a device's name, which starts that device afresh, 100 takes
seconds that are to pass, and 101 the number of writes after which the link is cut. Register 110 gives the true power in W, charging
positive, and 112 is 1 while the device runs itself. Every battery starts with an old setpoint of 7 kW that is not in force.
"""
import struct
import sys

from pymodbus.datastore import ModbusServerContext
from pymodbus.server import StartTcpServer

BENCH, OLD_W, SUN_W = 200, 7000, 1500


class Device:
    unit, low_first, functions = 1, False, (6, 16)

    def __init__(self):
        self.words, self.now, self.fed = {}, 0, 0
        self.begin()
        self.show()

    def put(self, address, code, value):
        data = struct.pack(">" + code, value if code in "fd" else round(value))
        words = struct.unpack(f">{len(data) // 2}H", data)
        self.words.update(enumerate(words[::-1] if self.low_first else words, address))

    def get(self, address, code="H"):
        words = [self.words.get(address + i, 0) for i in range(struct.calcsize(code) // 2)]
        return struct.unpack(">" + code, struct.pack(f">{len(words)}H", *(words[::-1] if self.low_first else words)))[0]

    def begin(self):
        pass

    def show(self):
        pass

    def asked(self):
        pass

    def written(self, addresses):
        self.fed = self.now

    def power(self):
        """None while it runs itself."""

    def watts(self):
        return self.power() or 0


class Luna(Device):
    def begin(self):
        for address, code, value in ((37760, "H", 555), (37762, "H", 2), (37046, "I", 10000), (37048, "I", 10000), (47247, "I", OLD_W),
                                     (47249, "I", OLD_W), (47246, "H", 1), (30075, "I", 10000), (40125, "h", 1000)):
            self.put(address, code, value)

    def written(self, addresses):
        if 47100 in addresses:
            self.fed = self.now

    def power(self):
        ended = self.get(47246) == 0 and self.now - self.fed >= 60 * self.get(47083)
        if ended or self.get(47100) == 0:
            return None
        return self.get(47247, "I") * self.get(47087) if self.get(47100) == 1 else -self.get(47249, "I")

    def show(self):
        self.put(37765, "i", self.watts())


class LunaPv(Luna):
    """8 kW of sun, of which the battery takes 1 kW."""

    def power(self):
        return None if self.get(40125) == 1000 else min(8000, 10 * self.get(40125) + 1000)

    def show(self):
        self.put(37765, "i", 1000)
        self.put(32080, "i", (self.power() or 8000) - 1000)


class SmartLogger(Device):
    unit = 0

    def begin(self):
        self.put(41938, "I", 20000)
        self.put(40428, "H", 1000)

    def power(self):
        return None if self.get(40428) == 1000 else min(8000, 20 * self.get(40428))

    def show(self):
        self.put(40525, "i", self.power() or 8000)


class SolarEdge(Device):
    low_first = True

    def begin(self):
        for address, value in ((0xE184, 55.5), (0xE144, 10000), (0xE146, 10000), (0xE00E, OLD_W), (0xE010, OLD_W)):
            self.put(address, "f", value)
        self.put(0xE004, "H", 1)
        self.put(0xE00B, "I", 3600)
        self.put(0xE00D, "H", 7)

    def written(self, addresses):
        if 0xE00D in addresses:
            self.fed = self.now

    def power(self):
        mode = self.get(0xE00D if self.now - self.fed < self.get(0xE00B, "I") else 0xE00A)
        if self.get(0xE004) != 4 or mode == 7:
            return None
        return {0: 0, 3: self.get(0xE00E, "f") * self.get(0xE005), 4: -self.get(0xE010, "f")}[mode]

    def show(self):
        self.put(0xE174, "f", self.watts())


class Sma(Device):
    unit, functions = 3, (16,)

    def begin(self):
        for address, value in ((30845, 55), (30851, 40000), (32251, 25000), (32257, 25000), (31391, 307), (40149, OLD_W), (40151, 803)):
            self.put(address, "I", value)

    def power(self):
        return -self.get(40149, "i") if self.get(40151, "I") == 802 else None

    def show(self):
        self.put(31393, "I", max(0, self.watts()))
        self.put(31395, "I", max(0, -self.watts()))


class GoodWe(Device):
    unit = 247

    def begin(self):
        for address, value in ((37007, 55), (35180, 4000), (37004, 25), (37005, 25), (35187, 1), (47511, 1), (47512, OLD_W)):
            self.put(address, "H", value)

    def power(self):
        return {1: None, 11: self.get(47512), 12: -self.get(47512)}[self.get(47511)]

    def show(self):
        self.put(35182, "i", -self.watts())


class Kostal(Device):
    unit, low_first, functions = 71, True, (16,)

    def begin(self):
        self.fed = -3600
        self.put(210, "f", 55)
        self.put(1080, "H", 2)

    def power(self):
        return -self.get(1034, "f") if self.now - self.fed < 60 else None

    def show(self):
        self.put(582, "h", -self.watts())


class Fox(Device):
    unit, enable, battery, soc, pv, code = 247, 44000, 31036, 31038, 31002, "h"

    def begin(self):
        self.put(self.soc, "H", 55)
        self.put(self.pv, self.code, SUN_W)
        self.put(self.enable + 2, "i", OLD_W)

    def written(self, addresses):
        if self.enable + 1 not in addresses:
            self.fed = self.now

    def power(self):
        lasts = self.get(self.enable + 1)
        if not self.get(self.enable) or 0 < lasts <= self.now - self.fed:
            return None
        return SUN_W - self.get(self.enable + 2, "i")

    def show(self):
        self.put(self.battery, self.code, -self.watts())


class FoxPro(Fox):
    enable, battery, soc, pv, code = 46001, 39237, 37612, 39279, "i"


class Sinexcel(Device):
    """It takes 3 s to start, and only in on-grid mode and with its battery's limits."""
    functions = (6,)

    def begin(self):
        self.runs_from = None
        self.put(142, "h", 7000)
        self.put(135, "h", OLD_W / 100)

    def asked(self):
        self.fed = self.now

    def written(self, addresses):
        has_limits = 0 < self.get(811) <= 900 and 0 < self.get(813) <= self.get(808) <= self.get(809) <= min(7500, self.get(814))
        if 650 in addresses and self.get(653) == 1 and has_limits and self.runs_from is None:
            self.runs_from = self.now + 3
        if 651 in addresses:
            self.runs_from = None

    def runs(self):
        return self.runs_from is not None and self.now >= self.runs_from

    def power(self):
        timed_out = 0 < self.get(327) <= self.now - self.fed
        return -100 * self.get(135, "h") if self.runs() and not timed_out else None

    def show(self):
        self.put(32, "H", 0b1100 if self.runs() else 0b1000_0000)
        self.put(122, "h", -self.watts() / 10)


class Refu(Device):
    functions = (16,)

    def begin(self):
        for address, value in ((40108, 8), (40099, 7000), (40152, 8800), (40187, 80), (40191, 1)):
            self.put(address, "H", value)

    def written(self, addresses):
        state, command = self.get(40108), self.get(40231)
        if 40231 in addresses and self.get(40232) > 0:
            self.put(40108, "H", {(8, 4): 9, (9, 1): 4}.get((state, command), 8 if command == 3 else state))

    def power(self):
        return -88 * self.get(40187, "h") * self.get(40191) if self.get(40108) == 4 else None

    def show(self):
        self.put(40084, "h", -self.watts() / 10)


def meter(*values, low_first=False):
    """Each exports 12.34 kW, and has counted 1000 kWh in and 100 kWh out."""
    def begin(self):
        for value in values:
            self.put(*value)
    return type("Meter", (Device,), {"begin": begin, "low_first": low_first})


DEVICES = {
    "huawei-luna2000": Luna, "huawei-sun2000-hybrid": LunaPv, "huawei-smartlogger": SmartLogger, "solaredge-storage": SolarEdge,
    "sma-sunny-boy-storage": Sma, "sma-smart-energy": Sma, "goodwe-et": GoodWe, "kostal-plenticore": Kostal, "foxess-h3": Fox,
    "foxess-h3-pro": FoxPro, "sinexcel-pcs": Sinexcel, "refustore-88k": Refu,
    "huawei-smartlogger-meter": meter((32278, "i", -12340)),
    "abb-b23": meter((0x5B14, "i", -1234000), (0x5000, "Q", 100000), (0x5004, "Q", 10000)),
    "siemens-pac": meter((65, "f", -12340), (801, "d", 1e6), (809, "d", 1e5)),
    "socomec-countis": meter((0xC568, "i", -1234), (0xC702, "I", 100000), (0xC708, "I", 10000)),
    "socomec-diris-a10": meter((0xC568, "i", -1234)),
    "socomec-diris-b30": meter((0x482C, "i", -12340)),
    "phoenix-eem": meter((0x8016, "f", -12340), (0x8100, "f", 1e6), (0x8106, "f", 1e5), low_first=True),
}


class Bench:
    device, writes_left = Device(), None

    def validate(self, function, address, count=1):
        return True

    def getValues(self, function, address, count=1):
        power = Bench.device.power()
        return list(struct.unpack(">3H", struct.pack(">iH", round(power or 0), power is None)))[:count]

    def setValues(self, function, address, values):
        if address == 0:
            Bench.device, Bench.writes_left = DEVICES["".join(map(chr, values))](), None
        elif address == 100:
            Bench.device.now += values[0]
        else:
            Bench.writes_left = values[0]


class Unit:
    def __init__(self, number):
        self.number = number

    def validate(self, function, address, count=1):
        return self.number == Bench.device.unit and Bench.writes_left != 0 and function in (3, *Bench.device.functions)

    def getValues(self, function, address, count=1):
        Bench.device.asked()
        Bench.device.show()
        return [Bench.device.words.get(address + i, 0) for i in range(count)]

    def setValues(self, function, address, values):
        Bench.device.words.update(enumerate(values, address))
        Bench.device.asked()
        Bench.device.written(range(address, address + len(values)))
        if Bench.writes_left:
            Bench.writes_left -= 1


units = {number: Unit(number) for number in (0, 1, 3, 71, 247)} | {BENCH: Bench()}
StartTcpServer(context=ModbusServerContext(slaves=units, single=False), address=("127.0.0.1", int(sys.argv[1])))
