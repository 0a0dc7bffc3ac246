"""The model's rules in plain Python, with none of the kernel's shortcuts.

It steps ages forward rather than keeping dates, and it meets the same uniform numbers as the kernel, so the
two can be compared history by history.
"""

import math
from collections import Counter

from wearplan.kernels.common.laws import age_at, cumulative_hazard

MASK, GOLDEN, TIE = 2**64 - 1, 0x9E3779B97F4A7C15, 1e-9


def mix(bits):
    bits &= MASK
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 & MASK
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB & MASK
    return bits ^ bits >> 31


class Unit:
    def __init__(self, name, part, branch, number, age):
        self.name, self.part, self.branch, self.number = name, part, branch, number
        self.law, self.onset, self.draws = part.life.packed, getattr(part.life, "onset", 0.0), 0
        self.renew()
        if age:
            self.age = self.virtual = age
            self.draw()

    def renew(self):
        self.age = self.virtual = self.age_at_reduction = 0.0
        self.draw()

    def draw(self):
        self.draws += 1
        self.failed, self.hazard_left = False, -math.log(self.number(self.draws, 0))

    def time_left(self):
        return age_at(self.law, cumulative_hazard(self.law, self.virtual) + self.hazard_left) - self.virtual

    def run(self, time):
        before = cumulative_hazard(self.law, self.virtual)
        self.age, self.virtual = self.age + time, self.virtual + time
        self.hazard_left -= cumulative_hazard(self.law, self.virtual) - before

    def reduce(self, effect):
        if effect and effect.efficiency:
            gained = max(self.age - self.onset, 0) - max(self.age_at_reduction - self.onset, 0)
            self.virtual -= effect.efficiency * (
                gained if effect.model == "ara1" else max(self.virtual - self.onset, 0)
            )
            self.age_at_reduction = self.age


def make_units(system, seed, history):
    places = [(name, None) for name, part in system.parts.items() if part.group is None]
    for group, table in system.groups.items():
        members = {name: part.branch for name, part in system.parts.items() if part.group == group}
        for copy in range(table.copies or 1):
            for branch in dict.fromkeys(members.values()):
                places += [(name, (group, copy, branch)) for name in members if members[name] == branch]
    places = [place for place in places for _ in range(system.parts[place[0]].quantity)]
    physical = Counter(name for name, _ in places)
    ages = {
        name: iter([age for age in part.ages for _ in range(physical[name] // len(part.ages))])
        for name, part in system.parts.items()
    }
    stream = mix(mix(seed + GOLDEN) + history * GOLDEN)

    def numbers(index):
        def number(draw, purpose):
            count = 2 * (draw * len(places) + index) + purpose
            return ((mix(stream + (count + 1) * GOLDEN) >> 12) + 0.5) * 2.0**-52

        return number

    return [
        Unit(name, system.parts[name], branch, numbers(index), next(ages[name]))
        for index, (name, branch) in enumerate(places)
    ]


def simulate_plainly(system, policy, seed, history):
    units, totals, now = make_units(system, seed, history), Counter(), 0.0
    periodic = [policy.period * count for count in range(1, int(system.horizon / policy.period) + 1)]
    if policy.first_visit is not None:
        periodic = [policy.first_visit + wait for wait in (0, *periodic)]
    dates = [*periodic, *policy.overhauls, math.inf]
    while True:
        down = {unit.branch for unit in units if unit.failed}
        running = [unit for unit in units if unit.branch not in down]
        first = min(running, key=Unit.time_left)
        calls = [max(policy.age_limit.get(unit.name, math.inf) - unit.age, 0) for unit in running]
        to_failure, to_visit = first.time_left(), min(min(dates) - now, *calls)
        now += min(to_failure, to_visit)
        if now >= system.horizon * (1 - TIE):
            return totals
        for unit in running:
            unit.run(min(to_failure, to_visit))
        if to_visit <= to_failure:
            dates = [date for date in dates if date * (1 - TIE) > now]
            visit(system, policy, units, now, "planned_visits", totals)
            continue
        first.failed = True
        if first.part.failure_cost:
            for key in ("cost", "cost.part_failures", f"part_cost.{first.name}"):
                totals[key] += first.part.failure_cost * math.exp(-system.discount_rate * now)
        if first.branch is None or first.number(first.draws, 1) > first.part.silent:
            visit(system, policy, units, now, "failures", totals)
            continue
        working = {unit.branch for unit in running if unit.part.group == first.part.group} - {first.branch}
        if len(working) < system.groups[first.part.group].needed:
            totals["failures"] += 1
            visit(system, policy, units, now, "severe_failures", totals)


def visit(system, policy, units, now, kind, totals):
    def pay(cause, price, name=None):
        for key in ("cost", f"cost.{cause}", *([f"part_cost.{name}"] if name else [])):
            totals[key] += price * math.exp(-system.discount_rate * now)

    costs, planned = system.costs, kind == "planned_visits"
    totals[kind] += 1
    pay(kind, costs.planned_visit if planned else costs.failure if kind == "failures" else costs.severe)
    for unit in units:
        name, part, limit = unit.name, unit.part, math.inf
        if planned:
            limit = min(policy.planned_limit.get(name, math.inf), policy.age_limit.get(name, math.inf))
        elif not unit.failed and system.horizon - now >= policy.opportunistic_cutoff.get(name, 0):
            limit = policy.opportunistic_limit.get(name, math.inf)
        if unit.age >= limit * (1 - TIE) or (unit.failed and not part.repair):
            totals[f"replacements.{name}"] += 1
            cause = "corrective" if unit.failed else "planned" if planned else "opportunistic"
            pay(f"{cause}_replacements", part.cost, name)
            unit.renew()
            continue
        if unit.failed:
            totals[f"repairs.{name}"] += 1
            pay("repairs", part.repair_cost, name)
            unit.reduce(part.repair)
            unit.draw()
        if planned:
            unit.reduce(part.adjustment)
