"""make flash: look, build, check, write, verify. docs/flashing.md gives the rules."""

import os
from pathlib import Path

from .. import advice, build, sources
from ..boards import Board
from ..device import NoAnswer
from ..steps import Failure
from . import backups
from .esp32 import Esp32
from .files import LEFT_OVER, mounted
from .filesystem import room_for
from .flasher import Flasher, Plan
from .rp2 import Rp2
from .session import CORRUPTED, Session, Survey

BOOT_LIMIT = 60.0  # Seconds for a flashed board to answer.
_ERASE_INSTEAD = "ERASE=1 flashes it all the same, and deletes what it holds"
_STOP_IT = (
    "To stop a program that sleeps or ignores Ctrl-C, hold Ctrl-C down at its REPL as you reset "
    "the board, and rename main.py. If that fails, ERASE=1 deletes it, with all the other files."
)
_LOOPS = (
    f'the firmware is written, but the board loops on "{CORRUPTED}": its flash holds something '
    "else there. `make flash` with ERASE=1 erases all of the flash, and makes an empty filesystem"
)


def _losses(board: Board, survey: Survey | None, source: Path) -> list[str]:
    """Return what the board's firmware has and ours will lack, each with the way to keep it."""
    built = sources.release(source)
    if not survey:
        return [
            "no MicroPython answers, so we can't tell what the board runs. It will lose a newer "
            "MicroPython than %d.%d.%d, or another variant. To keep those, name them with "
            "MICROPY_RELEASE= and BOARD_VARIANT=." % built
        ]
    losses = []
    if not survey.build and not board.variant and (variants := board.variants(source)):
        losses.append(
            "the board's firmware does not say which variant it is. To keep one, name it with "
            f"BOARD_VARIANT=. The choices: {', '.join(variants)}."
        )
    if survey.version > built:
        way = sources.how_to_build(board, survey.version)
        if survey.preview:  # That release may not be out yet.
            way = "give MICROPY_DIR= a checkout of that version"
        losses.append(
            "the board has MicroPython %d.%d.%d, and this will take it back to %d.%d.%d. "
            "To keep its version, %s." % (*survey.version, *built, way)
        )
    name, _, variant = survey.build.partition("-")
    if variant and variant != board.variant:
        way = "use `make install`"
        if name == board.name and variant in board.variants(source):
            way = f"add BOARD_VARIANT={variant}"
        losses.append(
            f"the board has the {variant} variant of {name}, and the new firmware is not that "
            f"variant. To keep it, {way}."
        )
    return losses


def _back_up(session: Session, plan: Plan) -> bool:
    """Copy the files to backups/, if they will fit afterwards. Return whether there are any."""
    if not plan.old:
        raise Failure(
            "the board has no filesystem that can be read. If it had files under an earlier "
            f"firmware, flash that again to get at them. {_ERASE_INSTEAD}"
        )
    if plan.old.size > session.survey.room:
        raise Failure(
            f"the board's files are in {plan.old}, which neither its firmware nor this one "
            f"can mount ({plan.new}). MicroPython 1.26 and later use all of the flash: build "
            f"that, with ESP-IDF {sources.ESP_IDF[sources.CURRENT]}. {_ERASE_INSTEAD}"
        )
    print(f"The board has {plan.old}, and the new firmware needs {plan.new}.", flush=True)
    with mounted(session, plan.old) as files:
        returning = entries = files.sizes()
        for backup in backups.pending(session.survey.identity):
            returning = {**backups.sizes(backup), **returning}
        if (needed := room_for(returning)) > plan.new.size:
            raise Failure(
                f"the board's files need up to {needed // 1024:,} KB, and the new firmware has "
                f"{plan.new.size // 1024:,} KB for them. Move some off the board first"
            )
        if entries:
            backups.save(files, entries, session.survey.identity)
    return bool(returning)


def _check(flasher: Flasher, plan: Plan) -> bool:
    """See that the files will survive. Return whether the filesystem is to be made afresh."""
    carries = not (flasher.erase or plan.mounts)
    if flasher.survey:
        try:
            with flasher.link.session() as session:  # Its program must write no more.
                if session.survey != flasher.survey:
                    raise Failure("the board's firmware has changed during the build. Try again")
                if carries:  # A Pico W with a Pico's firmware only seems empty: do not blank it.
                    return _back_up(session, plan) or not flasher.formats
        except NoAnswer:
            if carries or flasher.needs_prompt:
                raise
    elif carries and plan.old:
        raise NoAnswer(
            f"the board holds {plan.old}, which the new firmware will not mount ({plan.new}). "
            "With no MicroPython prompt, the files can't be carried over. If you held "
            "its BOOT button, reset it without that and try again."
        )
    return flasher.erase


def _verify(flasher: Flasher, source: Path, fresh: bool) -> Survey:
    """See that the new firmware runs, and put back the files that wait for this board."""
    print("Waiting for the board to start ...", flush=True)
    try:
        with flasher.link.session(restart=True, limit=BOOT_LIMIT) as session:
            survey, modules = session.survey, session.modules()
            leap = set(flasher.board.modules())
            if survey.version[:2] != sources.version(source) or not leap <= modules:
                raise Failure(f"the board came back without the new firmware: it is {survey}")
            if not survey.filesystem or survey.filesystem.size != survey.room:
                raise Failure(_LOOPS)
            waiting = [] if flasher.erase else backups.pending(survey.identity)
            if waiting or session.existing([LEFT_OVER]):
                with mounted(session, survey.filesystem, writing=True) as files:
                    for backup in waiting:
                        backups.restore(files, backup)
            names = [f"/{name}.{kind}" for name in leap for kind in ("py", "mpy")]
            hiding = session.existing(names)
    except NoAnswer as failure:
        if CORRUPTED in str(failure):
            raise Failure(_LOOPS)
        sleeper = (
            "If its program sleeps or ignores Ctrl-C, this is to be expected, and a second flash "
            f"will end the same way.\n{_STOP_IT}\nIf it has no such program, reset it."
        )
        cure = "Reset the board." if fresh else sleeper
        raise Failure(f"the firmware was sent, but is not verified: {failure}\n{cure}")
    if hiding:
        print(f"Warning: these files hide frozen modules, so remove them: {', '.join(hiding)}")
    # Older firmware lists modules under their names with a "u".
    lost = flasher.modules - modules - {f"u{name}" for name in modules}
    if public := sorted(name for name in lost if not name.startswith("_")):
        print(f"Warning: the old firmware had modules that this one lacks: {', '.join(public)}")
    return survey


def _waiting_files(flasher: Flasher) -> list[str]:
    """Say how to put back each backup that waits for this board, or for an unknown one."""
    connect = ["connect", flasher.link.port] if flasher.link.port else []
    lines = []
    for backup in backups.pending(flasher.link.identity):
        by_hand = [*connect, "soft-reset", "cp", "-r", f"{backup}{os.sep}.", ":/"]
        lines += [
            f"The files of board {backup.parent.name} are in {backup}.",
            "`make flash` without ERASE=1 puts them back. Or copy them yourself, and then delete "
            f"{backups.marker(backup).name} beside that folder:",
            advice.command("mpremote", *by_hand),
        ]
    return lines


def _aftermath(flasher: Flasher, writing: Plan | None, silent: bool) -> list[str]:
    """Say where a failure has left the board's files, and how to go on.

    A backup that waits may be their only copy, even if an earlier run made it.
    """
    waiting = _waiting_files(flasher)
    if not writing:
        cures = [flasher.rescue] if flasher.erase else [flasher.rescue, _STOP_IT]
        return [*(cures if silent else []), "This run changed nothing on the board.", *waiting]
    lines = [f"To try again, run the same command. {flasher.rescue}"]
    if flasher.erase:
        lines.append("As ERASE=1 asked, the board's files may be gone.")
    elif writing.old and not waiting:
        lines.append("The board's files are still on it.")
    return lines + waiting


def flash(board: Board, port: str, erase: bool, yes: bool = False) -> None:
    flasher = (Rp2 if board.port == "rp2" else Esp32)(board, erase, yes)
    writing = None  # The plan, once the board may have changed.
    try:
        flasher.look(port)
        source = sources.prepare(board, whole=True)
        board.check_variant(source)
        flasher.check_board(source)
        unchecked = [] if flasher.survey or erase else [flasher.unchecked]
        flasher.confirm(*_losses(board, flasher.survey, source), *unchecked)
        image = build.firmware(board, source)
        plan = flasher.plan(source, image)
        fresh = _check(flasher, plan)
        writing = plan
        flasher.write(source, image, plan, fresh)
        survey = _verify(flasher, source, fresh)
    except (Failure, OSError, KeyboardInterrupt) as cause:
        if not writing:
            flasher.link.release()
        lines = _aftermath(flasher, writing, silent=isinstance(cause, NoAnswer))
        raise Failure("\n".join([str(cause) or "interrupted", *lines]))
    done = f"Flashed {board.name}: {survey}, with leap frozen in."
    print(done, *_waiting_files(flasher), sep="\n")
