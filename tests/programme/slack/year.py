"""Fortnightly chats on the stand-in for Slack, while all that can go wrong does, and one timed round.

The ticks run in a process of their own, which is killed at a call that is drawn at random, either before
Slack has acted on it or after. What is expected comes from the stand-in's own list of members.
"""

import math
import os
import random
import time
from collections import Counter
from dataclasses import dataclass, field

from adasub.programme import Programme, collect_notices
from adasub.programme.slack import api
from tests.programme.forking import processes
from tests.programme.slack.support import CALENDAR, day, stand_in
from tests.slackserver import BOT, CHANNEL, METHODS, Clock, action

ZONES = ["Europe/London"] * 4 + ["Europe/Berlin", "America/New_York", "America/Los_Angeles", "Asia/Kolkata"]
OUTAGES = [503, "token_revoked", "service_unavailable", "hang up", ("wait", 900)]
HICCUPS = [500, "internal_error", "garble", "lose the answer", ("wait", 2)]
CRON = 15  # minutes between ticks


class SharedClock(Clock):
    def __init__(self):
        self._slept = processes.RawValue("d")  # the two processes take turns

    slept = property(lambda self: self._slept.value, lambda self, value: setattr(self._slept, "value", value))


def tick_on_request(database, environment, clock, pipe):
    os.environ.update(environment)
    api.time = clock
    with Programme(database) as programme, collect_notices():
        while now := pipe.recv():
            pipe.send(programme.calendar.tick(now))


@dataclass
class Figures:
    """`lost` counts missing introductions and questions, and `unwanted` introductions that were not due."""

    introductions: int = 0
    lost: int = 0
    unwanted: int = 0
    posts: int = 0
    repeats: int = 0
    counted: int = 0
    events: Counter = field(default_factory=Counter)


class Year:
    """`hiccups` is the share of calls that fail on their own. Each round also has one outage and one kill."""

    def __init__(self, database, people, *, hiccups=0.003, seed=0):
        self.database, self.people, self.hiccups, self.chance = database, people, hiccups, random.Random(seed)
        self.figures, self.process, self.outage = Figures(), None, None
        self.calls, self.outage_at, self.kill_at = 0, None, None

    def run(self, rounds):
        with stand_in(clock=SharedClock(), latency=0.15) as self.slack:
            self.slack.empty_pages, self.slack.fault, self.gone = True, self._fault, []
            for _ in range(self.people):
                self._newcomer()
            with Programme.create(
                self.database, kind="chats", slack_channel=CHANNEL, **CALENDAR
            ) as self.programme:
                skipping = set()
                for number in range(rounds):
                    skipping = self._round(number, skipping)
                self.figures.counted = self.programme.mail.outbox().repeats
            self.pipe.send(None)
            self.process.join()
            self.figures.events["429"] = self.slack.limited.total()
        return self.figures

    def _round(self, number, skipping):
        slack, figures, first = self.slack, self.figures, len(self.slack.posts)
        if number:
            self._come_and_go()
        here = {user for user in slack.members if user != BOT and not slack.users[user]["deleted"]}
        self.outage_at, self.kill_at = (self.calls + n for n in self.chance.sample(range(1, self.people), 2))
        self._settle(14 * number)
        introductions = [post for post in slack.posts[first:] if "To begin with" in post.words]
        tables = {post.channel: post for post in introductions}
        told = Counter(user for post in tables.values() for user in post.seen_by)
        figures.introductions += len(tables)
        figures.lost += len(here - skipping - told.keys())
        figures.unwanted += (told - Counter(here - skipping)).total()
        self._settle(14 * number + 9)
        questions = [post for post in slack.posts[first:] if "Did you meet?" in post.words]
        asked = {post.channel: post for post in questions}
        figures.lost += len(tables.keys() - asked.keys())
        figures.posts += len(slack.posts) - first
        figures.repeats += len(slack.posts) - first - len({(x.channel, x.words) for x in slack.posts[first:]})
        return self._press(tables, asked)

    def _press(self, tables, asked):
        """Most answer, and a few skip the next round. Return those."""
        skipping = set()
        for channel, question in asked.items():
            for user in sorted(question.seen_by):
                if self.chance.random() < 0.5:
                    self.programme.slack.press(user, action(question, "Good"))
                    self.figures.events["answers"] += 1
                if self.chance.random() < 0.02:
                    self.programme.slack.press(user, action(tables[channel], "Skip the next round"))
                    skipping.add(user)
        self.figures.events["skips"] += len(skipping)
        return skipping

    def _newcomer(self):
        return self.slack.add(f"P{len(self.slack.users)} Person", tz=self.chance.choice(ZONES))

    def _come_and_go(self):
        slack, some = self.slack, max(1, self.people // 50)
        leavers = self.chance.sample(
            [user for user in slack.members[1:] if not slack.users[user]["deleted"]], some
        )
        back = [self.gone.pop(0)] if self.gone else []
        slack.members += back
        for _ in range(some - len(back)):
            self._newcomer()
        for user in leavers:
            if self.chance.random() < 0.3:
                slack.users[user]["deleted"] = True
            else:
                slack.members.remove(user)
                self.gone.append(user)
        self.figures.events.update(joins=some, leavers=some)

    def _settle(self, days):
        """Tick until nothing waits. After each tick, an outage ends with even odds."""
        for minutes in range(0, 24 * 60, CRON):
            done = self._tick(day(days, minutes))
            self.slack.clock.sleep(60 * CRON)
            if self.outage and self.chance.random() < 0.5:
                self.outage = None
            states, error = self.programme.mail.outbox().states, self.programme.slack.status().error
            if done and not (error or states.keys() & {"waiting", "sending"} or self.outage):
                return
        raise AssertionError(f"Messages still wait after a day: {states}")

    def _tick(self, now):
        if self.process is None:
            self.pipe, theirs = processes.Pipe()
            arguments = self.database, self.slack.environment, self.slack.clock, theirs
            self.process = processes.Process(target=tick_on_request, args=arguments)
            self.process.start()
            theirs.close()
        self.pipe.send(now)
        try:
            return self.pipe.recv()
        except EOFError:
            self.process.join()
            assert self.process.exitcode == -9
            self.process = None
            return None

    def _fault(self, method, arguments):
        self.calls += 1
        if self.calls == self.kill_at:
            self.figures.events["kills"] += 1
            self.process.kill()
            return self.chance.choice(["hang up", "lose the answer"])
        if self.calls == self.outage_at:
            self.figures.events["outages"] += 1
            self.outage = self.chance.choice(OUTAGES)
        if self.outage or self.chance.random() >= self.hiccups:
            return self.outage
        self.figures.events["failed calls"] += 1
        return self.chance.choice(HICCUPS)


def timed_round(database, people, limiter, latency=0.15):
    """Return the seconds from a first tick to the last introduction, and those that the limits come to."""
    with stand_in(limiter=limiter, latency=latency) as slack:
        for number in range(people):
            slack.add(f"P{number} Person", tz=ZONES[number % len(ZONES)])
        with Programme.create(database, kind="chats", slack_channel=CHANNEL, **CALENDAR) as programme:
            began = time.process_time()
            with collect_notices():
                assert programme.calendar.tick(day(0)).sent == people
            work = time.process_time() - began
        assert len(slack.posts) == people // 2
        per_minute = METHODS["conversations.open"][0]
        least = 60 * (
            math.ceil(len(slack.posts) / per_minute) - 1
        )  # the last minute's may all go at its start
        return Timing(slack.clock.slept, work, least, slack.limited.total())


@dataclass
class Timing:
    """`seconds` are on the simulated clock, and `work` is in CPU seconds. `refused` counts the 429s."""

    seconds: float
    work: float
    least: float
    refused: int
