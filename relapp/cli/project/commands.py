"""The commands `sample`, which writes the sample project, and `report`, which reports on a project."""

from argparse import Namespace

from relapp.cli.common import write_documents
from relapp.project.project import read_project
from relapp.report.assemble import ReportOptions, project_report
from relapp.report.export import sections_text
from relapp.studies.sample.project import write_sample


def run_sample(args: Namespace) -> int:
    write_sample(args.project).close()
    print(f"Wrote {args.project}. Its fleet is simulated. Open it with: relapp {args.project}")
    return 0


def run_report(args: Namespace) -> int:
    options = ReportOptions(args.title, args.author, args.paper, args.sections, args.substation, args.device)
    report = project_report(read_project(args.project), args.project.name, options)
    write_documents(report, args)
    written = [f"Wrote {path}" for path in (args.pdf, args.docx, args.xlsx, args.csv) if path]
    print("\n".join(written) or sections_text(report.sections))
    return 0
