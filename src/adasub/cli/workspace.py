"""`adasub serve`, and `adasub workspace` for what is done from the server's own shell."""

import sys
from typing import Annotated

import typer

from adasub.cli.console import Json, add_command, flag, new_app, option, tell
from adasub.cli.match.serve import LOOPBACK, Host, LogRequests, Port, require_web, tell_if_exposed, url_of
from adasub.cli.match.shared import report
from adasub.runtime.errors import InputError
from adasub.runtime.wording import counted

Where = Annotated[str, typer.Argument(metavar="WORKSPACE", help="A folder, or a PostgreSQL URL.")]
File = Annotated[str, typer.Argument(metavar="FILE", help="The backup, a ZIP file.")]
PublicUrl = Annotated[str | None, option("URL", "Where people reach it. By default, as on its Mail page.")]

_USUAL_PORT = 8000


def serve(
    workspace: Where,
    port: Port = _USUAL_PORT,
    host: Host = LOOPBACK,
    public_url: PublicUrl = None,
    log_requests: LogRequests = False,
    json: Json = False,
) -> None:
    """Serve an organisation's programmes, each under /p/NAME/, with accounts and an audit log.

    WORKSPACE may be new. While it has no owner, a link is printed that makes you the first.
    """
    require_web()
    from adasub.web import create_workspace_app
    from adasub.web.listener import listen, run
    from adasub.workspace.credentials import SIGN_IN

    with listen(host, port) as listener:
        address, port = listener.getsockname()[:2]
        app = create_workspace_app(workspace, public_url=public_url, automatic=True)
        site = app.state.site
        origin = site.public_url() or url_of(LOOPBACK if address in ("0.0.0.0", "::") else address, port)
        secret = site.workspace.credentials.first_owner_link()
        link = secret and origin + SIGN_IN + secret
        report(
            json,
            {"url": url_of(address, port), "first_owner_link": link},
            f"Serving on {url_of(address, port)}",
            f"Open this link to become the first owner: {link}" if link else f"Sign in at {origin}/",
        )
        tell_if_exposed(address)
        sys.stdout.flush()
        run(app, listener, log_requests=log_requests)


def backup(workspace: Where, file: File, json: Json = False) -> None:
    """Write every programme, the accounts and the audit log to a new file. The service may be running.

    If a programme cannot be read, the rest is written and the exit status is 1.
    """
    from adasub.workspace.backup import back_up
    from adasub.workspace.workspace import Workspace

    with Workspace(workspace) as opened:
        done = back_up(opened, file)
    report(json, vars(done), f"{file} has {counted(len(done.programmes), 'programme')}, and the accounts.")
    for name, cause in done.failed.items():
        tell(f"Error: {name} is not in the backup. {cause}")
    if done.failed:
        raise typer.Exit(1)


def restore(workspace: Where, file: File, json: Json = False) -> None:
    """Fill a new folder or an empty database from a backup of either kind."""
    from adasub.workspace import backup

    done = backup.restore(file, workspace)
    report(json, vars(done), f"Restored {counted(len(done.programmes), 'programme')}, and the accounts.")
    tell(
        "Note: a backup has no mail password and no sessions. Sign in by single sign-on or with "
        '"adasub workspace link", and type the password on the Mail page.'
    )


def link(
    workspace: Where,
    address: Annotated[str, typer.Argument(metavar="ADDRESS", help="The account's e-mail address.")],
    owner: Annotated[bool, flag("--owner", "Make them an owner, with a new account if need be.")] = False,
    public_url: PublicUrl = None,
    json: Json = False,
) -> None:
    """Print a link that signs an account in, for when mail does not work or no owner is left."""
    from adasub.programme.urls import checked_origin
    from adasub.workspace.audit import COMMAND_LINE
    from adasub.workspace.credentials import SIGN_IN
    from adasub.workspace.workspace import Workspace

    with Workspace(workspace) as opened:
        origin = checked_origin(public_url or opened.mail.setup().public_url or url_of(LOOPBACK, _USUAL_PORT))
        accounts = opened.accounts
        account = accounts.save(COMMAND_LINE, address, "owner") if owner else accounts.with_address(address)
        if account is None:
            raise InputError("No account has that address. Check it, or add --owner to make one.")
        made = origin + SIGN_IN + opened.credentials.invitation(COMMAND_LINE, account)
    report(json, {"link": made, "role": account.role}, made)


app = new_app("Back up, restore and get into a workspace that `adasub serve` serves.")
add_command(app, "backup", backup)
add_command(app, "restore", restore)
add_command(app, "link", link)
