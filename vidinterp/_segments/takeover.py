"""Find the unfinished work that a command goes on from, even if defaults have changed since it was begun."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

from vidinterp._errors import counted
from vidinterp._interruptible import interruptibly
from vidinterp._media.writing.codecs import counts_frames
from vidinterp._options import DEFAULTS, Options
from vidinterp._planning.plan import Plan
from vidinterp._segments import state
from vidinterp._segments.encoding import segment_length
from vidinterp._segments.format_1 import FORMAT_1_ENCODERS, FORMAT_1_SHARPNESS, wrong_segments
from vidinterp._segments.identity import PARTS, identity, learned
from vidinterp._segments.state import Segments, State


def take_over(
    folder: Path, plan: Plan, options: Options, inputs: list[str], note: Callable[[str], None]
) -> tuple[Plan, Segments]:
    """The plan to carry out, with the settings of the work found, and that work's segments or new ones."""
    differences = []
    for stored in state.stored_in(folder):
        continued = _with_settings_of(stored, plan, options)
        wanted = identity(continued, inputs)
        is_format_1 = stored.asked is None
        unchanged = stored.identity | {"fields": wanted["fields"]} if is_format_1 else stored.identity
        if differing := [words for part, words in PARTS.items() if unchanged.get(part) != wanted[part]]:
            differences.append(differing)
            continue
        if is_format_1:
            present, wrong = stored.segments.present(), interruptibly(partial(wrong_segments, continued, stored))
            if wrong == present:
                differences.append([PARTS["fields"]])
                continue
            if wrong:
                note(
                    f"the cadence is judged better than when this work began; redoing {counted(len(wrong), 'segment')}"
                )
            for number in wrong:
                stored.segments.path(number).unlink()
            state.write(State(stored.segments, wanted, _asked(options), None))
        if stored.learned not in (None, learned(plan)):
            note("the unfinished work here was made with earlier weights; it is kept, and the rest gets the new ones")
        return continued, stored.segments
    if differences:
        part = min(differences, key=len)[0]
        cause = "" if part == PARTS["input"] else ", by other options or a decision since corrected"
        note(f"the unfinished work here has another {part}{cause}; starting anew")
    segments = state.new_segments(folder, segment_length(plan.encoding.rate))
    state.write(State(segments, identity(plan, inputs), _asked(options), learned(plan)))
    return plan, segments


def _asked(options: Options) -> list[str]:
    named = [name for name in ("crf", "preset", "sharpness") if getattr(options, name) != DEFAULTS[name]]
    return [*named, *sorted(options.params or ())]


def _with_settings_of(stored: State, plan: Plan, options: Options) -> Plan:
    """What neither run asked for is taken from the stored one. The rest is left, to be compared."""
    encoding, scaling = plan.encoding, plan.picture.scaling
    (name, settings, sharpness), (encoder, encoder_options, *rates) = (
        stored.identity[k] for k in ("method", "encoder")
    )
    if name != scaling.method.name or encoder != encoding.codec.encoder:
        return plan
    keys, now = {"crf": "crf", "preset": encoding.codec.preset_option}, set(_asked(options))
    if stored.asked is None:
        usual = FORMAT_1_ENCODERS.get(encoder, {})
        then = now | {option for option, key in keys.items() if encoder_options.get(key) != usual.get(key)}
        then |= set(settings) if sharpness == FORMAT_1_SHARPNESS else {"sharpness", *settings}
    else:
        then = set(stored.asked)
    if all(
        (option in then) == (option in now)
        and (option not in now or encoder_options.get(key) == encoding.options.get(key, object()))
        for option, key in keys.items()
    ):
        encoding = replace(encoding, options=encoder_options)
    if not counts_frames(plan.container.muxer):  # elsewhere the rate is only nominal
        encoding = replace(encoding, rate=Fraction(rates[0]), time_base=Fraction(rates[1]))
    unasked = ({each.name for each in scaling.method.parameters} & set(settings)) - then - now
    method = replace(scaling.method, arguments={key: settings[key] for key in unasked} | dict(scaling.method.arguments))
    scaling = replace(scaling, method=method)
    if "sharpness" not in then | now:
        scaling = replace(scaling, sharpness=sharpness, noise_allows=1.0)
    return replace(plan, encoding=encoding, picture=replace(plan.picture, scaling=scaling))
