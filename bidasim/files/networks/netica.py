"""Netica's text files, .dne and .dnet."""

import re

from bidasim.core.errors import InputError
from bidasim.data.dataset import MAX_STATES
from bidasim.files.networks.outline import Outline, fault, intervals, not_chance
from bidasim.files.networks.syntax import COMMENT, blocks, members, remove, unexpected, words
from bidasim.network.model import Network

Entries = dict[str, str]


def _nodes(text: str) -> list[tuple[str, Entries]]:
    """The chance nodes. Constants are Netica's notes and the parameters of its equations."""
    nets = [body for header, body in blocks(remove(COMMENT, text)) if re.match(r"bnet\b", header)]
    if len(nets) != 1:
        raise InputError(f"The file has {len(nets)} 'bnet' blocks, not one.")
    nodes = []
    for header, body in members(nets[0])[1]:
        if node := re.fullmatch(r"node\s+([^\s()]+)", header):
            entries = members(body)[0]
            kind = entries.get("kind", "NATURE").lower()
            if kind == "nature":
                nodes.append((node[1], entries))
            elif kind not in ("constant", "assume"):
                raise not_chance(node[1], kind)
        elif re.match(r"(define\s+)?node\b", header):
            raise unexpected(header, "node NAME")
    return nodes


def _states(name: str, entries: Entries) -> list[str]:
    for key in ("states", "statetitles"):
        if (labels := words(entries.get(key, ""))) and all(labels):
            return labels
    if levels := words(entries.get("levels", "")):
        return intervals(levels) if entries.get("discrete") == "FALSE" else levels
    count = entries.get("numstates", "")
    if not re.fullmatch("[0-9]{1,3}", count):
        raise fault(name, f"has no states. Only discrete or discretised nodes of up to {MAX_STATES} can be read")
    return [str(k) for k in range(int(count))]


def _resulting_state(word: str, states: list[str], entries: Entries) -> str:
    """A function table gives a state by its name, by #position, or by a number that it stands for."""
    if re.fullmatch("#[0-9]{1,3}", word) and int(word[1:]) < len(states):
        return states[int(word[1:])]
    try:
        value, levels = float(word), [float(level) for level in words(entries.get("levels", ""))]
    except ValueError:
        return word
    if entries.get("discrete") != "FALSE":
        return dict(zip(levels, states)).get(value, word)
    for state, first, second in zip(states, levels, levels[1:]):
        if min(first, second) <= value < max(first, second) or first == value == second:
            return state
    return dict(zip(levels[-1:], states[-1:])).get(value, word)


def _add_table(outline: Outline, name: str, entries: Entries) -> None:
    if set(words(entries.get("delays", ""))) - {"0"}:
        raise fault(name, "has a link with a time delay. Expand the network in Netica")
    outline.add_family(name, words(entries.get("parents", "")))
    if "probs" in entries:
        outline.set_table(name, re.sub("[()]", " ", entries["probs"]).replace("@undef", "nan"))
    elif "functable" in entries:
        states = outline.states[name]
        outline.set_results(name, [_resulting_state(word, states, entries) for word in words(entries["functable"])])
    elif "equation" in entries:
        raise fault(name, "has an equation but no table. Use Netica's Equation to Table, and save again")


def read_dne(text: str) -> Network:
    outline, nodes = Outline(), _nodes(text)
    for name, entries in nodes:
        outline.add_node(name, _states(name, entries))
    for name, entries in nodes:
        _add_table(outline, name, entries)
    return outline.network()
