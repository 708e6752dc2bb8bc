"""What Enter does when the next task is no reading: a plan, a warning, a verdict or an export."""

from typing import TYPE_CHECKING

from rpmi.core import RpmiError
from rpmi.procedure.reasons import exclusion_event
from rpmi.procedure.tasks import Action, Task
from rpmi.records import EventKind
from rpmi.tui.flows import findings, overpasses, results
from rpmi.tui.widgets.outcome import State

if TYPE_CHECKING:
    from rpmi.tui.field_screen import FieldScreen


async def carry_out(screen: "FieldScreen", task: Task) -> str | None:
    """Do `task`, and return what there is to say of it."""
    app, session = screen.app, screen.session
    if task.action is Action.SET_OVERPASS:
        return await overpasses.set_first(app, session, screen.orbits)
    if task.action is Action.EXPORT:
        return await _export(screen)
    if task.action is Action.NAME_TARGET:
        screen.action_flow("target")
        return None
    if task.action is Action.PUT_PROMPT_AWAY:
        session.event(EventKind.SKIPPED, task.skipped_text, task.key)
        return None
    if task.action is Action.PACK_UP:
        await screen.flow_leave()
        return None
    if task.action is Action.LEAVE_OUT:
        assert task.finding is not None
        reason = f"flagged as {task.reason}, and not mended"
        event = exclusion_event(session.now(), task.finding.subjects[0], reason, undo=False)
        return (
            "It is left out. To use it again, press x on its row."
            if session.record(event)
            else None
        )
    said = None
    if task.action is Action.SCAN_SKY:
        try:
            said = await screen.scanning.begin(is_whole=False)
        except RpmiError as error:
            said = str(error)
    elif task.finding:
        said = await findings.go_through(
            app, session, [task.finding], screen.retake, is_unasked=True
        )
    else:
        await results.show_verdict(app, session)
    # It has been seen, so Enter must not bring it up for ever.
    if screen.task_meant().key == task.key:
        session.event(EventKind.SKIPPED, task.skipped_text, task.key)
    return said


async def _export(screen: "FieldScreen") -> str | None:
    outcome = screen.taking.outcome
    outcome.show(State.HOLD, "working out the parameters")
    await screen.judge.current_verdict()
    task = screen.task_meant()
    if task.action is not Action.EXPORT:
        outcome.show(State.READY, "nothing was exported yet")
        return None
    try:
        path, remark = await results.export_as_usual(screen.session, task.overpass)
    except RpmiError as error:
        screen.taking.fail(str(error))
        return None
    screen.taking.succeed(path.name)
    return remark
