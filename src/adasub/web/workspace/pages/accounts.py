"""The accounts, for an owner, and each account's own page with its API tokens."""

from fastapi import APIRouter, Response

from adasub.web.access import cookie_name
from adasub.web.permissions import Permission, allows
from adasub.web.prefix import prefix_of
from adasub.web.workspace.api import Serial
from adasub.web.workspace.operations import origin_of
from adasub.web.workspace.pages.visit import SignedIn
from adasub.workspace.accounts import Account, AccountRole
from adasub.workspace.credentials import LIFETIMES

router = APIRouter()


@router.get("/accounts")
def accounts_page(visit: SignedIn) -> Response:
    return visit.page(
        "accounts",
        accounts=visit.workspace.accounts.every(),
        programmes=visit.desk.cards(0),
        mails=visit.workspace.mail.can_send(),
    )


@router.post("/accounts")
def add_account(visit: SignedIn) -> Response:
    with visit:
        address = visit.form.needed("address", "E-mail address")
        if known := visit.workspace.accounts.with_address(address):
            return visit.done(
                f"/accounts/{known.id}", "That address has an account already, which is as it was."
            )
        _invite(visit, _save(visit, address), by_mail=True)
        return visit.done("/accounts")
    return accounts_page(visit)


@router.get("/accounts/{number}")
def account_page(visit: SignedIn, number: Serial) -> Response:
    return visit.page(
        "account", shown=visit.workspace.accounts.numbered(number), programmes=visit.desk.cards(0)
    )


@router.post("/accounts/{number}")
def change_account(visit: SignedIn, number: Serial) -> Response:
    with visit:
        account = _save(visit, visit.workspace.accounts.numbered(number).address)
        return visit.done(
            "/" if number == visit.desk.account.id and not account.owns else "/accounts", "Saved."
        )
    return account_page(visit, number)


@router.post("/accounts/{number}/link")
def make_link(visit: SignedIn, number: Serial) -> Response:
    _invite(visit, visit.workspace.accounts.numbered(number), by_mail=False)
    return visit.done(f"/accounts/{number}")


@router.post("/accounts/{number}/remove")
def remove_account(visit: SignedIn, number: Serial) -> Response:
    with visit:
        visit.workspace.accounts.remove(visit.agent, number)
        return visit.done("/accounts", "Removed. Its sessions, links and API tokens no longer work.")
    return account_page(visit, number)


def _save(visit: SignedIn, address: str) -> Account:
    role, names = visit.form.word("role", AccountRole), visit.ticked("programme")
    account = visit.workspace.accounts.save(
        visit.agent, address, role, None if visit.form.text("all") else names
    )
    if account.programmes == []:
        visit.say(f"{account.address} has no programme, and so sees nothing yet.", "notice")
    return account


def _invite(visit: SignedIn, account: Account, *, by_mail: bool) -> None:
    invited = visit.desk.invite(account, by_mail=by_mail)
    if invited.error:
        visit.say(invited.error, "notice")
    if invited.mailed:
        visit.say(f"A link to sign in with has been mailed to {account.address}.")
    else:
        days = LIFETIMES["invitation"].days
        visit.say(
            f"Give {account.address} this link. It signs them in once, within {days} days.\n{invited.link}"
        )


@router.get("/account")
@allows(Permission.ACCOUNT)
def own_account_page(visit: SignedIn) -> Response:
    tokens = visit.workspace.credentials.tokens(visit.desk.account)
    return visit.page("own", tokens=tokens, origin=origin_of(visit.request, visit.desk.site))


@router.post("/account/tokens")
@allows(Permission.ACCOUNT)
def make_token(visit: SignedIn) -> Response:
    with visit:
        token = visit.workspace.credentials.new_token(
            visit.agent, visit.desk.account, visit.form.text("label")
        )
        return visit.done("/account", f"Copy this token now. It is not shown again.\n{token}")
    return own_account_page(visit)


@router.post("/account/tokens/{number}/revoke")
@allows(Permission.ACCOUNT)
def revoke_token(visit: SignedIn, number: Serial) -> Response:
    with visit:
        visit.workspace.credentials.revoke(visit.agent, visit.desk.account, number)
        return visit.done("/account", "Revoked. That token no longer works.")
    return own_account_page(visit)


@router.post("/sign-out")
@allows(Permission.ACCOUNT)
def sign_out(visit: SignedIn) -> Response:
    visit.workspace.credentials.sign_out(visit.request.state.cookie)
    response = visit.done("/sign-in")
    response.delete_cookie(cookie_name(visit.request), path=prefix_of(visit.request) or "/")
    return response
