"""The command that serves the browser app."""

from typing import Annotated

from typer import Argument, Option

from mesa_covid.cli.options import Agent, Days, Set, Start


def app(
    scenario: Annotated[
        str | None,
        Argument(metavar="[SCENARIO]", help="The scenario, or FILE.py:CLASS, to open with.", show_default=False),
    ] = None,
    set_: Set = None,
    days: Days = None,
    start: Start = None,
    agent: Agent = None,
    port: Annotated[str, Option(metavar="N", help="The port on 127.0.0.1; 0 takes any free one.")] = "8765",
    no_open: Annotated[bool, Option("--no-open", help="Do not open a browser.")] = False,
    allow_host: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="Also accept requests for this host name, such as a proxy's; may be repeated.",
            show_default=False,
        ),
    ] = None,
) -> None:
    """Serve the browser app on this machine."""
    from mesa_covid.app.limits import shrunk_to_fit
    from mesa_covid.app.server import serve
    from mesa_covid.cli.common import scenario_from
    from mesa_covid.core.errors import InputError
    from mesa_covid.core.parameters.values import Number
    from mesa_covid.experiments.agent_files import resolve_agent

    own = None
    if scenario is not None:
        own = scenario_from(scenario, set_, days=days, start=start)
        # Check now, so that an error appears in the terminal and not in the browser.
        resolve_agent(own, agent)
        shrunk_to_fit(own, own_agent=agent is not None)
    elif set_ or days or start or agent:
        raise InputError("--agent, --set, --days and --start need a scenario, as in: mesa-covid app tracing --days 30")
    number = Number(0, 65_535, whole=True).parse("--port", port)
    serve(own, agent, number, open_browser=not no_open, hosts=allow_host or ())
