"""The settings that a resumed run takes from the work that it goes on from.

A default may change between releases, and a measured value between machines. So what neither run's user asked for
comes from the stored identity. What either asked for stays as planned, and a difference then shows in the identity.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from vidinterp._media.writing.codecs import Encoding, counts_frames
from vidinterp._methods.method import Method
from vidinterp._options import DEFAULTS, Options
from vidinterp._planning.plan import Plan
from vidinterp._segments.format_1 import FORMAT_1_ENCODERS, FORMAT_1_SHARPNESS
from vidinterp._segments.state import State


def asked_for(options: Options) -> list[str]:
    """Of the settings that can be inherited, the names of those that the user gave."""
    named = [name for name in ("crf", "preset", "sharpness") if getattr(options, name) != DEFAULTS[name]]
    return [*named, *sorted(options.params or ())]


def with_inherited_settings(plan: Plan, asked: list[str], stored: State) -> Plan:
    method_name, encoder = stored.identity["method"][0], stored.identity["encoder"][0]
    if method_name != plan.picture.scaling.method.name or encoder != plan.encoding.codec.encoder:
        return plan
    asked_now = set(asked)
    asked_then = asked_now | _asked_in_format_1(stored, plan.encoding) if stored.asked is None else set(stored.asked)
    plan = plan.with_method(_inherited_method(plan.picture.scaling.method, stored, asked_then | asked_now))
    if "sharpness" not in asked_then | asked_now:
        _, _, sharpness = stored.identity["method"]
        scaling = replace(plan.picture.scaling, sharpness=sharpness, noise_allows=1.0)  # it has allowed for noise
        plan = replace(plan, picture=replace(plan.picture, scaling=scaling))
    return replace(plan, encoding=_inherited_encoding(plan, stored, asked_then, asked_now))


def _encoder_keys(encoding: Encoding) -> dict[str, str]:
    """The encoder's own names for our options."""
    return {"crf": "crf", "preset": encoding.codec.preset_option}


def _asked_in_format_1(stored: State, encoding: Encoding) -> set[str]:
    """It kept no list. Whatever differs from its defaults was asked for, and any parameter may have been."""
    _, settings, sharpness = stored.identity["method"]
    encoder, stored_options, _, _ = stored.identity["encoder"]
    defaults = FORMAT_1_ENCODERS.get(encoder, {})
    asked = set(settings)
    if sharpness != FORMAT_1_SHARPNESS:
        asked.add("sharpness")
    for name, key in _encoder_keys(encoding).items():
        if stored_options.get(key) != defaults.get(key):
            asked.add(name)
    return asked


def _inherited_method(method: Method, stored: State, asked: set[str]) -> Method:
    """A parameter that the method has gained since stays as planned."""
    _, settings, _ = stored.identity["method"]
    unasked = [each.name for each in method.parameters if each.name in settings and each.name not in asked]
    arguments = {**method.arguments, **{name: settings[name] for name in unasked}}
    if "equaliser" in settings:  # it is always measured, and JSON has made a list of it
        arguments["equaliser"] = tuple(settings["equaliser"])
    return replace(method, arguments=arguments)


def _inherited_encoding(plan: Plan, stored: State, asked_then: set[str], asked_now: set[str]) -> Encoding:
    """The encoder's options depend on one another, so they are inherited all together or not at all."""
    encoding = plan.encoding
    _, stored_options, rate, time_base = stored.identity["encoder"]

    def is_asked_alike(name: str, key: str) -> bool:
        if name in asked_then and name in asked_now:
            return key in encoding.options and stored_options.get(key) == encoding.options[key]
        return name not in asked_then and name not in asked_now

    if all(is_asked_alike(name, key) for name, key in _encoder_keys(encoding).items()):
        encoding = replace(encoding, options=stored_options)
    if not counts_frames(plan.container.muxer):  # then the rate is only nominal
        encoding = replace(encoding, rate=Fraction(rate), time_base=Fraction(time_base))
    return encoding
