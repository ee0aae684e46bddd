"""sample and report."""

from argparse import Namespace

from relapp.cli.common import write_documents
from relapp.project.project import read_project
from relapp.report.assemble import ReportOptions, project_report
from relapp.report.export import section_text
from relapp.studies.sample import write_sample


def run_sample(args: Namespace) -> int:
    write_sample(args.project).close()
    print(f"Wrote {args.project}. Its fleet is simulated. Open it with: relapp {args.project}")
    return 0


def run_report(args: Namespace) -> int:
    options = ReportOptions(args.title, args.author, args.paper)
    report = project_report(read_project(args.project), args.project.name, options)
    write_documents(report, args)
    written = [f"Wrote {path}" for path in (args.pdf, args.csv) if path]
    print("\n".join(written) or "\n\n".join(f"== {s.title} ==\n\n{section_text(s)}" for s in report.sections))
    return 0
