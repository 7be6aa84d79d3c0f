"""sedsim run"""

import signal
from contextlib import ExitStack, nullcontext

import typer

from sedsim.app.cli import options
from sedsim.app.cli.progress import progress_display
from sedsim.app.cli.solving import announce, begin
from sedsim.app.cli.status import NOT_CONVERGED
from sedsim.app.cli.terminal import note, print_result, stdout_reserved
from sedsim.app.runner import execute
from sedsim.io.casefile.copies import refuse_unlike_copies
from sedsim.io.casefile.source import CaseFile
from sedsim.io.results.checkpoints import holds_checkpoint, remove_checkpoint, set_aside
from sedsim.io.results.folder import check_destination, checkpoint_folder
from sedsim.kernel.context import Context
from sedsim.kernel.errors import CaseError
from sedsim.kernel.mpi import on_root, world
from sedsim.kernel.result import Result


def run(
    case: options.CasePath,
    output: options.Output = None,
    settings: options.Settings = None,
    model: options.ModelName = None,
    json: options.Json = False,
    no_report: options.NoReport = False,
    ranks: options.Ranks = None,
    resume: options.Resume = False,
) -> None:
    """Run a case, and write its results and report."""
    source = CaseFile.read(case, options.settings(settings), model)
    folder = options.output_folder(output, source.name)
    source.validate()
    begin(ranks if source.model.parallel else None, source.model.parallel)
    if (ranks or 1) > 1 and not source.model.parallel:
        note(f"{source.model.name} needs only one rank.")
    comm = world()
    leader = comm is None or comm.rank == 0
    if comm is not None and len(set(comm.allgather((str(case), str(folder), tuple(settings or ()), model)))) > 1:
        cure = "If each process is a job of its own, set SEDSIM_ALONE=1"
        raise CaseError("mpirun", "the ranks of one job were given different cases or options", cure)
    refuse_unlike_copies(source, comm if source.model.parallel else None)
    on_root(comm, lambda: check_destination(folder))

    checkpoint = on_root(comm, lambda: checkpoint_folder(folder)) if source.model.checkpoints else None
    saved = checkpoint is not None and on_root(comm, lambda: holds_checkpoint(checkpoint))
    if resume and not saved:
        note("There is no checkpoint to resume from; starting afresh.")
    afresh = set_aside(checkpoint) if checkpoint and saved and leader and not resume else nullcontext()
    with ExitStack() as stack:
        on_root(comm, lambda: stack.enter_context(afresh))
        context = Context(
            figures=not no_report,
            checkpoint=checkpoint,
            resume=resume and saved,
            on_progress=stack.enter_context(progress_display()),
        )
        if checkpoint:
            signal.signal(signal.SIGTERM, lambda *_: context.request_stop())
        result = execute(source, context) if leader or source.model.parallel else Result()
    with stdout_reserved():
        result.save(folder, report=not no_report)
    if not announce(result, folder, print_result, json=json, report=not no_report):
        raise typer.Exit(NOT_CONVERGED)
    if checkpoint and leader:
        remove_checkpoint(checkpoint)
