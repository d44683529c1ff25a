"""A state machine that drives a programme in any order, and checks docs/promises.md after every step.

What is expected comes from a plain model of what was asked for, and never from the programme's own records
of it. `benchmarks/promises.py` runs it for longer.
"""

import tempfile
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from email import message_from_bytes, policy
from pathlib import Path

import polars as pl
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from adasub import InputError
from adasub.matching.rules import Rules
from adasub.programme import NotFoundError, Programme, collect_notices
from tests.programme.support import contents, csv, new_database

NAMES = ["Ann Archer", "Bob Baker", "Cyd Cooper", "Dee Dyer", "Edd Evans", "Flo Foxley", "Gus Grover"]
IDS = [f"p{number}@example.org" for number in range(len(NAMES))]
SENDER = "host@example.org"
VOID = ("cancelled", "no-show")

someone, which = st.sampled_from(IDS), st.none() | st.integers(0, 30)
answers = st.sampled_from(["yes", "yes", "yes", "no", "no-show"])


@dataclass(frozen=True)
class Undoable:
    """What the organiser has asked for."""

    bans: frozenset = frozenset()
    locks: frozenset = frozenset()


@dataclass
class Model:
    asked: Undoable = field(default_factory=Undoable)
    before: dict = field(default_factory=dict)  # each change's id, with what was asked before it
    blocks: dict = field(default_factory=lambda: {IDS[0]: IDS[4], IDS[5]: IDS[1]})
    said: dict = field(default_factory=dict)  # by link: (meeting, person) to the answer
    released: set = field(default_factory=set)
    printed: dict = field(default_factory=dict)
    unsubscribed: set = field(default_factory=set)
    dead_links: set = field(default_factory=set)
    erased: set = field(default_factory=set)
    walked_out: set = field(default_factory=set)

    def forbids(self, a, b):
        return frozenset((a, b)) in self.asked.bans or self.blocks.get(a) == b or self.blocks.get(b) == a


def pair_of(meeting):
    return frozenset((meeting.a, meeting.b))


class Promises(RuleBasedStateMachine):
    kind, store, steps = None, "sqlite", Counter()

    @initialize(mail=st.booleans(), begun=st.booleans())
    def create(self, mail, begun):
        self.stack = ExitStack()
        self.folder = Path(self.stack.enter_context(tempfile.TemporaryDirectory()))
        self.database = self.stack.enter_context(new_database(self.store, self.folder))
        self.model, self.last, self.days, self.mail = Model(), None, 0, mail
        avoid = [NAMES[IDS.index(self.model.blocks[x])] if x in self.model.blocks else None for x in IDS]
        sheet = pl.DataFrame({"Email": IDS, "Name": NAMES, "Avoid": avoid})
        settings = {"kind": self.kind} if self.kind else {"cap": 3}
        if self.kind == "mentoring":
            sheet, settings = sheet[:4], settings | {"second": sheet[3:], "cap": 2, "second_cap": 1}
        if mail:
            settings |= {"sender": SENDER, "public_url": "https://meet.example.org"}
        rules = Rules.from_dict({"require": [{"block": "Avoid"}]})
        self.p = self.stack.enter_context(Programme.create(self.database, sheet, rules=rules, **settings))
        self.role = next(iter(self.p.roles()), None)
        self.tokens = {link.person: link.token for link in self.p.links().items}
        self.meetings, self.used, self.seen, self.number = {}, {}, set(), 0
        if begun:
            self.rota(3) if self.kind == "event" else self.book()

    def teardown(self):
        if hasattr(self, "stack"):
            self.stack.close()

    def do(self, name, call, then=None, may_cancel=lambda meeting: False):
        """Try an operation. `then` brings the model up to date if it is accepted."""
        self.last = name, call, then, may_cancel
        stored, asked, evening = contents(self.database), self.model.asked, self.p.event.evening()
        try:
            with collect_notices():
                result = call()
        except InputError:
            self.steps[name, "refused"] += 1
            assert contents(self.database) == stored, f"a refused {name} changed something"
            return
        self.steps[name, "done"] += 1
        if then:
            then(result)
        if (change := self.p.last_change()) and name != "undo":
            self.model.before.setdefault(change.id, asked)
        self.compare(name, evening.current, may_cancel)

    def compare(self, name, current, may_cancel):
        """The promises about what one step may change."""
        model, earlier = self.model, self.meetings
        self.meetings = {m.id: m for m in self.p.meetings().items}
        people = self.p.people().items
        active = {person.id for person in people if person.state == "active"}
        staying = {person.id for person in people if person.state != "left"}
        for m in self.meetings.values():
            was = earlier.get(m.id)
            if was is None and m.state != "cancelled" and name != "undo":
                assert not model.forbids(m.a, m.b), f"{name} booked a pair that is blocked or banned"
                assert pair_of(m) <= active
                model.asked = replace(model.asked, locks=model.asked.locks - {pair_of(m)})
            if was and was.state in VOID and m.state in ("pending", "good") and name != "undo":
                assert pair_of(m) <= staying, f"{name} revived a leaver's meeting"
                assert pair_of(m) not in model.asked.bans, f"{name} revived a banned pair"
            if m.state != "good":
                model.released.discard(m.id)
        for was in earlier.values():
            has_happened = was.round < current or (was.round == current and self.kind == "event")
            now = self.meetings.get(was.id)
            if has_happened and was.state != "cancelled" and name != "undo" and not may_cancel(was):
                assert now is not None, f"{name} removed a meeting that has happened"
                assert (now.round, now.table) == (was.round, was.table)
                assert now.state != "cancelled", f"{name} cancelled a meeting that has happened"
        if name == "replan":  # an early answer may move with its pair
            for (number, person), answer in list(model.said.items()):
                if number not in self.meetings:
                    theirs = [m for m in self.meetings.values() if pair_of(m) == pair_of(earlier[number])]
                    assert theirs, "a replan lost an answer"
                    del model.said[number, person]
                    self.steps["replan", f"moved a {answer}"] += 1
        for person in people:
            key = person.id, person.role
            if person.used > self.used.get(key, 0) and person.cap is not None and name != "undo":
                assert person.used <= person.cap, f"{name} broke a cap"
            self.used[key] = person.used

    def meeting(self, number):
        """With None it is the one before, since faults need several things to befall one meeting."""
        self.number = self.number if number is None else number
        return list(self.meetings.values())[self.number % len(self.meetings)] if self.meetings else None

    def lasting(self, person):
        """Where pairs last, or a cap would strand a partner, a leaver's meetings end."""
        return lambda m: person in pair_of(m) and self.kind in ("mentoring", None)

    # Rounds

    def seats_or_explains(self, *rounds):
        everyone = {(x.id, x.role) for x in self.p.people().items if x.state != "left"}
        roles = self.p.roles() or (None, None)
        for each in rounds:
            seated = {seat for m in each.meetings for seat in zip((m.a, m.b), roles, strict=True)}
            assert seated | {(wait.person, wait.role) for wait in each.waiting} >= everyone
            assert all(wait.reason for wait in each.waiting)

    @rule()
    def book(self):
        self.do("next", self.p.next, self.seats_or_explains)

    @rule(count=st.integers(1, 4))
    def rota(self, count):
        self.do("rota", lambda: self.p.event.rota(count), lambda rota: self.seats_or_explains(*rota.rounds))

    @rule(start=st.none() | st.integers(1, 5))
    def replan(self, start):
        self.do("replan", lambda: self.p.event.replan(start))

    @rule(stale=st.booleans())
    def begin(self, stale):
        shown = self.p.event.evening().current - stale

        def moved_on(evening):
            assert evening.current == shown + 1
            assert not stale

        self.do("begin", lambda: self.p.event.begin(shown + 1, after=shown), moved_on)
        self.last = None

    @rule(a=someone, b=someone, publish=st.booleans())
    def review(self, a, b, publish):
        shown = []
        self.do("preview", self.p.preview, shown.append)
        ticket, swaps = shown[0].ticket, []
        for _ in range(2):  # a double click
            self.do("swap", lambda: self.p.swap(a, b, ticket=ticket or "none"), swaps.append)
        assert len(swaps) <= 1
        if publish:
            self.do("publish", lambda: self.p.publish((swaps or shown)[0].ticket or "none"))

    @rule(days=st.sampled_from([1, 8, 15]), approve=st.booleans())
    def tick(self, days, approve):
        self.days += days
        now, rounds = datetime.now(UTC) + timedelta(self.days), self.p.event.evening().rounds
        self.do("configure", lambda: self.p.configure(every="2w", start="2020-01-06T09:00", approve=approve))
        self.do("tick", lambda: self.p.calendar.advance(now))
        self.do("tick", lambda: self.p.calendar.advance(now))
        assert self.p.event.evening().rounds <= rounds + 1

    @rule(
        a=someone,
        b=someone,
        number=which,
        booked=st.booleans(),
        what=st.sampled_from(["ban", "lock", "release"]),
    )
    def override(self, a, b, number, booked, what):
        if booked and (meeting := self.meeting(number)):
            a, b = meeting.a, meeting.b
        pair = frozenset((a, b))

        def note(_):
            bans, locks = self.model.asked.bans - {pair}, self.model.asked.locks - {pair}
            self.model.asked = Undoable(
                bans | {pair} if what == "ban" else bans, locks | {pair} if what == "lock" else locks
            )

        self.do(
            what, lambda: getattr(self.p, what)(a, b), note, lambda m: what == "ban" and pair_of(m) == pair
        )

    @rule(number=which)
    def cancel(self, number):
        if m := self.meeting(number):
            self.do("cancel", lambda: self.p.cancel(m.a, m.b), may_cancel=lambda x: pair_of(x) == pair_of(m))

    @rule()
    def undo(self):
        def back(change):
            locks = {frozenset((o.a, o.b)) for o in self.p.overrides() if o.kind == "lock"}
            asked = self.model.before.get(change.id, self.model.asked)
            self.model.asked = replace(
                asked, locks=asked.locks & locks if not self.p.last_change() else asked.locks
            )
            self.model.released |= {m.id for m in self.p.meetings(state="good").items if m.id in self.seen}
            last = self.p.event.evening().rounds
            self.model.printed = {
                person: kept
                for person, lines in self.model.printed.items()
                if (kept := [line for line in lines if line[0] <= last])
            }

        self.do("undo", self.p.undo, back)

    # Answers

    @rule(number=which, sides=st.sampled_from(["a", "b", "ab", "ab"]), answer=answers)
    def answer(self, number, sides, answer):
        for side in sides if (m := self.meeting(number)) else "":
            person = getattr(m, side)

            def note(_, person=person):
                was = self.meetings.get(m.id)
                revealed = (
                    was and was.state == "good" and m.id in self.seen and not self.p.settings().shares_contact
                )
                assert answer == "yes" or not revealed, "a yes was taken back after it had shown a contact"
                self.model.said[m.id, person] = answer

            self.do(
                "answer", lambda person=person: self.p.own_answer(self.tokens.get(person), m.id, answer), note
            )

    @rule(number=which, how=st.sampled_from(["file", "record", "card", "clear"]), answer=answers)
    def enter(self, number, how, answer):
        if not (m := self.meeting(number)):
            return
        calls = {
            "file": lambda: self.p.feedback(csv("round,a,b,good", f"{m.round},{m.b},{m.a},{answer}")),
            "record": lambda: self.p.record(m.id, yes_b=answer == "yes"),
            "card": lambda: self.p.event.enter_card(m.a, {m.id: answer}),
            "clear": lambda: self.p.record(m.id, replace=True),
        }

        def overwritten(_):
            theirs = {x.id for x in self.meetings.values() if pair_of(x) == pair_of(m)}
            self.model.said = {key: said for key, said in self.model.said.items() if key[0] not in theirs}
            if how == "card" and self.kind == "event":
                other = "no" if answer == "yes" else "yes"
                self.do("answer", lambda: self.p.own_answer(self.tokens[m.a], m.id, other), self.fail)

        self.do(how, calls[how], overwritten)

    def fail(self, _):
        raise AssertionError("a guest overwrote a card that the host had typed")

    @rule()
    def release_matches(self):
        good = {
            m.id
            for m in self.meetings.values()
            if m.state == "good" and pair_of(m) not in self.model.asked.bans
        }
        self.do("release matches", self.p.mail.release_matches, lambda _: self.model.released.update(good))

    # People

    @rule(person=st.none() | someone, what=st.sampled_from(["pause", "resume", "resume", "leave", "leave"]))
    def move(self, person, what):
        person = person or (self.meeting(None).a if self.meetings else IDS[0])

        def note(_):
            if what == "resume":
                self.model.walked_out.discard(person)

        self.do(what, lambda: getattr(self.p, what)(person), note, self.lasting(person))

    @rule(person=someone, state=st.sampled_from(["paused", "active", "left"]))
    def own_move(self, person, state):
        was_there = any(x.id == person and x.state != "left" for x in self.p.people().items)

        def note(_):
            if state == "left" and was_there:
                self.model.walked_out.add(person)

        self.do("own state", lambda: self.p.own_state(self.tokens[person], state), note, self.lasting(person))

    @rule(person=someone, arriving=st.booleans())
    def door(self, person, arriving):
        self.do("door", lambda: (self.p.event.check_in if arriving else self.p.event.check_out)(person))

    @rule(number=st.integers(0, len(NAMES) - 1), words=st.sampled_from([1, 2]), address=st.booleans())
    def namesake_walks_in(self, number, words, address):
        if IDS[number] not in self.model.erased and not self.model.erased:
            given = {
                "Name": " ".join(NAMES[number].split()[:words]),
                "Email": f"w{number}@example.org" * address,
            }
            self.do("walk-in", lambda: self.p.event.walk_in(given, role=self.role))

    @rule(person=someone, cap=st.integers(0, 4))
    def set_cap(self, person, cap):
        self.do("cap", lambda: self.p.set_cap(person, cap))

    @rule()
    def join_again(self):
        sheet = self.p.sheet(self.role).filter(pl.col("Email").is_in(IDS))
        self.do("join", lambda: self.p.join(sheet, role=self.role))

    @rule(person=someone, other=st.none() | someone)
    def own_edit(self, person, other):
        """They block someone or, with no other, try to get round a block on them by a new name."""
        if other in (person, *self.model.erased):
            return
        given = {"Avoid": other} if other else {"Name": f"Zed Number{IDS.index(person)}"}

        def edit():
            for form in self.p.sign_up.own_forms(self.tokens[person]):
                self.p.sign_up.correct(self.tokens[person], given, role=form.role)

        self.do("own edit", edit, lambda _: other and self.model.blocks.update({person: other}))

    @rule(person=someone)
    def correct_address(self, person):
        if person not in self.model.unsubscribed:
            self.do("address", lambda: self.p.correct_answers(person, {"Email": f"new.{person}"}))

    @rule(person=someone, wanted=st.booleans())
    def subscribe(self, person, wanted):
        note = self.model.unsubscribed.discard if wanted else self.model.unsubscribed.add
        if not self.p.people(search=f"new.{person}").total:
            self.do(
                "subscribe",
                lambda: self.p.mail.own_subscribe(self.tokens[person], wanted),
                lambda _: note(person),
            )

    @rule(person=someone)
    def revoke(self, person):
        def note(link):
            self.model.dead_links.add(self.tokens[person])
            self.tokens[person] = link.token

        self.do("revoke", lambda: self.p.link(person, revoke=True), note)

    @rule(person=someone, surely=st.integers(0, 3))
    def erase(self, person, surely):
        def note(_):
            model = self.model
            model.erased.add(person)
            model.dead_links.add(self.tokens[person])
            model.walked_out.discard(person)
            model.said = {key: said for key, said in model.said.items() if key[1] != person}
            model.asked = Undoable(
                *(frozenset(x for x in pairs if person not in x) for pairs in vars(model.asked).values())
            )
            model.printed = {}
            written = repr(contents(self.database)) + "".join(
                text for _, text in self.letters(all_of_them=True)
            )
            assert person not in written
            if not self.p.people(search=NAMES[IDS.index(person)]).total:
                assert NAMES[IDS.index(person)] not in written

        if not surely:
            self.do(
                "erase",
                lambda: self.p.erase(person),
                note,
                lambda m: person in pair_of(m) and self.kind != "event",
            )

    # Paper and mail

    def cards(self):
        return {
            card.person: [
                (line.round, line.table, line.meeting and pair_of(self.meetings[line.meeting]))
                for line in card.lines
            ]
            for card in self.p.event.cards()
        }

    @rule()
    def print_cards(self):
        self.do("print", self.p.event.mark_printed, lambda _: setattr(self.model, "printed", self.cards()))

    def letters(self, all_of_them=False):
        for file in sorted(self.folder.rglob("*.eml")):
            if all_of_them or file not in self.seen:
                message = message_from_bytes(file.read_bytes(), policy=policy.default)
                yield (file, message["To"].addresses[0].addr_spec), message.get_body(["plain"]).get_content()

    @rule()
    def send(self):
        self.do("send", lambda: self.p.mail.send(folder=self.folder / "mail"))
        by_address = {person.answers.get("Email"): person.id for person in self.p.people().items}
        for (file, address), text in self.letters():
            self.seen.add(file)
            if address == SENDER:
                continue
            assert address in by_address, "mail went to an address that had been corrected"
            reader = by_address[address]
            assert reader not in self.model.unsubscribed
            assert not any(token in text for token in self.model.dead_links)
            for other_address, other in by_address.items():
                if other != reader and other_address and f" {other_address}" in text:
                    held = [m for m in self.meetings.values() if pair_of(m) == {reader, other}]
                    assert any(map(self.may_show_contact, held)), "a mail gave away a contact"

    @rule()
    def repeat(self):
        if self.last:
            self.do(*self.last)

    # After every step

    def may_show_match(self, m):
        is_released = self.kind != "event" or m.id in self.model.released
        return m.state == "good" and is_released and pair_of(m) not in self.model.asked.bans

    def may_show_contact(self, m):
        on_booking = self.kind in ("chats", "mentoring") and m.state != "cancelled"
        return self.may_show_match(m) or (on_booking and pair_of(m) not in self.model.asked.bans)

    @invariant()
    def contacts_need_consent_and_answers_stay(self):
        shown = {}
        for person in set(IDS) - self.model.erased:
            for own in self.p.own_view(self.tokens[person]).meetings:
                m, shown[own.id, person] = self.meetings[own.id], own.answer
                assert self.may_show_match(m) or not own.mutual
                assert self.may_show_contact(m) or own.contact is None
                if own.mutual:
                    self.seen.add(own.id)
                elif m.id in self.model.released and self.may_show_match(m):
                    raise AssertionError("a match that was released is hidden")
                elif m.state != "good":
                    self.seen.discard(own.id)
        assert {key: shown.get(key) for key in self.model.said} == self.model.said

    @invariant()
    def blocks_bans_and_locks_hold(self):
        overrides = self.p.overrides()
        assert self.model.asked.bans <= {frozenset((o.a, o.b)) for o in overrides if o.kind == "ban"}
        locks = {frozenset((o.a, o.b)) for o in overrides if o.kind == "lock"}
        assert {pair for pair in self.model.asked.locks if not self.model.forbids(*pair)} <= locks
        evening = self.p.event.evening()
        if evening.current and evening.to_come:
            on_cards = ("pending", "bad", "no-show")
            to_come = [
                m for m in self.meetings.values() if m.round >= evening.to_come and m.state in on_cards
            ]
            assert not [m for m in to_come if self.model.forbids(m.a, m.b)]

    @invariant()
    def paper_is_tracked(self):
        evening, cards = self.p.event.evening(), self.cards()
        staying = {person.id for person in self.p.people().items if person.state != "left"}
        for person, printed in self.model.printed.items():
            if person in staying and evening.to_come:
                then = [line for line in printed if line[0] >= evening.to_come and line[1]]
                now = [
                    line
                    for line in cards.get(person, ())
                    if evening.to_come <= line[0] <= printed[-1][0] and line[1]
                ]
                assert then == now or person in evening.changed or not then, (
                    "a printed card changed in silence"
                )
        assert all(
            {line[0] for line in lines} == set(range(1, evening.rounds + 1)) for lines in cards.values()
        )
        assert not [m for m in self.meetings.values() if m.state == "lapsed" and (m.yes_a or m.yes_b)]
        assert self.p.calendar.outlook().held in (None, evening.rounds + 1)

    @invariant()
    def nobody_is_forgotten(self):
        turnout = self.p.turnout()
        left = {person.id for person in self.p.people().items if person.state == "left"}
        assert self.model.walked_out & left <= {person.id for person in turnout.leavers}
        for person in turnout.absent if self.mail else ():
            assert "paused" in {message.kind for message in self.p.mail.messages(person=person.id).items}
        awaited = {m.id for m in self.p.unanswered().items}
        for m in self.meetings.values():
            if m.state == "bad" and {m.yes_a, m.yes_b} == {False, None} and self.kind != "chats":
                assert m.id in awaited

    @invariant()
    def dead_links_stay_dead(self):
        for token in self.model.dead_links:
            try:
                self.p.own_view(token)
            except NotFoundError:
                continue
            raise AssertionError("a revoked link works")


def machine(kind, store="sqlite"):
    return type(f"Promises_{kind}", (Promises,), {"kind": kind, "store": store})
