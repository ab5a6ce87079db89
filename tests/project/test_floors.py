"""The rules of docs/architecture.md: who may include whom."""

import re

import pytest
from conftest import ROOT

FLOORS = {
    "include": 0,
    "src/base": 1,
    "src/fields": 2,
    "src/lleei": 3,
    "src/classical": 3,
    "src/runge_kutta": 3,
    "src/ring": 3,
    "src/guiding_centre": 3,
    "src/backend": 4,
    "src/cpu": 5,
    "kernels": 5,
    "src/pusher": 6,
    "src/files": 7,
    "src/run": 7,
    "src/command": 8,
    "bindings": 8,
}
LAST_OF_THE_CORE = FLOORS["src/pusher"]
METHODS = {room.removeprefix("src/") for room, floor in FLOORS.items() if floor == 3}
SOURCES = [
    path.relative_to(ROOT)
    for folder in ("include", "src", "kernels", "bindings")
    for path in (ROOT / folder).rglob("*")
    if path.suffix in {".h", ".hpp", ".cpp", ".cu", ".cuh"}
]


def room_of(path):
    return next((room for room in FLOORS if path.is_relative_to(room)), None)


def kind_of_field(path):
    return next(
        (kind.name for kind in (ROOT / "src/fields").iterdir() if kind.name in path.parent.parts), None
    )


def fault_in(source, target):
    """What is wrong with this include, if anything."""
    here, there = room_of(source), room_of(target)
    methods = METHODS & set(source.parts), METHODS & set(target.parts)
    kinds = kind_of_field(source), kind_of_field(target)
    if methods == ({"ring"}, {"runge_kutta"}) and there in (here, "src/runge_kutta"):
        return None
    if methods == ({"guiding_centre"}, {"ring"}) and there in (here, "src/ring"):
        return None
    if kinds in (("equilibrium", "grid"), ("wall", "expression")) and here == there:
        return None
    if here != there and FLOORS[there] >= FLOORS[here]:
        return "goes up a floor, or into another room of its own"
    if FLOORS[here] > LAST_OF_THE_CORE >= FLOORS[there] and there != "include":
        return "is not a public header"
    if source.is_relative_to("bindings/c") and there not in (here, "include"):
        return "is not in the core library, which holds the C interface"
    if all(methods) and methods[0] != methods[1]:
        return "is another method's"
    if kinds[1] and (methods[0] or kinds[0] not in (None, kinds[1])):
        return "is a kind of field that it must know nothing of"
    return None


def includes_of(source):
    for name in re.findall(r'^\s*#\s*include\s*[<"]([^>"]+)', (ROOT / source).read_text(), re.M):
        places = [ROOT / folder / name for folder in (source.parent, "include", "src", ".")]
        yield from [place.resolve().relative_to(ROOT) for place in places if place.is_file()][:1]


def test_every_source_has_a_room():
    assert len(SOURCES) > 100
    assert [source for source in SOURCES if room_of(source) is None] == []


def test_no_include_breaks_the_rules():
    includes = [(source, target) for source in SOURCES for target in includes_of(source)]
    assert len(includes) > 300
    assert [f"{a}: {b} {fault_in(a, b)}" for a, b in includes if fault_in(a, b)] == []


@pytest.mark.parametrize(
    ("header", "rooms"),
    [("hdf5.h", {"src/files"}), ("fmt/", {"src/files", "src/command"}), ("mpi.h", {"src/command"})],
)
def test_other_libraries_stay_in_their_rooms(header, rooms):
    assert {
        room_of(source) for source in SOURCES if f"#include <{header}" in (ROOT / source).read_text()
    } == rooms


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("src/fields/grid/a.cpp", "src/cpu/runtime/b.hpp"),
        ("src/lleei/a.hpp", "src/classical/b.hpp"),
        ("src/runge_kutta/a.hpp", "src/ring/b.hpp"),
        ("src/ring/a.hpp", "src/guiding_centre/b.hpp"),
        ("kernels/lleei/a.cu", "src/cpu/lleei/b.hpp"),
        ("kernels/lleei/a.cu", "kernels/classical/b.hpp"),
        ("src/cpu/lleei/a.cpp", "src/fields/grid/b.hpp"),
        ("src/fields/grid/a.cpp", "src/fields/expression/b.hpp"),
        ("src/command/a.cpp", "src/base/b.hpp"),
        ("src/run/a.cpp", "src/pusher/b.hpp"),
        ("src/run/a.cpp", "src/files/b.hpp"),
        ("src/files/a.cpp", "src/command/b.hpp"),
        ("bindings/python/a.cpp", "src/command/b.hpp"),
        ("bindings/c/a.cpp", "src/files/b.hpp"),
        ("include/gyropush/a.hpp", "src/base/b.hpp"),
    ],
)
def test_the_rules_find_faults(source, target):
    assert fault_in(*((ROOT / name).relative_to(ROOT) for name in (source, target)))
