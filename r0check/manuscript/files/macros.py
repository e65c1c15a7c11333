"""Expands an author's macros by substitution. Nothing is run, and each line keeps its number."""

import re
from typing import NamedTuple

from r0check.errors import InputError, place
from r0check.manuscript.files.text import Text

MAX_EXPANSIONS, MAX_GROWTH, MAX_DEPTH, MAX_ARGUMENT = 200_000, 20_000_000, 50, 50_000
_COMMAND = re.compile(r"\\(?:[a-zA-Z]+|.)")
_DEFINITION = re.compile(
    r"\\(?P<new>(?:re)?newcommand|providecommand|DeclareRobustCommand|DeclareMathOperator)\*?\s*"
    r"\{?\s*(?P<name>\\[a-zA-Z]+)\s*\}?\s*(?:\[(?P<count>\d)\]\s*)?"
    r"(?:\[(?P<default>[^\]]{0,200})\]\s*)?"
    r"|\\[gex]?def\s*(?P<defined>\\[a-zA-Z]+)\s*(?P<pattern>(?:#\d){0,9})\s*(?=\{)"
    r"|\\let\s*(?P<alias>\\[a-zA-Z]+)\s*=?\s*(?P<target>\\[a-zA-Z]+)"
)
_PROGRAM = re.compile(r"@|\\(?:if[a-z]*|csname|expandafter|[gex]?def|let|(?:re)?newcommand)\b")
_KEPT = {r"\begin", r"\end", r"\frac", r"\left", r"\right", r"\label", r"\section", r"\subsection"}
_BUILT_IN = "\0"  # marks the meaning that a command had before the author changed it
_PACKAGES = r"""
\newcommand\dv[2]{\frac{d#1}{d#2}} \let\odv\dv \let\diff\dv \let\od\dv \def\dd{d} \def\dif{d}
\newcommand\SI[3][]{\num{#2}\text{ #3}} \newcommand\si[2][]{\text{ #2}} \let\unit\si
\newcommand\deleted[2][]{} \def\sout#1{} \def\DIFdel#1{} \def\DIFdelFL#1{} \newcommand\todo[2][]{}
\newcommand\added[2][]{#2} \newcommand\replaced[3][]{#2} \def\DIFadd#1{#1} \def\DIFaddFL#1{#1}
\def\DIFaddbegin{} \def\DIFaddend{} \def\DIFdelbegin{} \def\DIFdelend{} \def\hl#1{#1}
\def\multicolumn#1#2#3{#3} \def\multirow#1#2#3{#3} \def\mathchoice#1#2#3#4{#1}
"""


class _Macro(NamedTuple):
    body: str
    arguments: int = 0
    default: str | None = None


class Macros:
    def __init__(self) -> None:
        self.known: dict[str, _Macro] = {}
        self.expansions = self.growth = 0
        self.learn(_PACKAGES)

    def learn(self, source: str) -> None:
        for definition in _DEFINITION.finditer(source):
            self._define(definition)

    def expand(self, text: Text) -> str:
        source, done, start = text.content, list[str](), 0
        for command in _COMMAND.finditer(source):
            if command.start() < start:
                continue
            if definition := _DEFINITION.match(source, command.start()):
                replacement, end = "", self._define(definition)
            elif command[0] in self.known:
                with place(text.place(command.start())):
                    replacement, end = self._call(command, ())
            else:
                continue
            lost = source.count("\n", command.start(), end) - replacement.count("\n")
            if lost < 0:
                replacement, lost = replacement.replace("\n", " ", -lost), 0
            done += [source[start : command.start()], replacement, " \n" * lost]
            start = end
        return "".join([*done, source[start:]]).replace(_BUILT_IN, "")

    def _define(self, match: re.Match[str]) -> int:
        """Learn a definition, and say where it ends."""
        if match["alias"]:
            built_in = _Macro(f"\\{_BUILT_IN}{match['target'][1:]}")
            self.known[match["alias"]] = self.known.get(match["target"], built_in)
            return match.end()
        name = match["name"] or match["defined"]
        body, end = self._argument(match.string, match.end())
        body = " ".join(body.split())
        if name in _KEPT or _PROGRAM.search(body):
            self.known.pop(name, None)
        elif match["new"] == "DeclareMathOperator":
            self.known[name] = _Macro(rf"\operatorname{{{body}}}")
        elif body != name and body in self.known and not (match["count"] or match["pattern"]):
            self.known[name] = self.known[body]
        else:
            count = int(match["count"] or (match["pattern"] or "").count("#"))
            self.known[name] = _Macro(body, count, match["default"])
        return end

    def _call(self, command: re.Match[str], active: tuple[str, ...]) -> tuple[str, int]:
        name, source, end = command[0], command.string, command.end()
        if name in active:
            raise InputError(f"the macro {name} calls itself.")
        macro, arguments = self.known[name], []
        if macro.default is not None:
            given = re.compile(r"\s*\[([^\]]{0,200})\]").match(source, end)
            arguments.append(given[1] if given else macro.default)
            end = given.end() if given else end
        while len(arguments) < macro.arguments:
            argument, end = self._argument(source, end)
            arguments.append(self._expanded(argument, (*active, "")))
        self._charge(len(macro.body) + macro.body.count("#") * max(map(len, ["", *arguments])))
        body = re.sub(
            r"#(\d)", lambda n: f" {''.join(arguments[int(n[1]) - 1 :][:1])} ", macro.body
        )
        expanded = self._expanded(body, (*active, name))
        if source.endswith(("_", "^"), 0, command.start()):
            return f"{{{expanded}}}", end
        return f" {expanded} ", end

    def _expanded(self, source: str, active: tuple[str, ...]) -> str:
        if len(active) > MAX_DEPTH:
            raise InputError(f"macros are nested past the limit of {MAX_DEPTH}.")
        done, start = [], 0
        for command in _COMMAND.finditer(source):
            if command.start() >= start and command[0] in self.known:
                replacement, end = self._call(command, active)
                done += [source[start : command.start()], replacement]
                start = end
        return "".join([*done, source[start:]])

    def _argument(self, source: str, start: int) -> tuple[str, int]:
        first = re.compile(r"\s*(\\[a-zA-Z]+|\\.|\S|)").match(source, start)
        assert first
        if first[1] != "{":
            return first[1], first.end()
        depth = 1
        for brace in re.compile(r"\\.|[{}]").finditer(source, first.end(), start + MAX_ARGUMENT):
            depth += (brace[0] == "{") - (brace[0] == "}")
            if not depth:
                self._charge(brace.end() - start)
                return source[first.end() : brace.start()], brace.end()
        self._charge(10 * MAX_ARGUMENT)
        return "", first.end()

    def _charge(self, characters: int) -> None:
        self.expansions, self.growth = self.expansions + 1, self.growth + characters
        if self.expansions > MAX_EXPANSIONS or self.growth > MAX_GROWTH:
            limits = f"{MAX_EXPANSIONS:,} steps or {MAX_GROWTH // 10**6} MB"
            raise InputError(f"macros expand past the limit of {limits}.")
