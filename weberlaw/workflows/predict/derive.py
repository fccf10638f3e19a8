"""The ``derive`` command."""

from dataclasses import dataclass

from weberlaw.core import progress
from weberlaw.core.files import PathLike, write_text
from weberlaw.core.folder import result_folder
from weberlaw.report.predict.derivations import as_html, as_markdown
from weberlaw.theory.derivations.contents import all_sections
from weberlaw.theory.derivations.steps import Section


@dataclass(frozen=True, repr=False)
class Derivations:
    """The steps from Weber's law to the pitchfork. A notebook shows them all, and ``print`` the claims.

    Attributes
    ----------
    checks : list of str
        The claims that SymPy proved.
    slips : list of str
        The slips in the manuscript of Perna et al. 2012.

    Examples
    --------
    >>> print(wl.derive().slips[0])
    That rule is printed without A. ...
    """

    checks: list[str]
    slips: list[str]
    _sections: list[Section]

    def _repr_html_(self) -> str:
        page = as_html(self._sections)
        return page[page.index("<body>") + len("<body>") : page.index("</body>")]

    def __repr__(self) -> str:
        marks = {"check": "ok  ", "code": "code", "slip": "slip"}
        lines = []
        for section in self._sections:
            lines.append(section.title)
            lines += [f"  {marks[kind]} {text}" for kind, text in section.steps if kind in marks]
        return "\n".join(lines)


def derive(out: PathLike | None = None) -> Derivations:
    """Derive the choice function, the critical flow and the normal form with SymPy.

    Parameters
    ----------
    out : path, optional
        A folder for derivations.html, derivations.md and summary.json.

    Returns
    -------
    Derivations
        The steps, with what was proved and the manuscript's slips.

    Examples
    --------
    >>> "It integrates to 1 at all times." in wl.derive().checks
    True
    """
    with result_folder("derive", out, writes=("derivations.html", "derivations.md")) as folder:
        with progress.step("Deriving"):
            sections = all_sections()
        steps = [step for section in sections for step in section.steps]
        checks = [step.content for step in steps if step.kind == "check"]
        slips = [step.content for step in steps if step.kind == "slip"]
        if folder:
            write_text(folder / "derivations.html", as_html(sections))
            write_text(folder / "derivations.md", as_markdown(sections))
        folder.summarise({}, [], checks=checks, slips=slips)
    return Derivations(checks, slips, sections)
