"""OpenStreetMap as XML, and as Overpass's JSON.

Osmium is not used here: it refuses the geometry that Overpass puts in a relation's members, and keeps what JOSM marks
as deleted.
"""

import json
import lzma
import math
import zlib
from array import array
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import IO, Any
from xml.parsers import expat

import numpy as np

from farmspread.io.osm.elements import Member, Relation, Way, unreadable
from farmspread.model.farms import Floats
from farmspread.model.messages import InputError, quoted, warn

_STEPS_PER_DEGREE = 1e7  # OpenStreetMap's precision
_NO_ID = -(2**63)
_CHANGES = ("osmChange", "osmAugmentedDiff", "action")


@dataclass(slots=True)
class _Nodes:
    """Nodes in a row: their ids, and their longitudes and latitudes in turn."""

    ids: array = field(default_factory=lambda: array("q"))
    degrees: array = field(default_factory=lambda: array("d"))

    def add(self, number: str | int, place: Mapping[str, Any]) -> None:
        self.ids.append(int(number))
        self.degrees.extend((float(place.get("lon", math.nan)), float(place.get("lat", math.nan))))

    def points(self) -> Floats:
        points = np.rint(np.array(self.degrees).reshape(-1, 2) * _STEPS_PER_DEGREE) / _STEPS_PER_DEGREE
        points[~(np.abs(points) <= (180, 90)).all(axis=1)] = np.nan
        return points


@dataclass(slots=True)
class _Element:
    version: int
    deleted: bool
    tags: dict[str, str] = field(default_factory=dict)
    nodes: _Nodes = field(default_factory=_Nodes)
    members: list[tuple[str, int, str, _Nodes]] = field(default_factory=list)


class TextElements:
    """The whole file is read at once, with only the tags in `kept`."""

    def __init__(self, name: str, stream: IO[bytes], is_json: bool, kept: Collection[str]) -> None:
        self._name, self._kept = name, frozenset(kept)
        self._nodes, self._node_versions = _Nodes(), array("q")
        self._copies: dict[str, list[tuple[int, _Element]]] = {"way": [], "relation": []}
        self._open: _Element | None = None
        self._remark: list[str] = []
        try:
            if is_json:
                self._read_json(stream)
            else:
                self._read_xml(stream)
        except InputError:
            raise
        except KeyError as failure:
            raise unreadable(name, f"an element has no {failure}") from None
        except (expat.ExpatError, OSError, EOFError, zlib.error, lzma.LZMAError) as failure:
            raise unreadable(name, failure) from None
        except (ValueError, TypeError, AttributeError, OverflowError, LookupError, RecursionError) as failure:
            raise unreadable(name, str(failure)[:200]) from None
        if "error" in (remark := " ".join("".join(self._remark).split())):
            warn(f"{name} may be incomplete, since Overpass remarks in it: {quoted(remark)}. Download it again.")
        self._ways, self._relations = _latest(self._copies["way"]), _latest(self._copies["relation"])
        self._index_nodes()

    def ways(self, keys: Collection[str] = (), ids: Collection[int] = ()) -> dict[int, Way]:
        chosen, joined = _chosen(self._ways, keys, ids), _Nodes()
        for way in chosen.values():
            joined.ids += way.nodes.ids
            joined.degrees += way.nodes.degrees
        points, refs = joined.points(), np.array(joined.ids)
        if len(self._ids):
            rows = np.searchsorted(self._ids, refs, "right") - 1
            np.copyto(points, self._points[rows], where=(self._ids[rows] == refs)[:, None] & np.isnan(points))
        parts = np.split(points, np.cumsum([len(way.nodes.ids) for way in chosen.values()], dtype=int))
        return {
            number: Way(way.tags, own, way.deleted) for (number, way), own in zip(chosen.items(), parts, strict=False)
        }

    def relations(self, keys: Collection[str] = (), ids: Collection[int] = ()) -> dict[int, Relation]:
        return {
            number: Relation(
                one.tags,
                [Member(kind, ref, role, own.points() if own.ids else None) for kind, ref, role, own in one.members],
                one.deleted,
            )
            for number, one in _chosen(self._relations, keys, ids).items()
        }

    def _index_nodes(self) -> None:
        """By id, with the latest version last. A place given within one way serves the others that share the node."""
        for way in self._ways.values():
            if not all(map(math.isnan, way.nodes.degrees)):
                self._nodes.ids += way.nodes.ids
                self._nodes.degrees += way.nodes.degrees
        ids, points, versions = np.array(self._nodes.ids), self._nodes.points(), np.full(len(self._nodes.ids), -1)
        versions[: len(self._node_versions)] = self._node_versions
        order = np.lexsort((np.isfinite(points[:, 0]), versions, ids))
        order = order[ids[order] != _NO_ID]
        self._ids, self._points = ids[order], points[order]

    def _begin(self, kind: str, about: Mapping[str, Any]) -> _Element | None:
        version = int(about.get("version", 0))
        deleted = about.get("action") == "delete" or about.get("visible") in ("false", False)
        if kind == "node":
            if deleted or "lon" in about:
                self._nodes.add(about["id"], {} if deleted else about)
                self._node_versions.append(version)
            return None
        self._copies[kind].append((int(about["id"]), element := _Element(version, deleted)))
        return element

    def _read_xml(self, stream: IO[bytes]) -> None:
        def start(kind: str, about: dict[str, str]) -> None:
            if kind in ("node", "way", "relation"):
                self._open = self._begin(kind, about)
            elif kind == "remark":
                parser.CharacterDataHandler = self._remark.append
                parser.EndElementHandler = lambda _: setattr(parser, "CharacterDataHandler", None)
            elif kind == "changeset":
                self._open = None
            elif kind in _CHANGES:
                raise InputError(f"{self._name} lists changes to OpenStreetMap, and is not a map. Give an extract.")
            elif (element := self._open) is None:
                return
            elif kind == "nd":
                (element.members[-1][3] if element.members else element.nodes).add(about.get("ref", _NO_ID), about)
            elif kind == "tag" and about["k"] in self._kept:
                element.tags[about["k"]] = about["v"]
            elif kind == "member":
                element.members.append((about["type"][:1], int(about["ref"]), about.get("role", ""), _Nodes()))

        def refuse_entity(*_: object) -> None:
            raise InputError(f"{self._name} declares XML entities, which can expand without limit. Remove them.")

        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EntityDeclHandler = start, refuse_entity
        parser.ParseFile(stream)

    def _read_json(self, stream: IO[bytes]) -> None:
        document = json.load(stream)
        self._remark.append(str(document.get("remark", "")))
        for about in document["elements"]:
            if about["type"] in ("node", "way", "relation") and (element := self._begin(about["type"], about)):
                element.tags = {key: str(value) for key, value in about.get("tags", {}).items() if key in self._kept}
                element.nodes = _json_nodes(about)
                element.members = [
                    (one["type"][:1], int(one["ref"]), one.get("role", ""), _json_nodes(one))
                    for one in about.get("members", ())
                ]


def _json_nodes(way: Mapping[str, Any]) -> _Nodes:
    nodes, refs, places = _Nodes(), way.get("nodes", ()), way.get("geometry", ())
    for ref, place in zip(refs or [_NO_ID] * len(places), places or [None] * len(refs), strict=True):
        nodes.add(ref, place or {})
    return nodes


def _latest(copies: list[tuple[int, _Element]]) -> dict[int, _Element]:
    """Overpass can list an element twice, once without its tags or its nodes, so such copies complete each other."""
    latest: dict[int, _Element] = {}
    for number, copy in copies:
        held = latest.setdefault(number, copy)
        if held.version and copy.version and held.version != copy.version:
            latest[number] = max(held, copy, key=lambda one: one.version)
        elif held is not copy:
            held.tags, held.deleted = held.tags or copy.tags, held.deleted or copy.deleted
            held.nodes = max(held.nodes, copy.nodes, key=lambda one: (np.isfinite(one.degrees).sum(), len(one.ids)))
            held.members = max(held.members, copy.members, key=lambda own: sum(1 + len(one[3].ids) for one in own))
    return latest


def _chosen(elements: dict[int, _Element], keys: Collection[str], ids: Collection[int]) -> dict[int, _Element]:
    return {number: one for number, one in elements.items() if number in ids or not one.tags.keys().isdisjoint(keys)}
