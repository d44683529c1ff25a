"""The workspace's own pages. They are an owner's, unless a route says otherwise."""

from fastapi import APIRouter, Depends

from adasub.web.pages.once import ONCE
from adasub.web.permissions import Permission, allow
from adasub.web.workspace.pages import accounts, audit, erasure, mail, programmes, sign_in, visit

_signed_in = APIRouter(include_in_schema=False, dependencies=[Depends(visit.arrive), ONCE])
for _module in (programmes, accounts, audit, erasure, mail):
    _signed_in.include_router(_module.router)

ROUTERS = (_signed_in, sign_in.router)

allow(Permission.OWN, _signed_in.routes)
allow(Permission.PUBLIC, sign_in.router.routes)
