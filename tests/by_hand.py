"""Equation 2.2 for one path, written straight from annex II of the 2002 text. It imports nothing of rmwgeo."""

from math import degrees, exp, hypot, log10

LIGHT_AT_80 = (74.5, 84.5, 89.9, 94.0, 101.1, 99.0, 90.9, 81.0)
LIGHT_2012_AT_80 = (72.1, 81.7, 86.8, 94.5, 103.0, 99.2, 92.3, 80.9)
AIR = (0, 0, 0.001, 0.002, 0.004, 0.010, 0.023, 0.058)


def total(levels):
    return 10 * log10(sum(10 ** (level / 10) for level in levels))


def big_f(n):
    x = log10(abs(n)) if n else 0
    if n < -0.314:
        return 0
    if n < -0.0016:
        return -3.682 - 9.288 * x - 4.482 * x**2 - 1.170 * x**3 - 0.128 * x**4
    if n < 0.0016:
        return 5
    if n < 1:
        return 12.909 + 7.495 * x + 2.612 * x**2 + 0.073 * x**3 - 0.184 * x**4 - 0.032 * x**5
    return 12.909 + 10 * x if n < 16.1845 else 25


def gammas(x, y):
    first = 3.0 * (1 - exp(-0.02 * y)) * exp(-0.12 * (x - 5) ** 2) + 5.7 * (1 - exp(-2.8e-6 * y**2)) * exp(-0.09 * x**2)
    others = [a * (1 - exp(-0.02 * y)) * exp(-b * x**2) for a, b in ((8.6, 0.09), (14.0, 0.46), (5.0, 0.9))]
    return [0, first, *others, 0, 0, 0]


def path(
    r, zb, zw, hb=None, hw=None, soft=(0, 0, 0), edge=None, power=LIGHT_AT_80, flow=1000, speed=80, extra=(0,) * 8
):
    """The level from 0.2 m of lane seen square on. `soft` is Bb, Bm, Bw; `edge` is Rw, zT, hT, Cp."""
    hb, hw = max(zb if hb is None else hb, 0), max(zw if hw is None else hw, 0)
    r0, (bb, bm, bw) = hypot(r, zw - zb), soft
    bm = bm if r > 140 else 1
    gamma0 = 1 - 30 * (hb + hw) / r if r >= 30 * (hb + hw) else 0
    meteo = 3.5 - 35 * (hb + hw) / r if r > 10 * (hb + hw) else 0
    sb, sw, screening = 1, 1, [0] * 8
    if edge:
        rw, zt, ht, cp = edge
        zk = zw + (zb - zw) * rw / r
        zl = zk + rw * (r - rw) / (26 * r)
        rt, rl = (hypot(rw, z - zw) + hypot(r - rw, z - zb) for z in (zt, zl))
        eps = rt - rl if zt >= zk else 2 * r0 - rt - rl
        screening = [max(min(0.25 * max(ht, 0.5) * 2**i, 1) * big_f(0.37 * eps * 2**i) - cp, 0) for i in range(8)]
        if (he := zt - zl) >= 0:
            sw, sb = 1 - (r - rw) / r * 3 * he / (3 * he + hw + 1), 1 - rw / r * 3 * he / (3 * he + hb + 1)
    levels = []
    for i in range(8):
        ground = (sb * gammas(hb, r)[i] + 1) * bb - 3 * (1 - bm) * gamma0 + (sw * gammas(hw, r)[i] + 1) * bw - 2
        ground = -3 * gamma0 - 6 if i == 0 else ground
        emission, spreading = 10 * log10(flow / speed) + power[i] + extra[i], 10 * log10(degrees(0.2 / r0) / r0)
        levels.append(emission + spreading - AIR[i] * r0 - ground - meteo - screening[i] - 58.6)
    return total(levels)
