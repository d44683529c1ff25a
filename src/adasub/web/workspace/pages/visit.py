"""One request for a page of the workspace's own."""

from typing import Annotated, Any

from fastapi import Depends, Request, Response

from adasub.web.pages.form import Form, Posted
from adasub.web.pages.visit import FormVisit
from adasub.web.workspace.operations import AtDesk, Desk


class WorkspaceVisit(FormVisit):
    def __init__(self, request: Request, desk: Desk, form: Form) -> None:
        super().__init__(request, form)
        self.desk, self.workspace, self.agent = desk, desk.workspace, desk.agent

    def page(self, template: str, /, **values: Any) -> Response:
        return super().page(f"workspace/{template}", account=self.desk.account, **values)

    def ticked(self, group: str) -> list[str]:
        """Return the names of a group's ticked boxes, each of which is called GROUP.NAME."""
        return [name.partition(".")[2] for name in self.form.texts if name.startswith(f"{group}.")]


async def arrive(request: Request, desk: AtDesk, form: Posted) -> WorkspaceVisit:
    return WorkspaceVisit(request, desk, form)


SignedIn = Annotated[WorkspaceVisit, Depends(arrive)]
