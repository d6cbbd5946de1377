"""A release's rows in PostgreSQL, in the tables as that release had them."""

import gzip
import json
from contextlib import closing

import pytest
from sqlalchemy import MetaData, insert, select, text

from roadwave.service.store.database import Database
from tests.service.api_process import no_redis, running_api
from tests.service.released.reading import ANSWERS, DATABASE, HERE, answer
from tests.service.released.test_promises import RELEASES, losses, no_longer_shown
from tests.service.store.test_migrations import at_version


def copy_into(url, file):
    with (
        closing(Database(f"sqlite:///{file}")) as source,
        source.engine.connect() as old,
        at_version(url, old.scalar(text("SELECT version_num FROM alembic_version"))) as new,
    ):
        tables = MetaData()
        tables.reflect(old)
        for table in tables.sorted_tables:
            rows = [dict(row) for row in old.execute(select(table)).mappings()]
            if rows and table.name != "alembic_version":
                new.execute(insert(table), rows)


@pytest.mark.parametrize("release", RELEASES)
def test_it_migrates_and_gives_the_answers_that_the_release_gave(release, postgres, tmp_path):
    url, file = postgres.new_database(), tmp_path / "released.db"
    file.write_bytes(gzip.decompress((HERE / release / DATABASE).read_bytes()))
    copy_into(url, file)
    answers, lost = json.loads(gzip.decompress((HERE / release / ANSWERS).read_bytes())), []
    with running_api(tmp_path, no_redis(tmp_path), ROADWAVE_DATABASE_URL=url) as api:
        for path, then in answers.items():
            compare = no_longer_shown if isinstance(then, str) else losses
            lost += compare(then, answer(api.http, path), path)
    assert answers and not lost, "\n".join(lost)
