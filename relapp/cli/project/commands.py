"""The commands `sample`, which writes the sample project, and `report`, which reports on a project."""

from argparse import Namespace
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from relapp.cli.common import write_documents
from relapp.errors import InputError
from relapp.project.project import Project, read_project
from relapp.report.assemble import ReportOptions, project_report
from relapp.report.export import sections_text
from relapp.studies.identity import Identity, identity
from relapp.studies.sample.project import write_sample


def run_sample(args: Namespace) -> int:
    write_sample(args.project).close()
    print(f"Wrote {args.project}. Its fleet is simulated. Open it with: relapp {args.project}")
    return 0


def _as_told(stored: Identity, args: Namespace) -> Identity:
    logo = args.logo and args.read_logo(Path(args.logo))
    given = {"currency": args.currency, "company": args.company, "logo": logo}
    changes = {name: value.strip() for name, value in given.items() if value is not None}
    if args.save and not changes:
        raise InputError("There is nothing to keep (--save). Give a currency, a company or a logo.")
    return replace(stored, **changes)


def run_report(args: Namespace) -> int:
    options = ReportOptions(
        args.title, args.author, args.paper, args.sections, args.substation, args.device, args.preset
    )
    snapshot = read_project(args.project)
    owner = _as_told(stored := identity(snapshot), args)
    report = project_report(snapshot.after(owner.saved()), args.project.name, options)
    write_documents(report, args)
    if args.save and owner != stored:
        with closing(Project(args.project)) as project:
            project.apply(owner.saved())
    written = [f"Wrote {path}" for path in (args.pdf, args.docx, args.xlsx, args.csv) if path]
    print("\n".join(written) or sections_text(report.sections))
    return 0
