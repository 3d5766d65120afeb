"""What happens as a run starts and ends. Snakemake calls none of it in a module."""

import atexit
import sys
from collections.abc import Callable
from pathlib import Path

from geneslope.errors import say
from geneslope.orchestration import layout
from geneslope.orchestration.jobs import failures
from geneslope.orchestration.planning.changes import put_in_force
from geneslope.orchestration.planning.plan import Plan, exiting
from geneslope.report.text.terminal import closing_summary


class Handlers:
    """The workflow's `onstart`, `onsuccess` and `onerror`."""

    # For `geneslope run`, in whose process Snakemake runs.
    latest: "Handlers | None" = None
    after_start: Callable[[], None] | None = None

    def __init__(self, plan: Plan) -> None:
        self.plan, self.has_started, self._error = plan, False, ""
        Handlers.latest = self

    def on_start(self) -> None:
        """Take the result folder."""
        plan, self.has_started = self.plan, True
        with exiting():
            layout.lock(plan.outdir.absolute())
            layout.clear_leftovers(plan.outdir, plan.roster.traits, plan.sources)
            layout.clear_other_input(
                plan.outdir, plan.roster.traits, has_summaries=plan.has_summaries
            )
            put_in_force(plan.outdir, plan.workers.folder)  # before a cluster's nodes plan
        if Handlers.after_start:
            Handlers.after_start()

    def on_success(self) -> None:
        """Have the summary printed."""
        self._finish()

    def on_error(self) -> None:
        """Write the overviews of the traits that did not fail, and have the cause printed."""
        outdir, traits = self.plan.outdir, self.plan.roster.traits
        failed = failures.noted_failures(outdir)
        others = [folder for folder, trait in traits.items() if trait.name not in failed]
        if failed and None not in failed and others and all(map(self._is_finished, others)):
            from geneslope.orchestration.jobs.tasks import write_overviews  # slow to import

            with exiting():
                write_overviews(self.plan.settings, others, [str(name) for name in failed])
        self._error = failures.last_words(outdir, len(traits))
        self._finish()

    def conclude(self) -> str:
        """Print the summary, if all results were asked for. Return the error's line, if any."""
        index = self.plan.outdir / "index.html"
        if index.exists():
            folders = [self.plan.outdir / folder for folder in self.plan.roster.traits]
            done = [folder for folder in folders if (folder / "run.json").exists()]
            say("\n".join([*self.plan.roster.remarks, closing_summary(done, index)]))
        return self._error

    def _finish(self) -> None:
        if not Handlers.after_start:  # at exit, as Snakemake has more to say after its handlers
            atexit.register(lambda: (error := self.conclude()) and print(error, file=sys.stderr))

    def _is_finished(self, folder: str) -> bool:
        """Return whether a trait has tables that are newer than every change."""
        record = self.plan.outdir / folder / "run.json"
        changed = max(Path(path).stat().st_mtime_ns for path in self.plan.changes_to(folder))
        return record.exists() and record.stat().st_mtime_ns >= changed
