"""Named tokens, each with a role."""

from datetime import datetime

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field

from roadwave.service.api.dependencies import AppDatabase, name_what_is_made
from roadwave.service.api.schemas import Strict
from roadwave.service.common.errors import ConflictError
from roadwave.service.common.users import Role
from roadwave.service.store.operations import tokens

router = APIRouter(prefix="/tokens")


class NewToken(Strict):
    name: str
    role: Role


class TokenRecord(BaseModel):
    name: str
    role: Role
    created_at: datetime


class MadeToken(TokenRecord):
    token: str = Field(description="The secret, which is shown only this once")


class TokenPage(BaseModel):
    items: list[TokenRecord]
    next: None = None


@router.post("", status_code=201)
def add_token(
    body: NewToken, database: AppDatabase, request: Request, response: Response
) -> MadeToken:
    """Make a token for one person or program."""
    if request.app.state.settings.token is None:
        cause = "this service asks for no token; start it with ROADWAVE_TOKEN first"
        raise ConflictError.about("", cause)
    token, secret = tokens.add(database, body.name, body.role)
    name_what_is_made(response, "tokens", token.name)
    return MadeToken.model_validate(vars(token) | {"token": secret})


@router.get("")
def list_tokens(database: AppDatabase) -> TokenPage:
    """All named tokens, without their secrets."""
    return TokenPage(items=[TokenRecord.model_validate(vars(t)) for t in tokens.every(database)])


@router.delete("/{name}", status_code=204)
def revoke_token(name: str, database: AppDatabase) -> None:
    """From the next request on it is refused, as are the browsers that signed in with it."""
    tokens.revoke(database, name)
