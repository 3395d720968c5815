"""The page's few kinds of control. Users' text reaches them only as text."""

from base64 import b64decode
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

import solara

from abm.app._drawing._markup import Markup, small
from abm.app._state._settings import ControlValue, Upload

STYLE = Path(__file__).with_name("_style.css").read_text("utf-8")
_MOST_BYTES = 10_000_000  # a websocket message must hold it
_LEAST_WIDTH = 240
Choices = Mapping[str, str]  # the words for each value
OnAction = Callable[[str, str], object]

# It changes with each refusal, which sends every field back to what is really running.
revision = solara.create_context(0)
button = partial(solara.Button, small=True, outlined=True)


@solara.component_vue("_html.vue", vuetify=False)
def _Html(
    name: str,
    html: str,
    measured: bool,
    event_acted: Callable[[list[str]], object],
    event_resized: Callable[[int], object],
    urgent: bool = False,
) -> None:
    """It reports clicks and, if `measured`, its width. If `urgent`, it comes into view."""


@solara.component_vue("_field.vue", vuetify=False)
def _Field(
    label: str,
    value: str,
    event_entered: Callable[[str], object],
    revision: int,
    groups: Sequence[object] = (),
    suggestions: Sequence[str] = (),
    placeholder: str = "",
    hint: str = "",
    live: bool = False,
) -> None:
    """A menu if it has `groups`, and otherwise a text box."""


@solara.component_vue("_upload.vue", vuetify=False)
def _FileChooser(
    label: str, most_bytes: int, event_file: Callable[[dict[str, str]], object]
) -> None:
    """A file input that sends the file's name and content."""


@solara.component_vue("_player.vue")
def Player(
    run: int,
    step: int,
    steps: int,
    unit: str,
    event_moved: Callable[[int], object],
    event_sought: Callable[[int], object],
) -> None:
    """Buttons, keys and a timeline. Playing stops when `run` changes."""


@solara.component_vue("_address.vue", vuetify=False)
def Address(query: str | None, work_key: str, event_found: Callable[[str], object]) -> None:
    """Keeps the address and the tab's key up to date, and reports the key that it found."""


def html(
    name: str, content: Markup, on_action: OnAction | None = None, urgent: bool = False
) -> None:
    _Html(
        name=name,
        html=str(content),
        measured=False,
        urgent=urgent,
        event_acted=lambda sent: on_action and on_action(*sent),
    ).key(name)


def note(name: str, words: str) -> None:
    html(name, small(words))


@solara.component
def Picture(
    name: str, draw: Callable[[int], Markup], on_action: OnAction | None = None, guess: int = 340
) -> None:
    """Drawn for the width that it has, so that its writing keeps its size on any screen.

    `guess` is the width in pixels until the browser has measured it.
    """
    width = solara.use_reactive(guess)
    _Html(
        name=name,
        html=str(draw(max(width.value, _LEAST_WIDTH))),
        measured=True,
        event_acted=lambda sent: on_action and on_action(*sent),
        event_resized=width.set,
    )


@solara.component
def Field(
    label: str,
    value: ControlValue,
    on_text: Callable[[str], object],
    placeholder: str = "",
    hint: str = "",
    suggestions: Iterable[object] = (),
    live: bool = False,
) -> None:
    """It reports on Enter or on leaving; if `live`, at each key."""
    _Field(
        label=label,
        value="" if value is None else str(value),
        placeholder=placeholder,
        hint=hint,
        suggestions=list(map(str, suggestions)),
        live=live,
        revision=solara.use_context(revision),
        event_entered=on_text,
    )


@solara.component
def Menu(
    label: str,
    value: str,
    on_value: Callable[[str], object],
    choices: Choices | None = None,
    groups: Mapping[str, Choices] | None = None,
) -> None:
    """`choices` come first, and then each of `groups` under its heading."""
    listed = {"": dict(choices or {}), **(groups or {})}
    if not any(value in group for group in listed.values()):
        listed[""] = {**listed[""], value: value}
    _Field(
        label=label,
        value=value,
        groups=[[heading, list(group.items())] for heading, group in listed.items()],
        revision=solara.use_context(revision),
        event_entered=on_value,
    )


def file_chooser(
    label: str, on_upload: Callable[[Upload], object], on_refusal: Callable[[str], object]
) -> None:
    def received(file: dict[str, str]) -> None:
        if file["data"] is None:
            on_refusal(
                f"{file['name']} is past the page's limit of {_MOST_BYTES // 1_000_000} MB. "
                "Name it on the command line that starts the page."
            )
        else:
            on_upload(Upload(file["name"], b64decode(file["data"])))

    _FileChooser(label=label, most_bytes=_MOST_BYTES, event_file=received)


@solara.component
def Panel(title: str, children: Sequence[solara.Element] = ()) -> None:
    """Folded away until it is asked for."""
    summary = solara.v.Html(tag="summary", children=[title])
    body = solara.Div(classes=["abm-stack"], children=list(children))
    solara.v.Html(tag="details", class_="abm-panel", children=[summary, body])


def side_by_side() -> solara.Element:
    return solara.Div(classes=["abm-pair"])


def bar() -> solara.Element:
    return solara.Div(classes=["abm-bar"])
