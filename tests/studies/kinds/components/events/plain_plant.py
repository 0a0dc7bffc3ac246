"""The rules of a plant in plain Python, with none of the event simulator's shortcuts.

It steps every age forward, simulates every test, and works out the whole structure anew whenever it is asked.
It meets the same uniform numbers as the kernel, so the two can be compared history by history.
"""

import math
from collections import Counter
from dataclasses import dataclass

from tests.studies.kinds.components.plain_simulator import GOLDEN, TIE, make_units, mix
from wearplan.kernels.common.laws import Law, age_at

ALARM, JOB_TIME, LEAD_TIME, SWITCH, SHOCK = (purpose << 48 for purpose in range(1, 6))
SAME = 1e-10


@dataclass
class Job:
    cause: str
    turn: tuple
    has_spare: bool = True
    end: float = math.inf


def holds(structure, works):
    if isinstance(structure, str):
        return works(structure)
    return sum(holds(member, works) for member in structure.members) >= structure.needed


def in_series(structure):
    if isinstance(structure, str) or structure.needed < len(structure.members):
        return [structure]
    return [piece for member in structure.members for piece in in_series(member)]


def names(structure):
    return {structure} if isinstance(structure, str) else set(structure.names)


def draw_time(time, unit, purpose):
    return (
        time if isinstance(time, float) else age_at(time.packed, -math.log(unit.number(unit.draws, purpose)))
    )


class PlainPlant:
    def __init__(self, system, policy, seed, history):
        self.system, self.policy, self.totals, self.now = system, policy, Counter(), 0.0
        self.stream, self.units = (
            mix(mix(seed + GOLDEN) + history * GOLDEN),
            make_units(system, seed, history),
        )
        self.pieces = in_series(system.structure) if system.structure else []
        self.drawn = {name for piece in self.pieces for name in names(piece)}
        self.pieces += [name for name in dict.fromkeys(map(self.block, self.units)) if name not in self.drawn]
        self.running, self.waiting = {}, {}
        for name, group in system.groups.items():
            branches = list(dict.fromkeys(unit.branch for unit in self.units if unit.part.group == name))
            count = group.needed if group.standby else len(branches)
            self.running[name], self.waiting[name] = branches[:count], branches[count:]
        for unit in self.units:
            unit.job, unit.stops_system, unit.next_test = (
                None,
                False,
                policy.test_period.get(unit.name, math.inf),
            )
            if unit.name in policy.staggered:
                unit.next_test *= (self.copies(unit.name).index(unit) + 1) / len(self.copies(unit.name))
            if share := unit.part.common_cause:
                unit.law = Law(1, 1.0, unit.part.life.mean / (1 - share) if share < 1 else 1e200)
        self.shocks = {name: [0, 0.0] for name, part in system.parts.items() if part.common_cause}
        for name in self.shocks:
            self.draw_shock(name)
        periodic = [policy.period * count for count in range(1, int(system.horizon / policy.period) + 1)]
        if policy.first_visit is not None:
            periodic = [policy.first_visit + wait for wait in (0, *periodic)]
        self.dates = [*periodic, *policy.overhauls, math.inf]
        self.shelves, self.orders = dict(policy.stock), []
        self.stop_end, self.outage, self.stopped_by, self.batch = 0.0, None, None, 0

    def block(self, unit):
        return unit.part.group or unit.name

    def copies(self, name):
        return [unit for unit in self.units if unit.name == name]

    def shock_number(self, name, purpose):
        source = len(self.units) + list(self.shocks).index(name)
        count = SHOCK + 2 * (self.shocks[name][0] * (len(self.units) + len(self.shocks)) + source) + purpose
        return ((mix(self.stream + (count + 1) * GOLDEN) >> 12) + 0.5) * 2.0**-52

    def draw_shock(self, name):
        part = self.system.parts[name]
        self.shocks[name][0] += 1
        self.shocks[name][1] = -math.log(self.shock_number(name, 0)) * part.life.mean / part.common_cause

    def is_down(self, unit):
        return unit.failed or (unit.job is not None and unit.job.end < math.inf)

    def branch_is_up(self, branch):
        return not any(self.is_down(unit) for unit in self.units if unit.branch == branch)

    def works(self, name):
        if name in self.system.groups:
            return len(self.running[name]) >= self.system.groups[name].needed
        return not any(map(self.is_down, self.copies(name)))

    def is_up(self):
        held = self.stop_end > self.now + SAME or any(unit.stops_system for unit in self.units)
        return not held and all(holds(piece, self.works) for piece in self.pieces)

    def stage_works(self, unit):
        stage = {self.block(unit)}
        for _ in self.pieces:
            stage = stage.union(*(names(piece) for piece in self.pieces if names(piece) & stage))
        return all(holds(piece, self.works) for piece in self.pieces if names(piece) & stage)

    def speed(self, unit):
        if self.is_down(unit) or (self.outage and not self.system.ages_while_down):
            return 0.0
        if unit.branch is None or unit.branch in self.running[unit.part.group]:
            return 1.0
        standby = self.system.groups[unit.part.group].standby
        if unit.branch in self.waiting[unit.part.group] or self.system.ages_while_down:
            return standby.ageing if standby else 1.0
        return 0.0

    def update_group(self, unit):
        if unit.branch is None:
            return
        group = self.system.groups[unit.part.group]
        running, waiting = self.running[unit.part.group], self.waiting[unit.part.group]
        if self.branch_is_up(unit.branch):
            (waiting if group.standby and len(running) == group.needed else running).append(unit.branch)
        elif unit.branch in waiting:
            waiting.remove(unit.branch)
        elif unit.branch in running:
            running.remove(unit.branch)
            if waiting and unit.number(unit.draws, SWITCH) <= group.standby.switch:
                running.append(waiting.pop(0))

    def pay(self, cause, price, name=None):
        for key in ("cost", f"cost.{cause}", *([f"part_cost.{name}"] if name else [])):
            self.totals[key] += price * math.exp(-self.system.discount_rate * self.now)

    def simulate(self):
        system = self.system
        while True:
            ageing = system.ages_while_down or not self.outage
            speeds = [(unit, self.speed(unit)) for unit in self.units]
            lives = [(unit.time_left() / speed, unit) for unit, speed in speeds if speed]
            lives += [(left, name) for name, (_, left) in self.shocks.items() if ageing]
            to_failure, source = min(lives, key=lambda life: life[0], default=(math.inf, None))
            to_call = min(self.time_to_call(unit, speed) for unit, speed in speeds) if ageing else math.inf
            dates = [
                *self.dates,
                *(date for date, _ in self.orders),
                *(unit.next_test for unit in self.units),
            ]
            dates += [unit.job.end for unit in self.units if unit.job]
            dates += [self.stop_end] * (self.stop_end > self.now + SAME)
            wait = min(to_failure, to_call, min(dates) - self.now)
            if self.now + wait >= system.horizon * (1 - TIE):
                self.spend(system.horizon - self.now)
                return self.totals
            self.spend(wait)
            for unit, speed in speeds:
                unit.run(speed * wait)
            for shock in self.shocks.values():
                shock[1] -= wait * ageing
            self.now += wait
            self.batch += 1
            self.open_jobs(
                self.fail(source) if wait == to_failure else self.keep_dates(to_call <= wait + SAME)
            )
            self.start_jobs()
            self.outage = None if self.is_up() else self.outage or ("planned", self.stopped_by)

    def time_to_call(self, unit, speed):
        left = self.policy.age_limit.get(unit.name, math.inf) - unit.age
        if unit.job or unit.failed or (left > 0 and not speed):
            return math.inf
        return left / speed if left > 0 else 0.0

    def spend(self, time):
        system, policy, totals, rate = self.system, self.policy, self.totals, self.system.discount_rate
        weighted = -math.expm1(-rate * time) / rate if rate else time
        self.pay("crews", weighted * system.costs.crew * (policy.crews or 0))
        for name, stock in policy.stock.items():
            self.pay("holding", weighted * stock * system.parts[name].holding_cost, name)
        totals["unavailability" if self.outage else "availability"] += time / system.horizon
        if self.outage:
            kind, name = self.outage
            self.pay("downtime", weighted * system.costs.downtime)
            totals.update(dict.fromkeys(["downtime", f"downtime.{kind}", f"part_downtime.{name}"], time))
        for unit in (unit for unit in self.units if unit.job):
            if not unit.job.has_spare:
                totals[f"spare_wait.{unit.name}"] += time
            elif unit.job.end == math.inf:
                totals["crews.queue"] += time / system.horizon
            else:
                totals["crews.busy"] += time / system.horizon
                totals["crews.utilisation"] += time / system.horizon / (policy.crews or math.inf)

    def hidden(self):
        return [unit for unit in self.units if unit.failed and not unit.job]

    def mending(self, units):
        return {unit: "repairs" if unit.part.repair else "corrective_replacements" for unit in units}

    def fail(self, source):
        """Fail a unit, or all the copies of a name, and return the jobs to open."""
        system, is_shock = self.system, isinstance(source, str)
        struck = [unit for unit in (self.copies(source) if is_shock else [source]) if not self.is_down(unit)]
        alarm = self.shock_number(source, 1) if is_shock else source.number(source.draws, ALARM)
        if is_shock:
            self.draw_shock(source)
        if not struck:
            return {}
        for unit in struck:
            unit.failed = True
            silent = unit.part.silent if unit.branch or unit.name in self.drawn else 0.0
            unit.stops_system = unit.number(unit.draws, 1) > silent
            self.pay("part_failures", unit.part.failure_cost, unit.name)
            self.update_group(unit)
        found = []
        if alarm < (system.monitored if unit.part.monitored is None else unit.part.monitored):
            found = [one for one in struck if not one.job]
        is_severe = not any(one.stops_system for one in struck)
        if not system.on_demand and not (is_severe and self.stage_works(unit)):
            found = self.hidden()
        jobs = self.mending(found)
        if not self.outage and not self.is_up():
            self.outage = ("unplanned", unit.name)
            self.totals.update(["failures", *["severe_failures"] * is_severe])
            self.pay(
                *(
                    ("severe_failures", system.costs.severe)
                    if is_severe
                    else ("failures", system.costs.failure)
                )
            )
            jobs |= {one: "opportunistic_replacements" for one in self.units if self.is_ripe(one)}
        return jobs

    def is_ripe(self, unit):
        in_time = self.system.horizon - self.now >= self.policy.opportunistic_cutoff.get(unit.name, 0)
        is_old = unit.age >= self.policy.opportunistic_limit.get(unit.name, math.inf) * (1 - TIE)
        return in_time and is_old and not (unit.job or unit.failed or self.system.on_demand)

    def keep_dates(self, is_called):
        """Do all that is due by the calendar, and return the jobs to open."""
        latest, tested = self.now + SAME, []
        for unit in self.units:
            if unit.job and unit.job.end <= latest:
                self.end_job(unit)
            if unit.next_test <= latest:
                unit.next_test += self.policy.test_period[unit.name]
                self.pay("tests", unit.part.test_cost, unit.name)
                tested.append(unit)
        for name in [name for date, name in self.orders if date <= latest]:
            if short := [unit.job for unit in self.copies(name) if unit.job and not unit.job.has_spare]:
                min(short, key=lambda job: job.turn).has_spare = True
            else:
                self.shelves[name] += 1
        self.orders = [order for order in self.orders if order[0] > latest]
        jobs = self.mending(unit for unit in self.hidden() if unit in tested)
        return self.planned_visit() if is_called or min(self.dates) <= latest else jobs

    def planned_visit(self):
        policy, jobs = self.policy, self.mending(self.hidden())
        self.dates = [date for date in self.dates if date * (1 - TIE) > self.now]
        self.totals["planned_visits"] += 1
        self.pay("planned_visits", self.system.costs.planned_visit)
        if self.system.visit_time:
            self.stopped_by = None if self.is_up() else self.stopped_by
            self.stop_end = self.now + self.system.visit_time
        for unit in self.units:
            limit = min(
                policy.planned_limit.get(unit.name, math.inf), policy.age_limit.get(unit.name, math.inf)
            )
            if not unit.job and unit.age >= limit * (1 - TIE):
                jobs[unit] = "corrective_replacements" if unit.failed else "planned_replacements"
            elif jobs.get(unit) == "repairs":
                unit.to_adjust = True
            elif unit.job.cause == "repairs" if unit.job else unit not in jobs:
                unit.reduce(unit.part.adjustment)
        return jobs

    def open_jobs(self, jobs):
        for unit in sorted(jobs, key=lambda unit: (not unit.failed, self.units.index(unit))):
            part, name, cause = unit.part, unit.name, jobs[unit]
            unit.job = Job(cause, (-part.priority, self.batch, not unit.failed, self.units.index(unit)))
            self.totals[f"{'repairs' if cause == 'repairs' else 'replacements'}.{name}"] += 1
            self.pay(cause, part.repair_cost if cause == "repairs" else part.cost, name)
            if cause == "repairs":
                unit.reduce(part.repair)
                unit.reduce(part.adjustment if vars(unit).pop("to_adjust", False) else None)
            elif name in self.shelves:
                self.orders.append((self.now + draw_time(part.lead_time, unit, LEAD_TIME), name))
                unit.job.has_spare = self.shelves[name] > 0
                self.shelves[name] -= unit.job.has_spare
                self.totals[f"stockouts.{name}"] += not unit.job.has_spare

    def start_jobs(self):
        ready = [unit for unit in self.units if unit.job and unit.job.has_spare and unit.job.end == math.inf]
        for unit in sorted(ready, key=lambda unit: unit.job.turn):
            if sum(bool(one.job and one.job.end < math.inf) for one in self.units) == self.policy.crews:
                return
            self.stopped_by = unit.name if self.is_up() else self.stopped_by
            time = unit.part.corrective_time if unit.failed else unit.part.preventive_time
            unit.job.end = self.now + draw_time(time, unit, JOB_TIME)
            if not unit.failed:
                self.update_group(unit)
            if unit.job.end == self.now:
                self.end_job(unit)

    def end_job(self, unit):
        if unit.job.cause == "repairs":
            unit.draw()
        else:
            unit.renew()
        unit.job, unit.stops_system = None, False
        self.update_group(unit)
