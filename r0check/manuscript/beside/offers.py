"""What is printed beside R0. It is judged if it agrees, or if it was read beyond doubt."""

from dataclasses import dataclass, field

from r0check.errors import listing
from r0check.manuscript.model.entry import Entry
from r0check.manuscript.model.version import Version


@dataclass
class Offer:
    names: list[str]  # of its statements in the verdict
    entries: dict[tuple[str, str], Entry]  # by table and key, with the definitions that it needs
    doubt: str = ""  # why it may be misread
    notes: list[str] = field(default_factory=list)

    @property
    def printed(self) -> dict[tuple[str, str], Entry]:
        return {key: e for key, e in self.entries.items() if key[0].startswith("published")}

    def added_to(self, version: Version) -> Version:
        """A name keeps the meaning that it has already."""
        taken = version.given()
        new = {k: e for k, e in self.entries.items() if k[0] != "definitions" or k[1] not in taken}
        return Version(version.settings, version.entries | new)


@dataclass
class Admission:
    version: Version
    notes: list[str] = field(default_factory=list)
    unused: list[tuple[str, str, Entry]] = field(default_factory=list)

    def leave_out(self, offer: Offer, why: str) -> None:
        where = listing(dict.fromkeys(e.place for e in offer.printed.values() if e.place), 3)
        self.notes.append(f"Not judged: {listing(offer.names)} in {where}. {why}")
        self.unused += [(*key, entry) for key, entry in offer.printed.items()]


def admit(version: Version, offers: list[Offer]) -> Admission:
    everything = version
    for offer in offers:
        everything = offer.added_to(everything)
    doubtful = {name for offer in offers if offer.doubt for name in offer.names}
    if everything.verdict != "open" and not doubtful.intersection(everything.differing()):
        return Admission(everything, [note for offer in offers for note in offer.notes])
    admission = Admission(version)
    for offer in offers:
        fuller = offer.added_to(admission.version)
        if fuller.verdict == "open" and admission.version.verdict != "open":
            admission.leave_out(offer, str(fuller.outcome).partition("\n")[0])
        elif offer.doubt and set(offer.names).intersection(fuller.differing()):
            admission.leave_out(offer, f"As read it does not fit, but {offer.doubt}.")
        else:
            admission.version = fuller
            admission.notes += offer.notes
    return admission
