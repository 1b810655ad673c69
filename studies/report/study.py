"""The report of a study or an analysis: the answer first, then the evidence."""

from dataclasses import replace

from doe.wording import counted
from studies.report.blocks import Figure, Section
from studies.report.charts import FEW_FIGURES, chart_figures
from studies.report.names import Names
from studies.report.page import render
from studies.results.outcome import Outcome

_MOST_HEADLINES = 2


def study_page(outcome: Outcome) -> str:
    """The HTML of everything that the outcome holds. A stage that did not run has no section."""
    return encoded_study_page(outcome).decode()


def encoded_study_page(outcome: Outcome) -> bytes:
    return render(
        outcome.title, _with_second_screen(study_sections(outcome)), subtitle=_subtitle(outcome)
    )


def study_sections(outcome: Outcome) -> list[Section]:
    """All that the page shows, in its order: what is open, then what is folded.

    A notebook takes its figures from here too.
    """
    # The sections need the statistics packages, which the page of one case can do without.
    from studies.report.sections.answer import answer_section
    from studies.report.sections.cautions import cautions_section
    from studies.report.sections.choices import choices_section
    from studies.report.sections.design import design_section
    from studies.report.sections.failures import failure_section
    from studies.report.sections.maps import Maps
    from studies.report.sections.outputs import margins_section, outputs_section
    from studies.report.sections.profiler import profiler_section
    from studies.report.sections.record import record_section
    from studies.report.sections.search import search_section
    from studies.report.sections.surrogates import surrogate_section
    from studies.report.sections.tolerance import tolerance_section
    from studies.report.sections.variance import variance_section

    names = Names.of(outcome)
    maps = Maps(outcome, names)
    sections = [
        answer_section(outcome, names),
        choices_section(outcome, names),
        *_sweep_sections(outcome),
        margins_section(outcome, names),
        cautions_section(outcome, names),
        tolerance_section(outcome, names),
        outputs_section(outcome, names),
        design_section(outcome, names),
        variance_section(outcome, names, maps),
        surrogate_section(outcome, names, maps),
        profiler_section(outcome, names),
        search_section(outcome, names),
        failure_section(outcome, names),
        record_section(outcome, names),
    ]
    answer, choices, *rest = sections
    return [answer, choices, *sorted(rest, key=lambda section: bool(section.lead))]


def _sweep_sections(outcome: Outcome) -> list[Section]:
    """The first curves are open where they are the answer, and folded where they back one."""
    charts = outcome.sweep_charts
    count = 0 if outcome.optimum else FEW_FIGURES
    sections = [Section("Sweeps", chart_figures(charts[:count], half=len(charts) > FEW_FIGURES))]
    if rest := charts[count:]:
        lead = rest[0].caption.partition(". ")[0].removesuffix(".") + "."
        lead += f" And {counted(len(rest) - 1, 'more curve')}." * (len(rest) > 1)
        sections.append(Section("More sweeps" if count else "Sweeps", chart_figures(rest), lead))
    return sections


def _with_second_screen(sections: list[Section]) -> list[Section]:
    """Where no drawing is on show, the evidence's headline figures are moved up in its place."""
    answer, second, *rest = sections
    if any(isinstance(block, Figure) for s in sections if not s.lead for block in s.blocks):
        return sections
    figures = [block for section in rest for block in section.blocks if isinstance(block, Figure)]
    lifted = [figure for figure in figures if figure.headline][:_MOST_HEADLINES]
    rest = [
        replace(section, blocks=[b for b in section.blocks if not any(b is f for f in lifted)])
        for section in rest
    ]
    title = second.title if second.blocks else "At a glance"
    return [answer, Section(title, [*second.blocks, *lifted]), *rest]


def _subtitle(outcome: Outcome) -> str:
    parts = [f"Model {outcome.model.name}" if outcome.model else "A table of runs"]
    if outcome.space:
        parts.append(counted(len(outcome.space), "factor"))
    if outcome.runs is not None:
        parts.append(counted(len(outcome.runs), "run"))
    if outcome.search:
        parts.append(f"{counted(outcome.search.evaluations, 'evaluation')} in the search")
    if outcome.sweep is not None:
        parts.append(counted(len(outcome.sweep), "swept point"))
    return " · ".join(parts)
