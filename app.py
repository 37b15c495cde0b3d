"""The dashboard. `python app.py` serves it, with the options of `relight serve`."""

import sys

from dash import Dash, _dash_renderer
from flask import Flask

from components import api, shell

# dash-mantine-components needs React 19. Dash's only public switch is an environment variable
# that is read on import and prints a warning.
_dash_renderer._set_react_version("19.2.4")


def create_app(server: Flask) -> Dash:
    server.register_blueprint(api.routes)
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="Relight",
        update_title="",
        index_string=shell.INDEX,
        assets_folder=str(shell.ASSETS),
        # Its modules import each other, and would run twice if Dash loaded them too.
        assets_path_ignore=["^screen$"],
        suppress_callback_exceptions=True,
    )
    app.layout = shell.layout
    shell.register(app)
    return app


if __name__ == "__main__":
    from cli import main

    sys.argv.insert(1, "serve")
    main()
