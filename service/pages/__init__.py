"""The web pages. They read from the store, and change things only through the API."""

from fastapi import FastAPI

from service.pages import assets, compare, run, sign_in

ROUTERS = [
    assets.router,
    sign_in.router,
    run.router,
    compare.router,
]


def add_pages(app: FastAPI) -> None:
    for router in ROUTERS:
        app.include_router(router, include_in_schema=False)
