"""The decode command."""

from collections.abc import Generator, Iterable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

import typer

from opticode.batch import pool
from opticode.batch.inputs import Listing, expand
from opticode.batch.job import Job
from opticode.batch.once import first_sightings
from opticode.batch.output import guard_results, open_results, without_output
from opticode.batch.pictures import Pictures, Save
from opticode.batch.process import start_up
from opticode.batch.resume import resume as resume_run
from opticode.cli.messages import say
from opticode.cli.report import Report, numbered, progress_bar
from opticode.errors import OpticodeError, PipelineError, cause, suggestion
from opticode.extensions import OutputFormat
from opticode.pipeline import from_plan
from opticode.planning.plan import Plan, find, plan_file
from opticode.planning.settings import apply_settings, steps_named
from opticode.registry import registry
from opticode.result import Page
from opticode.running.request import Request
from opticode.set_option import SetOption

# So many files outlast the start of the workers, however easy they are.
_LONG_RUN_FILES = 200


def decode(
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="FILE|DIR|PATTERN|-...", help="Files, folders, patterns, or - for standard input."),
    ] = None,
    pipeline: Annotated[
        str, typer.Option("--pipeline", "-p", metavar="NAME|FILE", help="A pipeline's name, or a YAML file.")
    ] = "auto",
    settings: SetOption = None,
    kind: Annotated[
        list[str] | None,
        typer.Option(metavar="KIND[,KIND]", help="Read only these kinds, such as code-128,qr-code. May be repeated."),
    ] = None,
    pages: Annotated[
        str | None, typer.Option(metavar="1-3,7", help="Read only these pages or frames. 10- is from the tenth on.")
    ] = None,
    region: Annotated[
        str | None,
        typer.Option(metavar="LEFT,TOP,WIDTH,HEIGHT", help="Read only this part of each page, in pixels or as 25%."),
    ] = None,
    once: Annotated[bool, typer.Option("--once", help="Report each code once a file, where it is first read.")] = False,
    max_results: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Leave a file once this many codes are found in it.")
    ] = None,
    format: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="text (the default), jsonl, csv, zbar, or another that `plugins` lists."),
    ] = None,
    raw: Annotated[bool, typer.Option("--raw", help="Print each code's bare text.")] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write here. A .jsonl or .csv name sets the format."),
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Continue the run whose JSONL results are in -o.")] = False,
    files_from: Annotated[
        str | None, typer.Option(metavar="FILE|-", help="Read a list of paths, one to a line or ended by NULs.")
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option("--jobs", "-j", min=1, metavar="N", help="Workers. Long runs use all cores by default."),
    ] = None,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Leave a file after this long, with what was found by then.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    annotate: Annotated[Path | None, typer.Option(metavar="DIR", help="Save each page with its codes marked.")] = None,
    save: Annotated[
        list[str] | None, typer.Option(metavar="STEP=DIR", help="Save the frames that a step gives. May be repeated.")
    ] = None,
    timings: Annotated[bool, typer.Option("--timings", help="Add each page's time to the results.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress bar and no closing count.")] = False,
) -> None:
    """Read the codes in images, documents, videos and traces.

    Exit status: 0 when every file gave a result, 4 when some file held no code, 1 when some file could not be read
    (1 wins over 4), 2 for a wrong call. `--plugin FILE.py` loads a plugin for this run.
    """
    files = files or []
    output = None if output == Path("-") else output
    form = _choose_format(format, raw, output, resume)
    _check_call(files, files_from, timeout)
    plan = plan_file(find(pipeline))
    former = _former_stamps(plan, settings or []) if resume else []
    apply_settings(plan, settings or ())
    loaded = from_plan(plan)
    request = loaded._checked(Request.of(kind or None, max_results, timeout, pages, region, once))
    job = Job(loaded, request, _pictures(plan, annotate, save or []), timings)
    if output is not None:
        guard_results(output, form, _files_used(plan, files_from))
    try:
        inputs = Listing(without_output(expand(files, files_from), output, resume=resume))
    except OSError as error:
        raise PipelineError(cause(error)) from None
    job.pictures.prepare(inputs)

    with ExitStack() as stack:
        stream = None if output is None else stack.enter_context(open_results(output))
        report, last = Report(form, stream, resumed=resume), None
        if stream is not None and resume:
            stamps = [job.stamp, *([] if request.recipe else former)]
            # What --once and --max-results give on a page depends on the pages before it.
            inputs, last = resume_run(stream, form, stamps, inputs, report.tally, skips=not (once or max_results))
        try:
            with progress_bar(len(inputs), shown=not quiet) as advance:
                for found in stack.enter_context(closing(_run(job, inputs, jobs, scheduler))):
                    # What can be resumed is written at once.
                    found = found if form.parse else numbered(found, always=pages is not None)
                    found = first_sightings(found) if once else found
                    if last is not None and stream is not None:
                        report.add_file(last.missing(found, stream), last.score)
                        last = None
                    else:
                        report.add_file(found)
                    advance()
            report.begin()
        except KeyboardInterrupt:
            say("interrupted" + ("; add --resume to continue" if output and form.parse else ""))
            raise typer.Exit(130) from None
    if report.tally.files.total() != 1 and not quiet:
        say(str(report.tally))
    raise typer.Exit(report.tally.exit_status)


def _files_used(plan: Plan, files_from: str | None) -> list[str | Path]:
    """Return what the run reads besides its inputs."""
    options = [value for member in plan.members for step in member.steps for value in step.options.values()]
    files = [*(each.file for each in plan.nested), *registry().files, files_from]
    return [*filter(None, files), *(value for value in options if isinstance(value, Path))]


def _former_stamps(plan: Plan, settings: list[str]) -> list[str]:
    """Return the stamp that release 0.1 wrote for this call, if it could take the call."""
    from opticode.planning.former import former_plan

    try:
        apply_settings(former := former_plan(plan), settings)
        return [from_plan(former)._stamp]
    except OpticodeError:
        return []


def _check_call(files: list[str], files_from: str | None, timeout: float | None) -> None:
    if not files and files_from is None:
        raise PipelineError("name a file, a folder or a pattern to decode, or - for standard input")
    if [*files, files_from].count("-") > 1:
        raise PipelineError("standard input can be read only once")
    if timeout is not None and not timeout > 0:
        raise PipelineError("--timeout must be above 0")


def _choose_format(name: str | None, raw: bool, output: Path | None, resume: bool) -> OutputFormat:
    known = registry().formats
    if name is not None and name not in known:
        raise PipelineError(f"unknown format '{name}'{suggestion(name, known)}")
    if raw:
        if (name := "raw" if name in (None, "text", "raw") else f"{name}-raw") not in known:
            raise PipelineError(f"--raw does not go with --format {name.removesuffix('-raw')}")
    elif name is None:
        suffix = output.suffix.lower() if output else ""
        by_suffix = [form.name for form in known.values() if suffix and form.suffix == suffix]
        name = by_suffix[0] if by_suffix else "jsonl" if resume else "text"
    if name not in known:
        raise PipelineError(f"no plugin offers the format '{name}'")
    if resume and (output is None or known[name].parse is None or (output.exists() and not output.is_file())):
        raise PipelineError("--resume needs -o FILE and the format jsonl")
    return known[name]


def _pictures(plan: Plan, annotate: Path | None, saves: list[str]) -> Pictures:
    pairs = []
    for save in saves:
        address, _, folder = save.partition("=")
        if not folder:
            raise PipelineError(f"--save {save} should be STEP=DIR")
        steps = frozenset((member.name, step.id) for member, step in steps_named(plan, address))
        pairs.append(Save(address, steps, Path(folder).absolute()))
    return Pictures(Path.cwd(), annotate.absolute() if annotate else None, tuple(pairs))


def _run(job: Job, inputs: Listing, jobs: int | None, scheduler: str | None) -> Generator[Iterable[Page]]:
    """Give each file's pages in order, from this process, from workers or from a cluster."""
    if scheduler is not None:
        from opticode.batch.cluster import run_on_cluster

        yield from run_on_cluster(job, inputs, scheduler)
        return
    if job.request.timeout is None and (jobs == 1 or len(inputs) <= 1):
        start_up()
        for item in inputs:
            with closing(pool.run_here(job, item, jobs)) as pages:
                yield pages
    else:
        gradually = jobs is None and len(inputs) < _LONG_RUN_FILES
        yield from pool.run_in_workers(job, inputs, jobs or pool.cores(), gradually=gradually)
